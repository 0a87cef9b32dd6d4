package books_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/internal/test/testdb"
)

const adminToken = "the-admin-token-of-the-tests"

func sqliteFile(t testing.TB) string { return filepath.Join(t.TempDir(), "books.db") }

// emptyDatabase returns what the flag -db would take.
func emptyDatabase(t *testing.T, kind string) string {
	if kind == "sqlite" {
		return sqliteFile(t)
	}
	return testdb.Address(t, kind)
}

// onEachDatabase runs test on a new, empty database of each kind.
func onEachDatabase(t *testing.T, test func(t *testing.T, database string)) {
	t.Parallel()
	for _, kind := range testdb.Kinds() {
		t.Run(kind, func(t *testing.T) { test(t, emptyDatabase(t, kind)) })
	}
}

// connect opens a database beside the app.
func connect(t *testing.T, database string) *gorm.DB {
	kind, _, _ := strings.Cut(database, "://")
	return testdb.Open(t, testdb.Dialector(t, kind, database))
}

func newApp(t testing.TB, config books.Config) *framework.App {
	t.Helper()
	config.AdminToken, config.Logger = adminToken, slog.New(slog.DiscardHandler)
	app, err := books.New(t.Context(), config)
	require.NoError(t, err)
	return app
}

// demo is a started app.
type demo struct {
	*apptest.Client
	app *framework.App
	t   testing.TB
}

func start(t testing.TB, app *framework.App) demo { return demo{apptest.New(t, app), app, t} }

func startDemo(t testing.TB, config books.Config) demo { return start(t, newApp(t, config)) }

func (d demo) handler() http.Handler {
	h, err := d.app.Build()
	require.NoError(d.t, err)
	return h
}

// send takes a request such as `POST /books {"title":"Emma"}`.
func (d demo) send(token, request string, opts ...apptest.Option) *apptest.Result {
	method, rest, _ := strings.Cut(request, " ")
	if token != "" {
		opts = append(opts, apptest.Header("Authorization", "Bearer "+token))
	}
	if target, body, ok := strings.Cut(rest, " "); ok {
		return d.Do(method, target, body, opts...)
	}
	return d.Do(method, rest, nil, opts...)
}

// step is one request of a scenario, with text that its answer must and must not hold.
type step struct {
	token, request string
	status         int
	has, lacks     string
}

func (d demo) play(steps ...step) {
	d.t.Helper()
	for _, s := range steps {
		w := d.send(s.token, s.request)
		assert.Equal(d.t, s.status, w.Status, "%s: %s", s.request, w.Body)
		assert.Contains(d.t, w.Body, s.has, s.request)
		if s.lacks != "" {
			assert.NotContains(d.t, w.Body, s.lacks, s.request)
		}
		assert.NotContains(d.t, w.Body, "argon2", s.request)
		assert.NotEmpty(d.t, w.Header.Get("X-Response-Time"), s.request)
		assert.NotEmpty(d.t, w.Header.Get("X-Request-Id"), s.request)
	}
}

// newMember signs up and in, and returns the token.
func (d demo) newMember(name string) string {
	d.t.Helper()
	d.play(step{"", fmt.Sprintf(`POST /api/auth:signUp {"username":%q,"password":"long enough"}`, name), 200, name, "assword"})
	return d.signIn(name)
}

func (d demo) signIn(name string) string {
	d.t.Helper()
	w := d.send("", fmt.Sprintf(`POST /api/auth:signIn {"account":%q,"password":"long enough"}`, name))
	var answer struct{ Data struct{ Token string } }
	w.Decode(&answer)
	require.NotEmpty(d.t, answer.Data.Token, w.Body)
	return answer.Data.Token
}
