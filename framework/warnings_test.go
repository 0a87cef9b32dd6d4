package framework_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

type doubtful struct{ inBuild, inStart error }

func (d doubtful) Install(b *framework.Builder) {
	for range 2 {
		b.Warn("shelf", d.inBuild)
	}
	b.OnStart(func(context.Context) { b.Warn("table", d.inStart) })
}

type runningFlag struct{ on bool }

func (r *runningFlag) Start(context.Context) error { r.on = true; return nil }
func (r *runningFlag) Stop(context.Context) error  { r.on = false; return nil }

func TestWarningsAreListedAndLoggedOnce(t *testing.T) {
	var log testkit.Log
	app := framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(&log, nil))))
	app.Install(doubtful{errors.Join(errors.New("is crooked"), errors.New("is bare")), errors.New("wobbles")})

	_, err := app.Build()
	require.NoError(t, err)
	assert.Equal(t, []string{"shelf: is crooked", "shelf: is bare"}, app.Warnings())

	for range 2 {
		require.NoError(t, app.Start(t.Context()))
		require.NoError(t, app.Stop(t.Context()))
	}
	assert.Equal(t, []string{"shelf: is crooked", "shelf: is bare", "table: wobbles"}, app.Warnings())
	for _, warning := range app.Warnings() {
		assert.Equal(t, 1, strings.Count(log.String(), warning), warning)
	}
}

func TestAStrictAppRefusesWarnings(t *testing.T) {
	strict := func(d doubtful) *framework.App {
		app := framework.New(framework.WithStrict(), framework.WithLogger(slog.New(slog.DiscardHandler)))
		app.Install(d)
		return app
	}
	require.NoError(t, strict(doubtful{}).Start(t.Context()))

	crooked := errors.New("is crooked")
	app := strict(doubtful{inBuild: crooked})
	_, err := app.Build()
	require.ErrorIs(t, err, crooked)
	assert.EqualError(t, err, "shelf: is crooked")
	assert.Equal(t, []string{"shelf: is crooked"}, app.Warnings())

	app, component := strict(doubtful{inStart: errors.New("wobbles")}), &runningFlag{}
	app.Container().Register("flag", component)
	_, err = app.Build()
	require.NoError(t, err)
	assert.EqualError(t, app.Start(t.Context()), "table: wobbles")
	assert.False(t, component.on, "what had started is stopped again")
}
