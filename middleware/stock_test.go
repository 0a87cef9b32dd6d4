package middleware_test

import (
	"context"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

const stockSecret = "0123456789abcdef0123456789abcdef"

func stockUsers() middleware.BasicAuthOptions {
	return middleware.BasicAuthOptions{Users: map[string]string{"admin": "s3:cret", "zoë": "pässword"}}
}

func TestStockMistakesAreBuildErrors(t *testing.T) {
	cors := func(origins ...string) framework.Middleware {
		return middleware.CORS(middleware.CORSOptions{Origins: origins})
	}
	anyOrigin, limits := []string{"*"}, middleware.RateLimit(middleware.RateLimitOptions{})
	jwt := middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret)})
	for _, c := range []struct {
		m         framework.Middleware
		ref, want string // by value if ref is empty
	}{
		{middleware.RequestID(middleware.RequestIDHeader("X Id")), "", `"X Id" is not a header name`},
		{middleware.RequestID(nil), "it(a,b)", "give one header name"},
		{middleware.AccessLog(), "it(loud)", "give one level"},
		{cors(), "", "no origin is allowed"},
		{cors("app.example"), "", "write a scheme and a host"},
		{cors("null"), "", "write a scheme and a host"},
		{cors("https://app.example/"), "", "write https://app.example"},
		{cors("https://app.example:443"), "", "write https://app.example"},
		{cors("https://bücher.example"), "", "xn--"},
		{cors("https://*"), "", "not a pattern of origins"},
		{cors("https://*.com"), "", "not a pattern of origins"},
		{cors("https://*app.example"), "", "not a pattern of origins"},
		{cors("https://app.example*"), "", "not a pattern of origins"},
		{middleware.CORS(middleware.CORSOptions{Origins: []string{"https://a.example", "*"}, Credentials: true}), "", "list explicit origins"},
		{middleware.CORS(middleware.CORSOptions{Credentials: true}), "it(*)", "list explicit origins"},
		{middleware.CORS(middleware.CORSOptions{Origins: anyOrigin, Methods: []string{"GET, PUT"}}), "", "a string of its own"},
		{middleware.CORS(middleware.CORSOptions{Origins: anyOrigin, Methods: anyOrigin}), "", "list the names"},
		{middleware.CORS(middleware.CORSOptions{Origins: anyOrigin, MaxAge: 600}), "", "MaxAge is 600ns"},
		{middleware.SecurityHeaders("nosniff"), "", `write "Name: value"`},
		{middleware.SecurityHeaders("A: b\r\nC: d"), "", "on one line"},
		{middleware.CSRF("https://*.app.example"), "", "is not an origin"},
		{middleware.CSRF(), "it(https://app.example/form)", "write https://app.example"},
		{middleware.BasicAuth(middleware.BasicAuthOptions{}), "", "set either Users or Check"},
		{middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"a": ""}}), "", "empty password"},
		{middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"a:b": "c"}}), "", "has no colon"},
		{middleware.BasicAuth(middleware.BasicAuthOptions{Users: stockUsers().Users, Realm: "a\n"}), "", "control character"},
		{middleware.BasicAuth(stockUsers()), "it(admni)", `did you mean "admin"?`},
		{middleware.JWT(middleware.JWTOptions{}), "", "there is no key"},
		{middleware.JWT(middleware.JWTOptions{Key: []byte("short")}), "it(a)", "at least 32 random bytes"},
		{middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret), Scheme: "Token "}), "", "is not one word"},
		{middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret), Cookie: "a=b"}), "", "not the name of a cookie"},
		{middleware.JWT(middleware.JWTOptions{KeySetURL: "https://id.example/jwks", Issuer: "us"}), "", "needs Issuer and Audience"},
		{middleware.JWT(middleware.JWTOptions{KeySetURL: "https://id.example/jwks", Audience: "shop"}), "it(a)", "needs Issuer and Audience"},
		{middleware.JWT(middleware.JWTOptions{KeySetURL: "id.example/jwks", Issuer: "us", Audience: "shop"}), "", "jwks_uri"},
		{middleware.JWT(middleware.JWTOptions{KeySetURL: "https://id.example", Issuer: "us", Audience: "shop", Method: "HS256"}), "", "does not fit a key set"},
		{middleware.JWT(middleware.JWTOptions{KeySetURL: "https://id.example", Issuer: "us", Audience: "shop", Key: []byte(stockSecret)}), "", "keep one"},
		{jwt, "it(read write)", "with commas between them"},
		{limits, "", "as in rate-limit(10/m)"},
		{limits, "it", "as in rate-limit(10/m)"},
		{limits, "it(10)", "a rate such as 10/s"},
		{limits, "it(0/m)", "a rate such as 10/s"},
		{limits, "it(10/week)", "a rate such as 10/s"},
		{limits, "it(10/m,a,b)", "a rate such as 10/s"},
		{middleware.RateLimit(middleware.RateLimitOptions{Limit: 1, Per: 60}), "", "1 per 60ns is not a rate"},
		{middleware.RateLimit(middleware.RateLimitOptions{MaxKeys: -1}), "it(1/s)", "is negative"},
		{middleware.RateLimit(middleware.RateLimitOptions{Outage: 9}), "it(1/s)", "unknown Outage"},
		{middleware.Timeout(30), "", "the time is 30ns"},
		{middleware.Timeout(0), "it", "timeout(2s)"},
		{middleware.Timeout(0), "it(2)", "with its unit"},
		{middleware.Timeout(time.Second), "it(-2s)", "the time is -2s"},
		{middleware.BodyLimit(0), "", "body-limit(1MiB)"},
		{middleware.BodyLimit(0), "it(1.5MB)", "one whole size"},
		{middleware.BodyLimit(0), "it(9223372036854775807KB)", "one whole size"},
		{middleware.Compress(), "it(br)", `unknown encoding "br"`},
		{middleware.Compress(middleware.CompressEncodings()), "", "there are no encodings"},
		{middleware.Compress(middleware.CompressMinSize(-1)), "", "is negative"},
		{middleware.ETag(), "it(strong)", "give no arguments"},
		{middleware.CacheControl(), "it", "there are no directives"},
		{middleware.CacheControl("maxage=60"), "", `did you mean "max-age"?`},
		{middleware.CacheControl(), "it(max-age=1h)", "a number of seconds"},
		{middleware.CacheControl("public=1"), "", "takes no value"},
		{middleware.CacheControl("public, no-store"), "", "contradicts"},
	} {
		t.Run(c.ref+" "+c.want, func(t *testing.T) {
			app, m := framework.New(), c.m
			if c.ref != "" {
				app.Container().Register("it", c.m)
				m = framework.Named(c.ref)
			}
			app.Handle("GET", "/books", answering(framework.NoContent()), m)
			_, err := app.Build()
			require.ErrorContains(t, err, c.want)
			assert.Contains(t, err.Error(), "GET /books")
			assert.NotContains(t, err.Error(), "\n", "one mistake, one line")
			assert.NotContains(t, err.Error(), "panicked")
		})
	}
}

