package books_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/internal/test/testenv"
)

const adminToken = "the-admin-token-of-the-tests"

func sqliteFile(t testing.TB) string { return filepath.Join(t.TempDir(), "books.db") }

// onBothDatabases runs test on a new, empty database of each kind.
func onBothDatabases(t *testing.T, test func(t *testing.T, database string)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, sqliteFile(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, testenv.Postgres(t)) })
}

// demo is a started app.
type demo struct {
	http.Handler
	t testing.TB
}

func startDemo(t testing.TB, config books.Config) demo {
	t.Helper()
	config.AdminToken, config.Logger = adminToken, slog.New(slog.DiscardHandler)
	app, err := books.New(t.Context(), config)
	require.NoError(t, err)
	h, err := app.Build()
	require.NoError(t, err)
	require.NoError(t, app.Start(t.Context()))
	t.Cleanup(func() { assert.NoError(t, app.Stop(context.Background())) })
	return demo{h, t}
}

// send takes a request such as `POST /books {"title":"Emma"}`.
func (d demo) send(token, request string, header ...string) *httptest.ResponseRecorder {
	method, rest, _ := strings.Cut(request, " ")
	target, body, _ := strings.Cut(rest, " ")
	r, w := httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
	if body != "" {
		r.Header.Set("Content-Type", "application/json")
	}
	if token != "" {
		r.Header.Set("Authorization", "Bearer "+token)
	}
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	d.ServeHTTP(w, r)
	return w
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
		body := w.Body.String()
		assert.Equal(d.t, s.status, w.Code, "%s: %s", s.request, body)
		assert.Contains(d.t, body, s.has, s.request)
		if s.lacks != "" {
			assert.NotContains(d.t, body, s.lacks, s.request)
		}
		assert.NotContains(d.t, body, "argon2", s.request)
		assert.NotEmpty(d.t, w.Header().Get("X-Response-Time"), s.request)
		assert.NotEmpty(d.t, w.Header().Get("X-Request-Id"), s.request)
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
	require.NoError(d.t, json.Unmarshal(w.Body.Bytes(), &answer))
	require.NotEmpty(d.t, answer.Data.Token, w.Body.String())
	return answer.Data.Token
}
