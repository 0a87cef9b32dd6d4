package middleware

import (
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/etag"
)

// ETag tags each 200 answer to GET or HEAD with a hash of its body, and answers
// 304 when If-None-Match holds that tag. The handler still runs: it is the
// transfer that is saved. The tag is weak, so it stands for the body in every
// compression.
//
// A tag that the handler has set is kept and compared. Files have tags of their
// own. Streams get none, and neither does a HEAD that the handler answers
// without the body. By name it takes no arguments.
func ETag() framework.Middleware {
	return &stock{
		info:    framework.Info{Name: "etag", Outermost: true},
		resolve: etagResolve,
		withArgs: func(args []string) (framework.Middleware, error) {
			return nil, stockArgsError(args, "no arguments")
		},
	}
}

func etagResolve(req *framework.Request, next framework.Next) framework.Response {
	resp := next()
	if m := req.Method(); m != http.MethodGet && m != http.MethodHead || resp.Status() != http.StatusOK {
		return resp
	}
	tag := resp.Header("Etag")
	if version, ofRecord := etag.Version(tag); tag == "" || ofRecord {
		encoded, data, known := resp.Encode()
		if !known || encoded.Status() != http.StatusOK {
			return encoded
		}
		if len(data) == 0 && req.Method() == http.MethodHead { // the handler has left out the body that GET has
			return encoded
		}
		if ofRecord { // it keeps its meaning for If-Match
			tag = etag.Of(version, data)
		} else {
			sum := sha256.Sum256(data)
			tag = `W/"` + base64.RawURLEncoding.EncodeToString(sum[:18]) + `"`
		}
		resp = encoded.WithHeader("Etag", tag)
	}
	if etagMatch(headerLines(req, "If-None-Match"), tag) == "" {
		return resp
	}
	return resp.WithStatus(http.StatusNotModified).
		WithoutHeader("Content-Type").WithoutHeader("Content-Length").WithoutHeader("Content-Encoding").
		WithoutHeader("Content-Digest")
}

// etagMatch returns the member of an If-None-Match list that matches tag by
// weak comparison, or "". A tag may hold commas, so the list cannot be split.
func etagMatch(lines []string, tag string) string {
	tag = strings.TrimPrefix(tag, "W/")
	for _, rest := range lines {
		if strings.TrimSpace(rest) == "*" {
			return "*"
		}
		for {
			member := strings.TrimLeft(rest, ", \t")
			opaque := strings.TrimPrefix(member, "W/")
			inner, opened := strings.CutPrefix(opaque, `"`)
			var closed bool
			if _, rest, closed = strings.Cut(inner, `"`); !opened || !closed {
				break
			}
			if opaque[:len(opaque)-len(rest)] == tag {
				return member[:len(member)-len(rest)]
			}
		}
	}
	return ""
}
