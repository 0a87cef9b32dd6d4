package middleware_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func TestSecurityHeadersByDefault(t *testing.T) {
	got := middlewaretest.Run(t, middleware.SecurityHeaders(), stockRequest("GET", "/"), middlewaretest.Next(framework.NotFound("no")))
	assert.Subset(t, got.Header, map[string][]string{
		"Content-Security-Policy":    {"base-uri 'self'; frame-ancestors 'none'; object-src 'none'"},
		"Cross-Origin-Opener-Policy": {"same-origin"},
		"Referrer-Policy":            {"strict-origin-when-cross-origin"},
		"X-Content-Type-Options":     {"nosniff"},
		"X-Frame-Options":            {"DENY"},
	})
	assert.Empty(t, got.Header["Strict-Transport-Security"])

	for target, proto := range map[string]string{"https://example.com/": "", "/": "https"} {
		got = middlewaretest.Run(t, middleware.SecurityHeaders(), stockRequest("GET", target, "X-Forwarded-Proto", proto))
		assert.Equal(t, "max-age=31536000", got.Header.Get("Strict-Transport-Security"), target)
	}
}

func TestSecurityHeadersCanBeChanged(t *testing.T) {
	m := middleware.SecurityHeaders("x-frame-options:", "Permissions-Policy: camera=()")
	got := stockRunNamed(t, m, "it(Referrer-Policy: no-referrer)", stockRequest("GET", "/"),
		middlewaretest.Next(framework.NoContent().WithHeader("Content-Security-Policy", "sandbox")))
	assert.NotContains(t, got.Header, "X-Frame-Options")
	assert.Subset(t, got.Header, map[string][]string{
		"Permissions-Policy": {"camera=()"}, "Referrer-Policy": {"no-referrer"}, "Content-Security-Policy": {"sandbox"},
	})
}
