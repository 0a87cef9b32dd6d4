package framework_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

func oneOf(random *rand.Rand, choices ...string) string { return choices[random.IntN(len(choices))] }

// randomRoutes draws from few words, so that routes overlap in every way.
func randomRoutes(random *rand.Rand) []string {
	routes := make([]string, 1+random.IntN(7))
	for i := range routes {
		path := ""
		for depth := range random.IntN(4) {
			path += "/" + oneOf(random, "a", "a", "ab", "api", "a:b", "a*", fmt.Sprint(":x", depth), fmt.Sprint(":y", depth), fmt.Sprint(":y", depth))
		}
		if random.IntN(6) == 0 {
			path += oneOf(random, "/*rest", "/*more")
		} else if path == "" {
			path = "/"
		}
		routes[i] = oneOf(random, "GET", "GET", "GET", "POST", "POST", "HEAD", "OPTIONS", "PURGE", framework.AnyMethod) + " " + path
	}
	return routes
}

func TestEveryAppMountsWholeOnAnEmptyEngine(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		routes, prefix, delegates := randomRoutes(random), oneOf(random, "", "", "/v1"), random.IntN(5) == 0
		app := echoRoutes(routes...)
		if delegates {
			app.Install(delegating{})
		}
		alone, err := app.Build()
		if err != nil {
			continue // a route was drawn twice
		}
		host := gin.New()
		require.NoError(t, app.Mount(host.Group(prefix)), routes)

		for range 100 {
			method, path := oneOf(random, "GET", "GET", "POST", "HEAD", "OPTIONS", "DELETE"), ""
			for range 1 + random.IntN(4) {
				path += "/" + oneOf(random, "a", "a", "ab", "api", "a:b", "a*", "abc", "7", "50%25+%C3%A9")
			}
			want, got := call(alone, method, path, ""), call(host, method, prefix+path, "")
			where := fmt.Sprint(method, " ", prefix, path, " in ", strings.Join(routes, ", "), "; delegates: ", delegates)
			switch {
			case delegates && path == "/api": // a Matcher gets only what lies below its prefix
			case want.Code == http.StatusNotFound || want.Code == http.StatusMethodNotAllowed:
				require.Contains(t, []int{want.Code, 404, 301, 307}, got.Code, where) // the host's 404 and redirects stay its own
			case got.Header().Get("Location") != "": // as Gin does where a catch-all would be empty
				require.Contains(t, strings.Join(routes, " "), "/*", where)
				require.Equal(t, want.Code, call(host, method, got.Header().Get("Location"), "").Code, where)
			default:
				require.Equal(t, []any{want.Code, want.Header(), want.Body.String()}, []any{got.Code, got.Header(), got.Body.String()}, where)
			}
		}
	}
}
