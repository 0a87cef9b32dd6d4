package framework

import (
	"sync"
	"sync/atomic"
)

// LazyBody is a JSON body whose bytes are made ahead of its Go value, as those of a collection's records are.
type LazyBody interface {
	// JSON returns the bytes, which nobody may change.
	JSON() []byte
	// Value makes the Go value. It is called at most once for a Response, by its Body.
	Value() any
}

// WithLazyBody is [Response.WithBody] for a body whose value is made only if somebody asks for it.
// From then on that value is what is sent, as its reader may have changed it.
func (r Response) WithLazyBody(body LazyBody) Response {
	both := &struct {
		encoded
		lazy lazyBody
	}{lazy: lazyBody{source: body}}
	both.encoded = encoded{kind: kindJSON, value: &both.lazy}
	r = r.WithBody(nil)
	r.flags, r.body = r.flags&^kindMask|kindEncoded, &both.encoded
	return r
}

// LazyBody returns what [Response.WithLazyBody] was given, or nil once Body has made its value.
func (r Response) LazyBody() LazyBody {
	if lazy, ok := r.held().(*lazyBody); ok && !lazy.opened.Load() {
		return lazy.source
	}
	return nil
}

type lazyBody struct {
	source LazyBody
	once   sync.Once
	opened atomic.Bool
	value  any
}

func (l *lazyBody) open() any {
	l.once.Do(func() {
		l.value = l.source.Value()
		l.opened.Store(true)
	})
	return l.value
}

// bytes returns those to send, in buf if it has to make them.
func (e *encoded) bytes(buf []byte) ([]byte, error) {
	lazy, ok := e.value.(*lazyBody)
	switch {
	case !ok || e.data != nil:
		return e.data, nil
	case lazy.opened.Load():
		return encodeJSON(buf, lazy.value)
	}
	return lazy.source.JSON(), nil
}

// isEncoded reports whether a middleware has asked for the bytes, or given them.
func (r Response) isEncoded() bool {
	e, ok := r.body.(*encoded)
	if !ok {
		return false
	}
	_, lazy := e.value.(*lazyBody)
	return !lazy || e.data != nil
}
