package apptest_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
)

func quietApp() *framework.App {
	return framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
}

func TestDoSendsEachKindOfBody(t *testing.T) {
	app := framework.New()
	app.Handle("POST", "/echo", func(req *framework.Request) framework.Response {
		body, _ := io.ReadAll(req.BodyStream())
		return framework.OK([]string{req.Header("Content-Type"), string(body), req.Query("q"), req.HTTP().Host})
	})
	c := apptest.New(t, app)
	for _, want := range []struct {
		body              any
		contentType, sent string
	}{
		{nil, "", ""},
		{`{"a":`, "application/json", `{"a":`},
		{[]byte("[1]"), "application/json", "[1]"},
		{strings.NewReader("2"), "application/json", "2"},
		{map[string]int{"a": 1}, "application/json", `{"a":1}`},
	} {
		var got []string
		c.Do("POST", `/echo?q={"a":"b c"}`, want.body).Decode(&got)
		assert.Equal(t, []string{want.contentType, want.sent, `{"a":"b c"}`, "example.com"}, got)
	}
	got := c.Do("POST", "/echo", "a", apptest.Header("content-type", "text/csv"), apptest.Header("Host", "shop.example"))
	assert.JSONEq(t, `["text/csv","a","","shop.example"]`, got.Body)
	assert.Equal(t, 404, c.Do("GET", "/", nil).Status)
}

type service struct {
	start, stop error
	events      []string
}

func (s *service) Start(context.Context) error { s.events = append(s.events, "start"); return s.start }
func (s *service) Stop(context.Context) error  { s.events = append(s.events, "stop"); return s.stop }

func TestNewStartsAndStops(t *testing.T) {
	app, s := framework.New(), &service{}
	app.Container().Register("service", s)
	assert.Empty(t, failures(func(t testing.TB) {
		apptest.New(t, app)
		s.events = append(s.events, "test")
	}))
	assert.Equal(t, []string{"start", "test", "stop"}, s.events)
}

func TestNewFailsTheTest(t *testing.T) {
	for want, spoil := range map[string]func(*framework.App){
		`unknown middleware "auth"`: func(app *framework.App) { app.Use(framework.Named("auth")) },
		"here: a warning of Build": func(app *framework.App) {
			app.Install(plugin(func(b *framework.Builder) { b.Warn("here", errors.New("a warning of Build")) }))
		},
		"here: a warning of Start": func(app *framework.App) {
			app.Install(plugin(func(b *framework.Builder) {
				b.OnStart(func(context.Context) { b.Warn("here", errors.New("a warning of Start")) })
			}))
		},
		"no database": func(app *framework.App) { app.Container().Register("s", &service{start: errors.New("no database")}) },
		"still busy":  func(app *framework.App) { app.Container().Register("s", &service{stop: errors.New("still busy")}) },
	} {
		app := quietApp()
		spoil(app)
		assert.Contains(t, failures(func(t testing.TB) { apptest.New(t, app) }), want)
	}
}

func TestAnExchangeThatFailsNamesTheCause(t *testing.T) {
	for want, exchange := range map[string]func(*apptest.Client){
		"status 404: {":              func(c *apptest.Client) { c.Do("GET", "/none", nil).Decode(new([]int)) },
		"the body cannot be encoded": func(c *apptest.Client) { c.Do("POST", "/", func() {}) },
		"the answer was cut short":   func(c *apptest.Client) { c.Do("GET", "/export", nil) },
		"GET export: ":               func(c *apptest.Client) { c.Do("GET", "export", nil) },
	} {
		app := quietApp()
		app.Handle("GET", "/export", func(*framework.Request) framework.Response {
			return framework.Stream("text/csv", func(_ context.Context, w io.Writer) error {
				_, _ = io.WriteString(w, "a row\n")
				return errors.New("the database has gone")
			})
		})
		assert.Contains(t, failures(func(t testing.TB) { exchange(apptest.New(t, app)) }), want)
	}
}

func TestRequestIsOpenUntilTheTestEnds(t *testing.T) {
	finished := false
	t.Run("test", func(t *testing.T) {
		r := httptest.NewRequest("PUT", "/any//path/?n=3", strings.NewReader(`{"title":"Emma"}`))
		r.Header.Set("Content-Type", "application/json")
		req := apptest.Request(t, r)
		req.SetPath("id", "7")
		req.OnFinish(func(framework.Outcome) { finished = true })

		type input struct {
			ID    int    `path:"id"`
			N     int    `query:"n"`
			Title string `json:"title"`
		}
		var in input
		require.NoError(t, req.Bind(&in))
		assert.Equal(t, input{7, 3, "Emma"}, in)
		assert.NoError(t, req.Context().Err())
		assert.False(t, finished)
	})
	assert.True(t, finished)
}
