package apptest_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/middleware"
)

// keep writes the snapshot of app, and returns the file's name and text.
func keep(t *testing.T, app *framework.App) (file, text string) {
	t.Helper()
	file = filepath.Join(t.TempDir(), "testdata", "access.txt")
	t.Setenv("GIBSON_UPDATE", "1")
	apptest.Snapshot(t, app, file)
	t.Setenv("GIBSON_UPDATE", "")
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	return file, string(data)
}

// changes returns the lines that a mismatch lists as more open, and the others.
func changes(t *testing.T, before, after *framework.App) (opened, other []string) {
	t.Helper()
	file, _ := keep(t, before)
	section := &opened
	for line := range strings.Lines(failures(func(t testing.TB) { apptest.Snapshot(t, after, file) })) {
		if change, ok := strings.CutPrefix(line, "  "); ok {
			*section = append(*section, strings.TrimSpace(change))
		} else if line == "Other changes:\n" {
			section = &other
		}
	}
	return opened, other
}

func guard(opts middleware.JWTOptions) framework.Middleware {
	opts.Key = []byte("32 random bytes, or more of them")
	return middleware.JWT(opts)
}

func adminOnly() framework.Middleware {
	return framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response { return next() })
}

func routeWith(m ...framework.Middleware) *framework.App {
	app := framework.New()
	app.Container().Register("jwt", guard(middleware.JWTOptions{}))
	app.Handle("GET", "/books", noContent, m...)
	return app
}

func TestSnapshotOfRoutes(t *testing.T) {
	app := routeWith(framework.Named("jwt(a, b)"), adminOnly(), middleware.New(middleware.ETag(), middleware.Only("other")))
	app.Use(middleware.RequestID())
	app.Handle(framework.AnyMethod, "/about", noContent, middleware.New(guard(middleware.JWTOptions{Cookie: "session", Optional: true})))
	app.Handle("DELETE", "/books", noContent, middleware.Branch(map[string]framework.Middleware{"v2": framework.Named("jwt")},
		func(req *framework.Request) string { return req.Query("version") }))

	file, text := keep(t, app)
	assert.Equal(t, `# Who can reach what. apptest.Snapshot writes this file under GIBSON_UPDATE=1.

ANY /about
  middleware: request-id > stack > stack/jwt
  credentials: bearer or cookie session (optional)

DELETE /books
  middleware: request-id > branch > branch/jwt [branch v2]
  credentials: bearer

GET /books
  middleware: request-id > jwt(a,b) > adminOnly.func
  credentials: bearer
`, text)

	require.NoError(t, os.WriteFile(file, []byte(strings.ReplaceAll(text, "\n", "\r\n")), 0o600))
	apptest.Snapshot(t, app, file)
}

func TestAMissingSnapshotFailsAndIsNotWritten(t *testing.T) {
	t.Setenv("GIBSON_UPDATE", "")
	file := filepath.Join(t.TempDir(), "access.txt")
	report := failures(func(t testing.TB) { apptest.Snapshot(t, routeWith(), file) })
	assert.Contains(t, report, "GIBSON_UPDATE=1")
	assert.Contains(t, report, "More open:\n  GET /books: is new; credentials: (none)")
	assert.NoFileExists(t, file)
}

func TestSnapshotTellsWhichChangesOpenARoute(t *testing.T) {
	required, optional := guard(middleware.JWTOptions{}), guard(middleware.JWTOptions{Optional: true})
	for name, c := range map[string]struct {
		before, after *framework.App
		opened, other []string
	}{
		"none": {routeWith(required), routeWith(required), nil, nil},
		"a guard is added": {routeWith(), routeWith(required), nil,
			[]string{"GET /books: middleware: gains jwt", "GET /books: credentials: bearer, in place of (none)"}},
		"a token is optional": {routeWith(required), routeWith(optional),
			[]string{"GET /books: credentials: bearer (optional), in place of bearer"}, nil},
		"a token is required": {routeWith(optional), routeWith(required), nil,
			[]string{"GET /books: credentials: bearer, in place of bearer (optional)"}},
		"a scope is dropped": {routeWith(framework.Named("jwt(a,b)")), routeWith(framework.Named("jwt(a)")),
			[]string{"GET /books: middleware: gains jwt(a), and loses jwt(a,b)"}, nil},
		"one of two guards of a name is dropped": {routeWith(adminOnly(), adminOnly()), routeWith(adminOnly()),
			[]string{"GET /books: middleware: loses adminOnly.func"}, nil},
		"a route is gone": {routeWith(), framework.New(), nil, []string{"GET /books: is gone; credentials: (none)"}},
	} {
		opened, other := changes(t, c.before, c.after)
		assert.Equal(t, c.opened, opened, name)
		assert.Equal(t, c.other, other, name)
	}
}