func TestStockMistakeFailsClosedWhenCalledByHand(t *testing.T) {
	broken := middleware.JWT(middleware.JWTOptions{})
	got := middlewaretest.Run(t, framework.MiddlewareFunc(broken.Resolve), stockRequest("GET", "/"))
	assert.Equal(t, 500, got.Status)
	assert.False(t, got.NextCalled)
}

func TestStockDescribesItself(t *testing.T) {
	jwt := middleware.JWT(middleware.JWTOptions{Key: []byte(stockSecret)})
	basic := middleware.BasicAuth(middleware.BasicAuthOptions{Check: func(context.Context, string, string) (bool, error) { return false, nil }})
	refusing := middleware.RateLimit(middleware.RateLimitOptions{Store: &rateScriptedStore{}, Outage: middleware.OutageRefuse})
	for _, c := range []struct {
		m                  framework.Middleware
		name, args, scheme string
		outermost          bool
		statuses           []int
	}{
		{middleware.RequestID(), "request-id", "", "", true, nil},
		{middleware.AccessLog(), "access-log", "debug", "", true, nil},
		{middleware.CORS(middleware.CORSOptions{}), "cors", "*", "", true, nil},
		{middleware.SecurityHeaders(), "security-headers", "", "", true, nil},
		{middleware.CSRF(), "csrf", "", "", true, []int{403}},
		{basic, "basic-auth", "", "basic", false, []int{401}},
		{basic, "basic-auth", "admin", "basic", false, []int{401, 403}},
		{jwt, "jwt", "", "bearer", false, []int{401}},
		{jwt, "jwt", "write", "bearer", false, []int{401, 403}},
		{middleware.RateLimit(middleware.RateLimitOptions{}), "rate-limit", "1/s", "", true, []int{429}},
		{refusing, "rate-limit", "1/s", "", true, []int{429, 503}},
		{middleware.Timeout(0), "timeout", "2s", "", true, []int{504}},
		{middleware.BodyLimit(0), "body-limit", "1KB", "", true, []int{413}},
		{middleware.Compress(), "compress", "", "", true, nil},
		{middleware.ETag(), "etag", "", "", true, nil},
		{middleware.CacheControl(), "cache-control", "no-store", "", false, nil},
	} {
		t.Run(c.name+" "+c.args, func(t *testing.T) {
			m, err := c.m.(framework.Configurable).Configure(strings.Fields(c.args)...)
			require.NoError(t, err)
			info := m.(framework.Describer).Describe()
			assert.Equal(t, c.name, info.Name)
			assert.Equal(t, c.outermost, info.Outermost)
			assert.Equal(t, c.statuses, slices.Sorted(maps.Keys(info.Responses)))
			if assert.Equal(t, c.scheme != "", info.Security != nil) && c.scheme != "" {
				assert.Equal(t, c.scheme, info.Security.Scheme)
			}
		})
	}
}
