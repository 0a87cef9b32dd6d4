package framework_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

// watchful is a middleware with a check in Start.
type watchful struct {
	missing       error
	starts, stops atomic.Int32
}

func (*watchful) Resolve(_ *framework.Request, next framework.Next) framework.Response { return next() }

func (w *watchful) Prepare(b *framework.Builder) (framework.Middleware, error) {
	b.OnStart(func(context.Context) {
		w.starts.Add(1)
		b.Warn("table", w.missing)
	})
	b.OnStop(func(context.Context) { w.stops.Add(1) })
	return w, nil
}

func TestAStrictAppStartsOnceTheCauseOfAWarningIsGone(t *testing.T) {
	app, log := newApp(framework.WithStrict())
	check := &watchful{missing: errors.New("is missing")}
	app.Use(check)
	for range 2 {
		require.EqualError(t, app.Start(t.Context()), "table: is missing")
	}
	assert.Equal(t, 1, strings.Count(log.String(), "is missing"))

	check.missing = nil
	require.NoError(t, app.Start(t.Context()))
	assert.Empty(t, app.Warnings())
}

type onStart func()

func (f onStart) Start(context.Context) error { f(); return nil }

func TestAStackMayChangeWhileTheAppStarts(t *testing.T) {
	app, _ := newApp(framework.WithStrict())
	stack, byComponent, meanwhile := middleware.New(&watchful{}), &watchful{}, &watchful{}
	app.Use(stack)
	app.Container().Register("joiner", onStart(func() { stack.Use(byComponent) }))
	mustBuild(t, app)

	var changes sync.WaitGroup
	for range 20 {
		changes.Go(func() { assert.NoError(t, stack.Use(meanwhile).Err()) })
	}
	require.NoError(t, app.Start(t.Context()))
	changes.Wait()
	require.NoError(t, app.Stop(t.Context()))

	assert.EqualValues(t, 1, byComponent.starts.Load())
	assert.EqualValues(t, 1, byComponent.stops.Load())
	assert.EqualValues(t, 20, meanwhile.stops.Load())
}
