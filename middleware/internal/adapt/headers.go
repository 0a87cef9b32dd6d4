package adapt

import (
	"maps"
	"net/http"
	"slices"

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
	outer  *run // nil for the host
}

func (from *inheritance) newHeader() http.Header {
	if from.header == nil {
		return http.Header{}
	}
	return from.header.Clone()
}

func first(values []string) string {
	if len(values) == 0 {
		return ""
	}
	return values[0]
}

// report is what a Response cannot tell the adapted middleware around it.
type report struct {
	*draft            // it holds only for a Response that still has its status
	replaced []string // inherited headers whose values no longer count
	appended []string // inherited headers that the Response adds values to
	withheld []string // headers set to nil, which keeps net/http from adding them
}

// reclaim takes d's headers off the answer's own, for a Response to bring them back.
func (x *run) reclaim(d *draft) {
	if x.sent != nil {
		d.header = d.header.Clone()
		clear(x.sent)
		maps.Copy(x.sent, x.header)
	}
}

// handBack makes resp give the headers of d when it is applied to the inherited ones.
func (x *run) handBack(resp framework.Response, d *draft) framework.Response {
	return x.handBackOver(resp, resp.Headers(), d)
}

// handBackOver touches only the headers that differ from those that resp has,
// so that a default Content-Type still follows a later body.
func (x *run) handBackOver(resp framework.Response, have http.Header, d *draft) framework.Response {
	x.reclaim(d)
	r := report{draft: d}
	for name, want := range d.header {
		resp = x.handBackOne(resp, &r, name, have[name], want)
		if want == nil {
			r.withheld = append(r.withheld, name)
		}
	}
	for _, from := range [...]http.Header{have, x.header} {
		for name := range from {
			if _, wanted := d.header[name]; !wanted && !slices.Contains(r.replaced, name) {
				resp = x.handBackOne(resp, &r, name, have[name], nil)
			}
		}
	}
	if r.withheld != nil {
		resp = resp.WithFilter(withhold(r.withheld))
	}
	if x.outer != nil {
		x.outer.report.Store(new(r))
	}
	return resp
}

func (x *run) handBackOne(resp framework.Response, r *report, name string, have, want []string) framework.Response {
	inherited := x.header[name]
	already := have
	if len(inherited) > 0 && (name != "Content-Type" || len(want) == 0) { // a Response always states its own type
		already = slices.Concat(inherited, have)
	}
	switch {
	case x.inner != nil && slices.Contains(x.inner.replaced, name) || len(want) < len(already) || !slices.Equal(want[:len(already)], already):
		resp, r.replaced, already = resp.WithoutHeader(name), append(r.replaced, name), nil
	case len(inherited) > 0 && name != "Content-Type":
		r.appended = append(r.appended, name)
	}
	for _, value := range want[len(already):] {
		resp = resp.AddHeader(name, value)
	}
	return resp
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
		if slices.Contains(additive, name) || slices.Contains(r.appended, name) {
			h[name] = slices.Concat(h[name], values)
		} else {
			h[name] = slices.Clone(values)
		}
	}
}

// additive are the headers whose values a Response adds to those of the middleware
// around it, where for any other header it decides.
var additive = []string{"Set-Cookie", "Vary", "Link", "Server-Timing", "Via"}
