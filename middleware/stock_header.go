package middleware

import (
	"golang.org/x/net/http/httpguts"

	"github.com/gibson/gibson/framework"
)

// digestHeaders hold hashes of the body as it is encoded (RFC 9530 and its forerunners).
var digestHeaders = []string{"Content-Digest", "Repr-Digest", "Digest", "Content-Md5"}

// varyBy adds a name to the Vary header, unless it is there.
func varyBy(resp framework.Response, name string) framework.Response {
	if resp.Header("Vary") != "" && httpguts.HeaderValuesContainsToken(resp.Headers()["Vary"], name) {
		return resp
	}
	return resp.AddHeader("Vary", name)
}

// headerLines returns every line of a request header, by its canonical name.
func headerLines(req *framework.Request, name string) []string { return req.Headers()[name] }
