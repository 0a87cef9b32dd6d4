package adapt

import (
	"net/http"
	"slices"
	"time"

	"github.com/gibson/gibson/framework"
)

// notWritten is Gin's size for a writer that nothing was written to.
const notWritten = -1

// inheritance is the state of the writer that adapted middleware, or else the
// app's host, passes on. Layers that return a Response do not change it.
type inheritance struct {
	header http.Header // never written
	status int         // for a body that states none; final once size is 0 or more
	size   int
	outer  *exchange // nil for the host
}

var inheritanceKey = framework.NewKey[inheritance]("adapted writer")

// layer is one run of adapted code. Its methods serve http.ResponseController.
type layer struct {
	req *framework.Request
	inheritance
}

func newLayer(req *framework.Request) *layer {
	from, ok := inheritanceKey.Get(req)
	if !ok {
		from = inheritance{header: req.HostHeaders(), status: http.StatusOK, size: notWritten}
	}
	return &layer{req, from}
}

func (l *layer) SetReadDeadline(t time.Time) error  { return l.req.SetReadDeadline(t) }
func (l *layer) SetWriteDeadline(t time.Time) error { return l.req.SetWriteDeadline(t) }

// EnableFullDuplex only has to say that the body will be read: a stream leaves
// alone one that somebody has begun.
func (l *layer) EnableFullDuplex() error {
	if body := l.req.HTTP().Body; body != nil {
		_, _ = body.Read(nil) // a failure comes again
	}
	return nil
}

// progress is how far code has come with its answer. Code around it may go on
// from there, as middleware does that renders c.Errors.
type progress uint8

const (
	untouched progress = iota
	statusChosen
	committed
)

// draft is an answer as adapted code is writing it.
type draft struct {
	status   int // 0 until it is chosen
	progress progress
	header   http.Header
	body     []byte
	trailers http.Header
	sniffed  bool // its Content-Type is a guess from the body
	omitted  bool // it answers a HEAD without the body that a GET would have
}

func (l *layer) newHeader() http.Header {
	if l.header == nil {
		return http.Header{}
	}
	return l.header.Clone()
}

// choose sets the status of d, and reports whether this was the first to count.
func (l *layer) choose(d *draft, status int, reached progress) bool {
	if isInformational(status) {
		return false
	}
	d.progress = max(d.progress, reached)
	if d.status != 0 {
		return false
	}
	if d.status = status; l.size != notWritten {
		d.status = l.status
	}
	return true
}

// report is what a Response cannot tell the adapted middleware around it.
type report struct {
	*draft            // it holds only for a Response that still has its status
	replaced []string // inherited headers whose values no longer count
	appended []string // inherited headers that the Response adds values to
	withheld []string // headers set to nil, which keeps net/http from adding them
}

// handBack makes resp give the headers of d when it is applied to the inherited
// ones. It touches only those that differ, so that a default Content-Type still
// follows a later body. replaced is that of the layer inside.
func (l *layer) handBack(resp framework.Response, d *draft, replaced []string) framework.Response {
	r := report{draft: d}
	have := resp.Headers()
	for _, name := range namesIn(have, d.header, l.header) {
		want, isSet := d.header[name]
		already := slices.Concat(l.header[name], have[name])
		if name == "Content-Type" && len(want) > 0 {
			already = have[name] // a Response always states its own
		}
		switch {
		case slices.Contains(replaced, name) || len(want) < len(already) || !slices.Equal(want[:len(already)], already):
			resp, r.replaced, already = resp.WithoutHeader(name), append(r.replaced, name), nil
		case len(l.header[name]) > 0 && name != "Content-Type":
			r.appended = append(r.appended, name)
		}
		for _, value := range want[len(already):] {
			resp = resp.AddHeader(name, value)
		}
		if isSet && want == nil {
			r.withheld = append(r.withheld, name)
		}
	}
	if r.withheld != nil {
		resp = resp.WithFilter(withhold(r.withheld))
	}
	if l.outer != nil {
		l.outer.report.Store(&r)
	}
	return resp
}

func namesIn(headers ...http.Header) (names []string) {
	for _, h := range headers {
		for name := range h {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// applyTo does to h what the layers inside would have done to a shared writer.
func (r report) applyTo(h, from http.Header) {
	for _, name := range r.replaced {
		delete(h, name)
	}
	for _, name := range r.withheld {
		h[name] = nil
	}
	for name, values := range from {
		if adds(name) || slices.Contains(r.appended, name) {
			values = slices.Concat(h[name], values)
		}
		h[name] = values
	}
}

// adds reports whether a Response adds its values to those of the middleware
// around it, where for any other header it decides.
func adds(name string) bool {
	switch name {
	case "Set-Cookie", "Vary", "Link", "Server-Timing", "Via":
		return true
	}
	return false
}
