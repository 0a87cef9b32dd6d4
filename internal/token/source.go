package token

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// Source is where a request carries its token. The zero Source is the header
// "Authorization: Bearer …".
type Source struct {
	Scheme string // of the Authorization header
	Cookie string // read where the header has no token, unless it is empty
}

// Check reports a name that no request could carry.
func (s Source) Check() (err error) {
	if s.Scheme != "" && !httpguts.ValidHeaderFieldName(s.Scheme) {
		err = fmt.Errorf("the Scheme %q is not one word; give one such as Token, with no space", s.Scheme)
	}
	if s.Cookie != "" && !httpguts.ValidHeaderFieldName(s.Cookie) {
		err = errors.Join(err, fmt.Errorf("%q is not the name of a cookie; give one such as session", s.Cookie))
	}
	return err
}

// IsBearer reports whether the scheme is that of RFC 6750.
func (s Source) IsBearer() bool { return s.Scheme == "" || strings.EqualFold(s.Scheme, "Bearer") }

// Request is the part of a framework.Request that a token is read from.
type Request interface {
	Header(name string) string
	Headers() http.Header
}

// Find returns the token of req, or "", and whether it is the cookie's.
func (s Source) Find(req Request) (token string, inCookie bool) {
	scheme, token, _ := strings.Cut(strings.TrimSpace(req.Header("Authorization")), " ")
	if token = strings.TrimSpace(token); token != "" && strings.EqualFold(scheme, cmp.Or(s.Scheme, "Bearer")) {
		return token, false
	}
	if s.Cookie != "" {
		if cookie, err := (&http.Request{Header: req.Headers()}).Cookie(s.Cookie); err == nil {
			return cookie.Value, true
		}
	}
	return "", false
}

// The error codes of RFC 6750.
const (
	Invalid           = "invalid_token"
	InsufficientScope = "insufficient_scope"
)

// Challenge returns a value for WWW-Authenticate. RFC 6750 wants a parameter in
// each, and no error code for a request that had no token.
func (s Source) Challenge(code string) string {
	scheme := s.Scheme
	if s.IsBearer() {
		scheme = "Bearer"
	}
	if code == "" {
		return scheme + ` realm="api"`
	}
	return scheme + ` error="` + code + `"`
}
