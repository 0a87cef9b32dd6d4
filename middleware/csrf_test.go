package middleware_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/middleware"
)

func TestCSRF(t *testing.T) {
	for _, c := range []struct {
		method, site, origin string
		passes               bool
	}{
		{"POST", "", "", true}, // not a browser
		{"POST", "same-origin", "https://example.com", true},
		{"POST", "", "https://example.com", true},
		{"GET", "cross-site", "https://other.example", true},
		{"POST", "cross-site", "https://trusted.example", true},
		{"POST", "cross-site", "https://named.example", true},
		{"POST", "cross-site", "https://other.example", false},
		{"DELETE", "same-site", "https://sub.example.com", false},
		{"PUT", "", "https://other.example", false},
		{"POST", "", "null", false},
	} {
		got := stockRunNamed(t, middleware.CSRF("https://Trusted.example"), "it(https://named.example)",
			stockRequest(c.method, "/", "Sec-Fetch-Site", c.site, "Origin", c.origin))
		assert.Equal(t, c.passes, got.NextCalled, c)
		if !c.passes {
			assert.Equal(t, 403, got.Status)
			assert.Equal(t, "application/problem+json", got.Header.Get("Content-Type"))
		}
	}
}
