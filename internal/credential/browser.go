// Package credential has the rules that every guard keeps to, in the packages
// middleware and acl alike, whatever credential it asks for.
package credential

import (
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
)

// Truster is a middleware that names the origins whose pages may write as the user.
type Truster interface {
	Trusts(origin string) bool
}

var writeKey = framework.NewKey[bool]("counts as a write")

// MarkWrite says whether req may change data, where its method does not tell.
func MarkWrite(req *framework.Request, writes bool) {
	if mayBeForeign(req) {
		writeKey.Set(req, writes)
	}
}

// mayBeForeign spares all other requests any cost.
func mayBeForeign(req *framework.Request) bool {
	site := req.Header("Sec-Fetch-Site")
	return site != "same-origin" && (site != "" || req.Header("Origin") != "")
}

// sameOrigin trusts no other origin, and is never changed.
var sameOrigin http.CrossOriginProtection

// IsForeignWrite reports whether req is a write that a page of another origin has made a browser send.
func IsForeignWrite(req *framework.Request) bool {
	if !mayBeForeign(req) {
		return false
	}
	h := req.HTTP()
	switch writes, marked := writeKey.Get(req); {
	case marked && !writes:
		return false
	case marked:
		h = &http.Request{Method: http.MethodPost, Host: h.Host, URL: h.URL, Header: h.Header}
	}
	return sameOrigin.Check(h) != nil
}

// ErrForeignWrite is the error of [CheckOrigin].
var ErrForeignWrite = framework.Errorf(http.StatusForbidden,
	"this request comes from a page of another origin, which is not trusted to write with the browser's credentials")

// CheckOrigin is for a request whose credential the browser has sent by itself. It refuses
// a write from another origin, unless that is trusted.
func CheckOrigin(req *framework.Request) error {
	if IsForeignWrite(req) && !IsTrusted(req) {
		return ErrForeignWrite
	}
	return nil
}

// IsTrusted reports whether a [Truster] anywhere in the chain of req names its origin.
func IsTrusted(req *framework.Request) bool {
	origin := req.Header("Origin")
	for layer := range req.Layers() {
		if t, ok := layer.Middleware.(Truster); ok && origin != "" && t.Trusts(origin) {
			return true
		}
	}
	return false
}

// IsBrowserScheme reports whether a browser fills in an Authorization header of that scheme by itself.
func IsBrowserScheme(scheme string) bool {
	return slices.Contains([]string{"basic", "digest", "negotiate", "ntlm"}, strings.ToLower(scheme))
}

// MayBeFromBrowser is for a guard that does not say which credential it has read. It reports whether req
// has one that a browser sends by itself, and no Authorization header that only a script could have set.
func MayBeFromBrowser(req *framework.Request) bool {
	if scheme, _, _ := strings.Cut(req.Header("Authorization"), " "); scheme != "" {
		return IsBrowserScheme(scheme)
	}
	if req.Header("Cookie") != "" {
		return true
	}
	tls := req.HTTP().TLS
	return tls != nil && len(tls.PeerCertificates) > 0
}
