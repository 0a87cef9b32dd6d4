package controller_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

type sharedFields struct{ Promoted *bytes.Buffer }

//gibsonvet:ignore the test needs the tags to be missing
type forgetful struct {
	Controller
	sharedFields

	Forgotten *bytes.Buffer
	Writer    io.Writer

	Injected *bytes.Buffer `inject:""`
	Meant    *bytes.Buffer `inject:"-"`
	Set      *bytes.Buffer
	Other    *bytes.Reader
	Any      any
	Label    fmt.Stringer
	Lazy     func() *bytes.Buffer
	private  *bytes.Buffer //nolint:unused // only its type matters
}

func TestForgottenInjectTagIsRefused(t *testing.T) {
	c := &forgetful{Set: &bytes.Buffer{}}
	app := appWith(c)
	app.Container().Register("buffer", &bytes.Buffer{})
	controller.RegisterIn(app.Group("/v2"), c)
	_, err := app.Build()
	var want []string
	for _, field := range []string{"Promoted", "Forgotten", "Writer"} {
		want = append(want, "controller.Register: *controller_test.forgetful: the field "+field+" is nil and has no inject tag, so code that uses it would panic; "+
			"tag it `inject:\"buffer\"` to get that component, or `inject:\"-\"` if it is meant to be nil")
	}
	require.EqualError(t, err, strings.Join(want, "\n"))
	assert.Nil(t, c.Meant)
}

type starting struct {
	Controller
	Opened *bytes.Buffer
}

func (s *starting) Start(context.Context) error { s.Opened = &bytes.Buffer{}; return nil }

func TestControllerThatStartsMaySetItsOwnFields(t *testing.T) {
	app, c := framework.New(framework.WithStrict()), &starting{}
	app.Container().Register("buffer", &bytes.Buffer{})
	app.Container().Register("starting", c)
	controller.Register(app, c)
	assert.NoError(t, app.Start(t.Context()))
}

//gibsonvet:ignore the test needs the tag to be missing
type startingForgetful struct {
	starting
	Forgotten *bytes.Buffer
}

type forgetfulGuard struct {
	container.Component `name:"guard"`
	Users               *bytes.Buffer
}

func TestForgottenInjectTagIsFoundAfterStartAndInComponents(t *testing.T) {
	app := appWith(&startingForgetful{})
	app.Container().Register("buffer", &bytes.Buffer{})
	err := app.Start(t.Context())
	require.ErrorContains(t, err, "the field Forgotten is nil")
	assert.NotContains(t, err.Error(), "Opened")

	app = framework.New()
	app.Container().Register("buffer", &bytes.Buffer{})
	app.Container().Add(&forgetfulGuard{})
	assert.ErrorContains(t, app.Start(t.Context()), `component "guard" (*controller_test.forgetfulGuard): the field Users is nil`)
}

func TestAnyFailedBuildCleansUpAfterItsChecks(t *testing.T) {
	for name, spoil := range map[string]func(*framework.App){
		"a component":  func(app *framework.App) { app.Container().Register("nil", nil) },
		"a route":      func(app *framework.App) { app.Handle("GET", "/", nil) },
		"a controller": func(app *framework.App) { controller.Register(app, &forgetful{}) },
	} {
		var log []string
		app := framework.New(framework.WithStrict(), framework.WithLogger(slog.New(slog.DiscardHandler)))
		app.Container().Provide("buffer", func() (*bytes.Buffer, func(), error) {
			return &bytes.Buffer{}, func() { log = append(log, "cleanup") }, nil
		})
		app.Install(install(func() { log = append(log, "plug-in") }))
		spoil(app)
		require.Error(t, app.Start(t.Context()), name)
		require.NoError(t, app.Stop(t.Context()))
		assert.Equal(t, []string{"plug-in", "cleanup"}, log, name)
	}
}

type install func()

func (f install) Install(*framework.Builder) { f() }
