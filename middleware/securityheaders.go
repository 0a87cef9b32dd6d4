package middleware

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/gibson/gibson/framework"
)

const securityHSTS = "Strict-Transport-Security"

// SecurityHeaders adds these headers to every answer that does not have them:
//
//	Content-Security-Policy: base-uri 'self'; frame-ancestors 'none'; object-src 'none'
//	Cross-Origin-Opener-Policy: same-origin
//	Referrer-Policy: strict-origin-when-cross-origin
//	Strict-Transport-Security: max-age=31536000
//	X-Content-Type-Options: nosniff
//	X-Frame-Options: DENY
//
// Strict-Transport-Security goes only with HTTPS, whether the app's own or a
// proxy's that sets X-Forwarded-Proto. Each of changes is a line "Name: value"
// that replaces or adds a header, or "Name:" to leave one out.
//
// By name it takes further lines: "security-headers(Referrer-Policy: no-referrer)".
func SecurityHeaders(changes ...string) framework.Middleware {
	headers := securityHeaders{
		{"Content-Security-Policy", "base-uri 'self'; frame-ancestors 'none'; object-src 'none'"},
		{"Cross-Origin-Opener-Policy", "same-origin"},
		{"Referrer-Policy", "strict-origin-when-cross-origin"},
		{securityHSTS, "max-age=31536000"},
		{"X-Content-Type-Options", "nosniff"},
		{"X-Frame-Options", "DENY"},
	}
	var mistakes []error
	for _, line := range changes {
		mistakes = append(mistakes, headers.change(line))
	}
	return &stock{
		info:    framework.Info{Name: "security-headers", Outermost: true},
		mistake: errors.Join(mistakes...),
		resolve: headers.resolve,
		withArgs: func(args []string) (framework.Middleware, error) {
			return SecurityHeaders(slices.Concat(changes, args)...), nil
		},
	}
}

type securityHeader struct{ name, value string }

type securityHeaders []securityHeader

func (hs *securityHeaders) change(line string) error {
	name, value, ok := strings.Cut(line, ":")
	if !ok || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
		return fmt.Errorf(`%q is not a header; write "Name: value" on one line, or "Name:" to leave it out`, line)
	}
	name, value = http.CanonicalHeaderKey(name), strings.TrimSpace(value)
	*hs = slices.DeleteFunc(*hs, func(h securityHeader) bool { return h.name == name })
	if value != "" {
		*hs = append(*hs, securityHeader{name, value})
	}
	return nil
}

func (hs securityHeaders) resolve(req *framework.Request, next framework.Next) framework.Response {
	resp := next()
	for _, h := range hs {
		if resp.Header(h.name) == "" && (h.name != securityHSTS || securityOverHTTPS(req)) {
			resp = resp.WithHeader(h.name, h.value)
		}
	}
	return resp
}

// securityOverHTTPS may believe any client: a browser ignores
// Strict-Transport-Security that comes over plain HTTP.
func securityOverHTTPS(req *framework.Request) bool {
	return req.Scheme() == "https" || httpguts.HeaderValuesContainsToken(headerLines(req, "X-Forwarded-Proto"), "https")
}
