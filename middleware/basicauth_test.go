package middleware_test

import (
	"context"
	"encoding/base64"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func basicAuthHeader(pair string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(pair))
}

func TestBasicAuth(t *testing.T) {
	for _, c := range []struct {
		ref, header, user string
		status            int
	}{
		{"it", basicAuthHeader("admin:s3:cret"), "admin", 200},
		{"it", basicAuthHeader("zoë:pässword"), "zoë", 200},
		{"it(admin)", basicAuthHeader("admin:s3:cret"), "admin", 200},
		{"it(admin)", basicAuthHeader("zoë:pässword"), "", 403},
		{"it(admin)", basicAuthHeader("zoë:wrong"), "", 401},
		{"it", basicAuthHeader("admin:pässword"), "", 401},
		{"it", basicAuthHeader("nobody:"), "", 401},
		{"it", basicAuthHeader(":"), "", 401},
		{"it", "Basic !!!", "", 401},
		{"it", "Bearer abc", "", 401},
		{"it", "", "", 401},
	} {
		opts := stockUsers()
		opts.Realm = `The "shop"`
		got := stockRunNamed(t, middleware.BasicAuth(opts), c.ref, stockRequest("GET", "/", "Authorization", c.header))
		assert.Equal(t, c.status, got.Status, c)
		assert.Equal(t, c.status == 200, got.NextCalled, c)
		assert.Equal(t, c.user, middleware.BasicAuthUserOf(got.Request), c)
		if c.status == 401 {
			assert.Equal(t, `Basic realm="The \"shop\"", charset="UTF-8"`, got.Header.Get("WWW-Authenticate"))
		}
	}
}

func TestBasicAuthWithACheck(t *testing.T) {
	m := middleware.BasicAuth(middleware.BasicAuthOptions{Check: func(_ context.Context, user, password string) (bool, error) {
		if user == "broken" {
			return true, errors.New("the database is away")
		}
		return password == "right", nil
	}})
	for pair, status := range map[string]int{"a:right": 200, "a:wrong": 401, "broken:right": 500} {
		got := middlewaretest.Run(t, m, stockRequest("GET", "/", "Authorization", basicAuthHeader(pair)))
		assert.Equal(t, status, got.Status, pair)
		assert.NotContains(t, got.Body, "database")
	}
}
