package adapt

import (
	"net/http"
	"slices"

	"github.com/gibson/gibson/framework"
)

// adds reports whether each layer adds its own values to a header, where for
// any other the innermost layer decides.
func adds(name string) bool {
	switch name {
	case "Set-Cookie", "Vary", "Link", "Server-Timing", "Via":
		return true
	}
	return false
}

func isInformational(status int) bool {
	return status >= 100 && status < http.StatusOK && status != http.StatusSwitchingProtocols
}

func allowsBody(status int) bool {
	return status >= http.StatusOK && status != http.StatusNoContent && status != http.StatusNotModified
}

// written is the Response for what foreign code wrote. It takes over h.
func written(status int, h http.Header, body []byte) framework.Response {
	if status < http.StatusOK || status > 599 {
		return framework.Bytes(status, "", nil) // a 500 that names the status
	}
	sniff(h, body)
	if len(body) > 0 {
		delete(h, "Content-Length") // with no body it may answer a HEAD
	}
	return withHeaders(framework.Bytes(status, h.Get("Content-Type"), body), h)
}

// sniff gives a body the type that net/http would.
func sniff(h http.Header, start []byte) {
	if _, typed := h["Content-Type"]; !typed && len(start) > 0 && h.Get("Content-Encoding") == "" {
		h.Set("Content-Type", http.DetectContentType(start))
	}
}

// withHeaders makes want the headers of resp. It touches only those that
// differ, so that a default Content-Type still follows a later body.
func withHeaders(resp framework.Response, want http.Header) framework.Response {
	have := resp.Headers()
	for name := range have {
		if len(want[name]) == 0 {
			resp = resp.WithoutHeader(name)
		}
	}
	for name, values := range want {
		if slices.Equal(have[name], values) {
			continue
		}
		for i, value := range values {
			// Adding keeps the cookies that a host engine has set.
			if i == 0 && (len(have[name]) > 0 || !adds(name)) {
				resp = resp.WithHeader(name, value)
			} else {
				resp = resp.AddHeader(name, value)
			}
		}
	}
	return resp
}
