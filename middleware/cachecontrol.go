package middleware

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
)

// CacheControl sets Cache-Control, as in CacheControl("public", "max-age=60"),
// on each answer to GET or HEAD that is a 2xx, a 304 or a permanent redirect
// and has none of its own. An error is never marked cacheable, and an answer
// that sets a cookie is never offered to shared caches. A policy with no-store
// goes on every answer.
//
// By name it takes directives in place of these: "cache-control(private, max-age=60)".
func CacheControl(directives ...string) framework.Middleware {
	policy, err := newCachePolicy(directives)
	return &stock{
		info:     framework.Info{Name: "cache-control"},
		mistake:  err,
		resolve:  policy.resolve,
		withArgs: func(args []string) (framework.Middleware, error) { return CacheControl(args...), nil },
	}
}

type cachePolicy struct {
	value            string
	noStore, private bool
}

func newCachePolicy(given []string) (cachePolicy, error) {
	if len(given) == 0 {
		return cachePolicy{}, errors.New(`there are no directives; give some, as in CacheControl("no-store") or cache-control(public, max-age=60)`)
	}
	var directives []string
	var mistakes []error
	for d := range strings.SplitSeq(strings.ToLower(strings.Join(given, ",")), ",") {
		d = strings.TrimSpace(d)
		directives, mistakes = append(directives, d), append(mistakes, cacheDirectiveMistake(d))
	}
	p := cachePolicy{
		value:   strings.Join(directives, ", "),
		noStore: slices.Contains(directives, "no-store"),
		private: slices.Contains(directives, "private"),
	}
	if slices.Contains(directives, "public") && (p.noStore || p.private) {
		mistakes = append(mistakes, errors.New("public contradicts private and no-store; remove one"))
	}
	return p, errors.Join(mistakes...)
}

func cacheDirectiveMistake(directive string) error {
	timed := []string{"max-age", "s-maxage", "stale-while-revalidate", "stale-if-error"}
	plain := []string{"public", "private", "no-cache", "no-store", "no-transform", "immutable", "must-revalidate", "proxy-revalidate", "must-understand"}
	name, value, hasValue := strings.Cut(directive, "=")
	switch {
	case slices.Contains(timed, name):
		if _, err := strconv.ParseUint(value, 10, 31); err != nil {
			return fmt.Errorf("%q needs a number of seconds; write it as %s=60", directive, name)
		}
	case !slices.Contains(plain, name):
		known := slices.Concat(timed, plain)
		return fmt.Errorf("unknown directive %q%s", name, cmp.Or(suggest.Hint(name, known), "; choose from "+strings.Join(known, ", ")))
	case hasValue:
		return fmt.Errorf("%q takes no value; write %s", directive, name)
	}
	return nil
}

func (p cachePolicy) resolve(req *framework.Request, next framework.Next) framework.Response {
	resp := next()
	switch method := req.Method(); {
	case resp.Header("Cache-Control") != "":
		return resp
	case p.noStore:
		return resp.WithHeader("Cache-Control", p.value)
	case method != http.MethodGet && method != http.MethodHead || !cacheableStatus(resp.Status()):
		return resp
	case resp.Header("Set-Cookie") != "" && !p.private:
		return resp.WithHeader("Cache-Control", "private, no-cache")
	}
	return resp.WithHeader("Cache-Control", p.value).WithFilter(func(w http.ResponseWriter) framework.FilterWriter {
		return &cacheGuard{w, p.value}
	})
}

func cacheableStatus(status int) bool {
	return status/100 == 2 || status == http.StatusNotModified ||
		status == http.StatusMovedPermanently || status == http.StatusPermanentRedirect
}

// cacheGuard takes the header back from a success that became an error later:
// in an outer layer, or as a file's precondition failed.
type cacheGuard struct {
	http.ResponseWriter
	value string
}

func (g *cacheGuard) WriteHeader(status int) {
	if !cacheableStatus(status) && g.Header().Get("Cache-Control") == g.value {
		g.Header().Del("Cache-Control")
	}
	g.ResponseWriter.WriteHeader(status)
}

func (g *cacheGuard) Unwrap() http.ResponseWriter { return g.ResponseWriter }
func (*cacheGuard) Close() error                  { return nil }
