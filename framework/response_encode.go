package framework

import (
	"fmt"
	"net/http"
	"reflect"

	"github.com/gibson/gibson/internal/jsonenc"
)

// encoded is a body together with the bytes that will be sent for it.
type encoded struct {
	kind  flags
	value any
	data  []byte
}

// Encode returns the bytes that the body will be sent as, and a copy of the
// Response that keeps them, so that they are made once. It is for middleware
// that hashes, caches or rewrites an answer; the bytes must not be changed.
// A body that cannot be encoded turns the copy into a 500, with its bytes.
// ok is false for a file or stream, whose bytes are not known in advance.
func (r Response) Encode() (resp Response, data []byte, ok bool) {
	if r.kind() == kindSent {
		return r, nil, false
	}
	if r.kind() == kindJSON {
		data = make([]byte, 0, 256) // room for an everyday record
	}
	data, err := r.encode(data)
	if err != nil {
		return r.failed(err).Encode()
	}
	return r.WithEncoded(data), data, true
}

// WithEncoded returns a copy that sends data in place of the body's own bytes,
// and still gives the Go value as its Body. It is for another form of the same
// content, such as a compressed one: a later WithBody discards it.
func (r Response) WithEncoded(data []byte) Response {
	kind := r.valueKind()
	if kind == kindSent {
		kind = kindBytes
	}
	r.body = &encoded{kind: kind, value: r.held(), data: data}
	r.flags = r.flags&^kindMask | kindEncoded
	return r
}

// encode returns the body's bytes, in buf if it has to make them.
func (r Response) encode(buf []byte) ([]byte, error) {
	switch r.kind() {
	case kindJSON:
		if r.status >= http.StatusBadRequest {
			return r.encodeError(buf)
		}
		return encodeJSON(buf, r.body)
	case kindText:
		return append(buf, r.body.(string)...), nil
	case kindBytes:
		return r.body.([]byte), nil
	case kindEncoded:
		return r.body.(*encoded).bytes(buf)
	}
	return nil, nil
}

func encodeJSON(buf []byte, v any) (data []byte, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("encoding %T as JSON: panic: %v", v, p)
		}
	}()
	data, err = jsonenc.Append(buf, v)
	if err != nil {
		// Not wrapped: whatever a marshaler's error says, the fault is the server's.
		return nil, fmt.Errorf("encoding %T as JSON: %s", v, err.Error())
	}
	if string(data) == "null" && v != nil && reflect.TypeOf(v).Kind() == reflect.Slice && !marshalsByValue(v) {
		data = append(data[:0], "[]"...)
	}
	return data, nil
}

// marshalsByValue reports whether v chose its own JSON. It has no address, so a pointer's method does not count.
func marshalsByValue(v any) bool {
	_, own := v.(interface{ MarshalJSON() ([]byte, error) })
	_, streams := reflect.TypeOf(v).MethodByName("MarshalJSONTo")
	return own || streams
}

// Filter wraps the writer that a Response is sent to. Its headers are in
// w.Header() by then. Close is called after the last byte of a whole answer,
// and not for one that was cut. To let streams through at once, the writer has
// a FlushError() error or Flush() method.
type Filter func(w http.ResponseWriter) FilterWriter

// FilterWriter is the writer that a [Filter] returns.
type FilterWriter interface {
	http.ResponseWriter
	Close() error
}

// WithFilter returns a copy whose bytes pass through f as they are sent,
// whatever the body is by then. Outer middleware still sees the Go value. The
// filter that is added last is the nearest to the client. An upgraded
// connection is not filtered.
func (r Response) WithFilter(f Filter) Response { return r.with(attachedFilter, f) }
