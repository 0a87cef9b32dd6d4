package adapt

import (
	"bytes"
	"net/http"
	"slices"

	"github.com/gibson/gibson/framework"
)

// answer is the Response of the layers inside a run.
type answer struct {
	resp   framework.Response
	header http.Header // of resp
	data   []byte
	finite bool
	report
	own draft
}

func newAnswer(resp framework.Response, r *report) *answer {
	a := &answer{}
	a.resp, a.data, a.finite = resp.Encode()
	a.header = a.resp.Headers()
	if !allowsBody(a.resp.Status()) {
		a.data = nil
	}
	if r != nil {
		a.report = *r
	}
	switch {
	case r == nil || r.status != a.resp.Status(): // it comes from a layer that returns a Response
		a.own, a.draft = draft{status: a.resp.Status(), progress: statusChosen}, &a.own
		if !a.finite {
			a.progress = committed
		}
	case r.omitted && !a.finite:
		a.data, a.finite = r.body, true
	}
	return a
}

// show writes resp to the writer that the middleware passed on. A file or stream
// goes round the run where nobody could change its bytes, and stays what it is.
func (l *link) show(resp framework.Response) progress {
	x, report := l.run, l.run.report.Load()
	if x.sent != nil && report == nil && !l.wrapped && l.size == notWritten && isPlain(x.req, resp) { // nobody outside needs the Response kept
		if err := x.req.Send(l.w, resp); err != nil {
			x.fail(framework.Error(err))
		}
		return statusChosen
	}
	a := newAnswer(resp, report)
	x.mu.Lock()
	late := x.refusal != nil
	if !late {
		x.inner = a
	}
	x.mu.Unlock()
	hasBody := allowsBody(a.status) && x.req.Method() != http.MethodHead
	switch {
	case late:
		return untouched
	case !a.finite && hasBody && (l.wrapped && !l.stiflesByEncoding() || l.size != notWritten):
		l.stream(a)
		return committed
	}
	shown := a.header
	if a.sniffed && a.finite && first(shown["Content-Type"]) == http.DetectContentType(a.data) {
		shown = shown.Clone()
		delete(shown, "Content-Type") // the guess has to be made from what leaves the middleware
	}
	a.applyTo(l.w.Header(), shown)
	if a.progress != untouched || len(a.data) > 0 {
		l.w.WriteHeader(a.status)
	}
	if len(a.data) > 0 {
		_, _ = l.w.Write(a.data) // the middleware decides what a failure of its writer means
	}
	return a.progress
}

// isPlain reports whether resp is a body that is sent whole, with no header to merge.
func isPlain(req *framework.Request, resp framework.Response) bool {
	return resp.IsJSON() && req.Method() != http.MethodHead &&
		!slices.ContainsFunc(additive, func(name string) bool { return resp.Header(name) != "" })
}

// afterFinite keeps the Response, with its Go value and its error, if the
// content is still the same. Rewritten content must not keep the old value: an
// outer layer would send again what the middleware took out.
func (x *run) afterFinite(a *answer, d *draft) framework.Response {
	resp := a.resp.WithStatus(d.status)
	d.omitted = a.omitted
	switch {
	case resp.Status() != d.status || len(d.trailers) > 0 || d.omitted:
		return x.respond(d)
	case bytes.Equal(d.body, a.data):
	case d.status == a.status && x.hasEncoded(a, d):
		resp = resp.WithEncoded(d.body)
	default:
		return x.respond(d)
	}
	d.complete()
	if d.status == a.resp.Status() {
		return x.handBackOver(resp, a.header, d)
	}
	return x.handBack(resp, d)
}

func (x *run) hasEncoded(a *answer, d *draft) bool {
	encoding := first(d.header["Content-Encoding"])
	return encoding != "" && encoding != first(a.header["Content-Encoding"]) && encoding != first(x.header["Content-Encoding"])
}

// afterStream sends a stream that went round the run, unless the middleware has answered in its place.
func (x *run) afterStream(a *answer, d *draft) framework.Response {
	if d.status != a.status && (len(d.body) > 0 || d.status >= http.StatusMultipleChoices) {
		return x.respond(d)
	}
	hasSuffix := len(d.body) > 0 && !x.hasEncoded(a, d)
	// What the middleware says of the bytes is about the empty body that it saw.
	without := x.newHeader()
	a.applyTo(without, a.header)
	for _, name := range [...]string{"Content-Encoding", "Content-Length", "Content-Digest", "Content-Md5", "Digest", "Etag", "Repr-Digest"} {
		delete(d.header, name)
		if without[name] != nil {
			d.header[name] = without[name]
		}
	}
	if d.header["Content-Type"] == nil && a.header["Content-Type"] != nil {
		d.header["Content-Type"] = a.header["Content-Type"]
	}
	d.progress = max(d.progress, a.progress)
	resp := x.handBack(a.resp.WithStatus(d.status), d)
	if !hasSuffix {
		return resp
	}
	return resp.WithFilter(func(w http.ResponseWriter) framework.FilterWriter { return &suffixed{unfiltered{w}, d.body} })
}
