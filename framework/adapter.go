package framework

import (
	"net/http"
	"reflect"
)

// Surroundings is what an adapter needs to know of its place in a chain, to run
// code that writes its answer and does not return it.
type Surroundings struct {
	// Inner is the [Middleware] or [Handler] that the layer's next runs.
	Inner any
	// Header is a copy of what a host, such as a Gin engine's middleware, has
	// already set on the answer. The headers of the Response are applied on top.
	Header http.Header
	// Answer is nil unless nothing lies outside the layer. It sends a Response at
	// once, and what the layer returns is then dropped. The layer must not return before Answer has.
	Answer func(Response)
	// Live is then the very header of the answer, to which a Response's are applied.
	Live http.Header
}

// Around describes the place of layer: the [Middleware] or [Handler] that is
// calling, ahead of its next. If something else than the chain has called it,
// only the Header is known.
func (r *Request) Around(layer any) Surroundings {
	ch, at := &r.target.chain, int(r.cursor.at.Load())
	around, outermost := Surroundings{Header: r.hostHeaders()}, false
	switch layer := layer.(type) {
	case Handler:
		outermost = len(ch.steps) == 0 && reflect.ValueOf(layer).Pointer() == reflect.ValueOf(ch.handler).Pointer()
	case Middleware:
		if at < 1 || reflect.TypeOf(layer).Kind() != reflect.Pointer || ch.steps[at-1].middleware != layer {
			break
		}
		outermost, around.Inner = at == 1, ch.handler
		if at < len(ch.steps) {
			around.Inner = ch.steps[at].middleware
		}
	}
	if outermost && r.writer != nil {
		around.Answer, around.Live = r.answerEarly, r.writer.Header()
	}
	return around
}

// answered is what came of a Response that was sent before the chain returned.
type answered struct {
	out Outcome
	cut bool
}

type answeredKey struct{}

func (r *Request) answerEarly(resp Response) {
	r.disconnect(r.writer)
	out, cut := r.write(r.writer, r.handOver(resp))
	r.push(answeredKey{}, answered{out, cut})
}

// Send writes resp to w as it would go to the client, be it a file or a stream.
// It is for a middleware that has to see the bytes. After an error, w holds only a part.
func (r *Request) Send(w http.ResponseWriter, resp Response) error {
	if out, cut := r.write(foreign{w}, resp); cut {
		return out.Err
	}
	return nil
}

// foreign marks a writer that is not the request's own.
type foreign struct{ http.ResponseWriter }

func (w foreign) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func isForeign(w http.ResponseWriter) bool {
	_, ok := w.(foreign)
	return ok
}
