package middleware_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func branchByQuery(req *framework.Request) string { return req.Query("k") }

func TestBranchRunsOneEntry(t *testing.T) {
	noKey, noEntry := middleware.KeyNotFound(rigMark("none")), middleware.HandlerNotSet(framework.Named("m(other)"))
	for _, c := range []struct {
		key  string
		opt  middleware.BranchOption
		want string // empty for 404
	}{
		{"a", nil, "a(h)"},
		{"b", nil, "b(h)"},
		{"A", nil, ""},
		{"", nil, ""},
		{"", noKey, "none(h)"},
		{"", noEntry, ""},
		{"added", noKey, ""},
		{"added", noEntry, "other(h)"},
		{strings.Repeat("long", 500), nil, ""},
	} {
		entries := map[string]framework.Middleware{"a": rigMark("a"), "b": framework.Named("m(b)"), "": rigMark("never")}
		branch := middleware.Branch(entries, branchByQuery, c.opt)
		entries["added"] = rigMark("never")
		got := middlewaretest.Run(t, branch, httptest.NewRequest(http.MethodGet, "/?k="+c.key, nil),
			middlewaretest.Component("m", &stackLabel{}), middlewaretest.NextFunc(rigLeaf))
		if c.want != "" {
			assert.Equal(t, c.want, got.Body)
			continue
		}
		assert.Equal(t, 404, got.Status, c.key)
		assert.False(t, got.NextCalled, c.key)
		assert.Less(t, len(got.Body), 400)
	}
}
