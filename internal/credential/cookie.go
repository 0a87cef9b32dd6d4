package credential

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/gibson/gibson/framework"
)

// NewCookie returns a cookie that holds a secret for the whole site. With no value it removes the one of that name.
func NewCookie(req *framework.Request, name, value string, lifetime time.Duration) *http.Cookie {
	c := &http.Cookie{Name: name, Value: value, Path: "/", MaxAge: -1, HttpOnly: true, SameSite: http.SameSiteLaxMode}
	if value != "" {
		c.MaxAge = int((lifetime-1)/time.Second) + 1
	}
	// A browser drops a cookie with a prefix such as __Host- unless it is Secure.
	c.Secure = strings.HasPrefix(name, "__") || !IsLocal(req)
	return c
}

// IsLocal reports whether the client asked for a loopback host over plain HTTP, where some
// browsers keep no Secure cookie. A proxy may put such a host in place of the client's, so
// any sign of HTTPS counts, from whichever peer: a false one only costs its sender the cookie.
func IsLocal(req *framework.Request) bool {
	h := req.HTTP()
	if h.TLS != nil || strings.Contains(strings.ToLower(req.Header("X-Forwarded-Proto")), "https") || strings.HasPrefix(req.Header("Origin"), "https:") {
		return false
	}
	host := strings.ToLower((&url.URL{Host: h.Host}).Hostname())
	addr, _ := netip.ParseAddr(host) // the zero Addr is not loopback
	return addr.IsLoopback() || host == "localhost" || strings.HasSuffix(host, ".localhost")
}
