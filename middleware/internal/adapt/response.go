package adapt

import (
	"context"
	"io"
	"net/http"
	"strings"

	"github.com/gibson/gibson/framework"
)

// sniffLength is how much of a body http.DetectContentType reads.
const sniffLength = 512

func isInformational(status int) bool {
	return status >= 100 && status < http.StatusOK && status != http.StatusSwitchingProtocols
}

func allowsBody(status int) bool {
	return status >= http.StatusOK && status != http.StatusNoContent && status != http.StatusNotModified
}

// respond gives the Response for an answer that has been written whole.
func (x *run) respond(d *draft) framework.Response {
	d.complete()
	d.omitted = d.status/100 == 2 && (d.omitted || x.req.Method() == http.MethodHead && len(d.body) == 0 && d.progress != untouched)
	var resp framework.Response
	switch types := d.header["Content-Type"]; {
	case allowsBody(d.status) && (d.omitted || len(d.trailers) > 0):
		// Only a stream has trailers, and only a stream's bytes count as unknown, so that nobody hashes an omitted body.
		resp = framework.Stream("", func(_ context.Context, w io.Writer) error {
			_, err := w.Write(d.body)
			sendTrailers(w, d.trailers)
			return err
		}).AsFinite().WithStatus(d.status)
	case x.sent != nil && len(types) == 1 && types[0] != "":
		resp = framework.Bytes(d.status, types[0], d.body)
		if resp.Status() == d.status {
			return resp // the other headers are in place
		}
	default:
		resp = framework.Bytes(d.status, "", d.body)
	}
	if resp.Status() != d.status {
		x.reclaim(d)
		return resp // a 500 that names the status
	}
	return x.handBack(resp, d)
}

// complete leaves the length to the framework, unless there is no body, as for a HEAD.
func (d *draft) complete() {
	d.sniff()
	if len(d.body) > 0 {
		delete(d.header, "Content-Length")
	}
}

// sniff gives a body the type that net/http would.
func (d *draft) sniff() {
	if _, typed := d.header["Content-Type"]; !typed && len(d.body) > 0 && d.header.Get("Content-Encoding") == "" {
		d.header.Set("Content-Type", http.DetectContentType(d.body))
		d.sniffed = true
	}
}

// takeTrailers removes from h the values that are sent after the body.
func takeTrailers(h http.Header, declared []string) http.Header {
	var trailers http.Header
	take := func(key, name string) {
		if len(h[key]) > 0 {
			if trailers == nil {
				trailers = http.Header{}
			}
			trailers[name] = h[key]
		}
		delete(h, key)
	}
	for _, line := range declared {
		for name := range strings.SplitSeq(line, ",") {
			name = http.CanonicalHeaderKey(strings.TrimSpace(name))
			take(name, name)
		}
	}
	for key := range h {
		if name, ok := strings.CutPrefix(key, http.TrailerPrefix); ok {
			take(key, name)
		}
	}
	return trailers
}

func sendTrailers(stream io.Writer, trailers http.Header) {
	if w, ok := stream.(interface{ Header() http.Header }); ok {
		for name, values := range trailers {
			delete(w.Header(), name) // or a declared one would be sent twice
			w.Header()[http.TrailerPrefix+name] = values
		}
	}
}

// withhold keeps net/http from adding headers such as Date, unless a layer has set them since.
func withhold(names []string) framework.Filter {
	return func(w http.ResponseWriter) framework.FilterWriter {
		for _, name := range names {
			if len(w.Header()[name]) == 0 {
				w.Header()[name] = nil
			}
		}
		return unfiltered{w}
	}
}

type unfiltered struct{ http.ResponseWriter }

func (w unfiltered) Unwrap() http.ResponseWriter { return w.ResponseWriter }
func (unfiltered) Close() error                  { return nil }
