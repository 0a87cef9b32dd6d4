package oidc

import (
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/oauth2"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
)

const (
	attemptLifetime = 15 * time.Minute
	maxReturn       = 2000
	// maxAttemptBytes keeps the cookies of sign-ins that were never finished within what a proxy takes.
	maxAttemptBytes = 2000
)

// attempt is a sign-in that is under way. It lives in a cookie of its own, so that it may
// end at any replica, several tabs may each have one, and a stranger makes the server store nothing.
type attempt struct {
	verifier string // of PKCE, and the only secret
	back     string // the path to return to
}

var encoding = base64.RawURLEncoding

func newAttempt(back string) (attempt, error) {
	if len(back) > maxReturn {
		return attempt{}, framework.Errorf(http.StatusBadRequest, "return is longer than %d bytes", maxReturn)
	}
	// A browser reads //host and /\host as another site, and first drops tabs and line breaks.
	if !strings.HasPrefix(back, "/") || strings.HasPrefix(back, "//") || strings.HasPrefix(back, `/\`) || strings.ContainsFunc(back, unicode.IsControl) {
		return attempt{}, framework.Errorf(http.StatusBadRequest, "return is not a path of this app; give one such as /orders")
	}
	return attempt{oauth2.GenerateVerifier(), back}, nil
}

// The state and the nonce are hashes of the whole attempt, so neither fits a cookie that has been changed.
func (a attempt) state() string { return a.hash("state") }
func (a attempt) nonce() string { return a.hash("nonce") }

func (a attempt) hash(purpose string) string {
	sum := sha256.Sum256([]byte(purpose + " " + a.verifier + " " + a.back))
	return encoding.EncodeToString(sum[:])
}

// prefixOf has the browser refuse such a cookie from a sibling domain, which could sign the user in as another.
func prefixOf(req *framework.Request) string {
	if credential.IsLocal(req) {
		return "oidc-"
	}
	return "__Host-oidc-"
}

func nameOf(req *framework.Request, state string) string {
	return prefixOf(req) + state[:min(len(state), 12)]
}

func (a attempt) cookie(req *framework.Request) *http.Cookie {
	return credential.NewCookie(req, nameOf(req, a.state()), a.verifier+"."+encoding.EncodeToString([]byte(a.back)), attemptLifetime)
}

func (a attempt) removal(req *framework.Request) *http.Cookie {
	return credential.NewCookie(req, nameOf(req, a.state()), "", 0)
}

// attemptOf returns the attempt of this browser that the state in the query names.
func attemptOf(req *framework.Request) (attempt, error) {
	state := req.Query("state")
	if c, err := req.HTTP().Cookie(nameOf(req, state)); err == nil {
		verifier, encoded, _ := strings.Cut(c.Value, ".")
		back, _ := encoding.DecodeString(encoded) // what does not decode does not fit the state
		a, err := newAttempt(string(back))
		a.verifier = verifier
		if err == nil && a.state() == state {
			return a, nil
		}
	}
	return attempt{}, framework.Errorf(http.StatusBadRequest,
		"the state is not that of a sign-in in this browser, or that is over or took too long; sign in again")
}

// abandoned returns the cookies that remove the oldest attempts, which a browser sends first, once there are too many.
func abandoned(req *framework.Request) (removals []*http.Cookie) {
	prefix, size := prefixOf(req), 0
	for _, c := range slices.Backward(req.HTTP().Cookies()) {
		if !strings.HasPrefix(c.Name, prefix) {
			continue
		}
		if size += len(c.Name) + len(c.Value); size > maxAttemptBytes {
			removals = append(removals, credential.NewCookie(req, c.Name, "", 0))
		}
	}
	return removals
}
