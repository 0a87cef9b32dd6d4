package framework

import (
	"bytes"
	"errors"
	"io"
	"math"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/gibson/gibson/internal/urlquery"
)

// firstRead bounds what a Content-Length alone can make the server allocate.
const firstRead = 64 << 10

var errBodyStreamed = errors.New("the request body was already taken by Request.BodyStream")

// body is what has been read of a request's body.
type body struct {
	mu   sync.Mutex
	data []byte
	err  error // io.EOF once data is whole
	top  map[string]string
}

func hasBody(h *http.Request) bool { return h.Body != nil && h.Body != http.NoBody }

// Body returns the whole body, as often as it is asked for. The bytes are
// shared: do not change them. The error carries its status, such as 413 for a
// body past the limit, so it can go straight to [Error].
func (r *Request) Body() ([]byte, error) { return r.readBody(r.current()) }

// BodyStream returns the body without keeping it, for uploads too large for
// memory. The limit still holds. Unless the body had been read before, Body
// and Bind fail from then on.
func (r *Request) BodyStream() io.Reader {
	s := r.current()
	if !hasBody(s.http) {
		return http.NoBody
	}
	b := r.bodyOf(s)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.err != nil {
		return &replay{req: r, scope: s}
	}
	b.err = errBodyStreamed
	whole := io.MultiReader(bytes.NewReader(b.data), s.http.Body)
	return http.MaxBytesReader(nil, io.NopCloser(whole), r.bodyLimit(s))
}

// SetBodyLimit replaces the app's body and multipart limits for the inner
// layers. n must be positive.
func (r *Request) SetBodyLimit(n int64) {
	s := r.current()
	s.bodyLimit = max(n, 1)
	r.scope.Store(&s)
}

func (r *Request) bodyLimit(s scope) int64 {
	const multipart = "multipart/form-data"
	if s.bodyLimit > 0 {
		return s.bodyLimit
	}
	if t := s.http.Header["Content-Type"]; len(t) > 0 && len(t[0]) >= len(multipart) &&
		strings.EqualFold(t[0][:len(multipart)], multipart) {
		return r.app().limits.Multipart
	}
	return r.app().limits.Body
}

// bodyOf keeps the request's own body among its values, from when it is first asked for.
func (r *Request) bodyOf(s scope) *body {
	if s.body != nil {
		return s.body
	}
	for {
		newest := r.values.Load()
		for e := newest; e != nil; e = e.prev {
			if b, ok := e.key.(*body); ok {
				return b
			}
		}
		first := &struct {
			entry
			body
		}{}
		first.key, first.prev = &first.body, newest
		if r.values.CompareAndSwap(newest, &first.entry) {
			return &first.body
		}
	}
}

func (r *Request) readBody(s scope) ([]byte, error) {
	if !hasBody(s.http) {
		return nil, nil
	}
	limit := r.bodyLimit(s)
	if s.http.ContentLength > limit {
		return nil, tooLarge(limit)
	}
	b := r.bodyOf(s)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.fill(s.http, limit)
	switch {
	case int64(len(b.data)) > limit:
		return nil, tooLarge(limit)
	case b.err == io.EOF: //nolint:errorlint // a Reader ends with io.EOF itself
		return b.data[:len(b.data):len(b.data)], nil
	}
	return nil, readFailure(b.err)
}

// fill reads to the end, or just past limit. It goes on from there if an inner
// layer raises the limit.
func (b *body) fill(h *http.Request, limit int64) {
	if b.data == nil && h.ContentLength > 0 {
		b.data = make([]byte, 0, min(h.ContentLength, firstRead)+1)
	}
	for b.err == nil && int64(len(b.data)) <= limit {
		have := len(b.data)
		if have == cap(b.data) {
			b.data = slices.Grow(b.data, int(min(int64(max(have, 512)), limit-int64(have), math.MaxInt32-1))+1)
		}
		room := b.data[have:cap(b.data)]
		if left := limit - int64(have); int64(len(room)) > left {
			room = room[:left+1]
		}
		var n int
		n, b.err = h.Body.Read(room)
		b.data = b.data[:have+n]
	}
}

func tooLarge(limit int64) error {
	return Errorf(http.StatusRequestEntityTooLarge, "the request body is larger than the limit of %d bytes", limit)
}

func readFailure(err error) error {
	if tooBig, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return tooLarge(tooBig.Limit)
	}
	if _, ok := errors.AsType[*statusError](err); ok || errors.Is(err, errBodyStreamed) {
		return err
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return Errorf(http.StatusRequestTimeout, "the request body did not arrive in time")
	}
	return Errorf(http.StatusBadRequest, "the request body is cut short or badly framed")
}

// pastALimit refuses a request ahead of its handler, where that needs no reading.
func (r *Request) pastALimit() error {
	raw := r.raw()
	if raw.ContentLength != 0 {
		s := r.current()
		if limit := r.bodyLimit(s); r.knownLength(s) > limit {
			return tooLarge(limit)
		}
	}
	if query, limit := raw.URL.RawQuery, r.app().limits.Params; len(query) > limit {
		if err := urlquery.Check(query, limit); err != nil {
			return Errorf(http.StatusBadRequest, "the query has %w", err)
		}
	}
	return nil
}

// knownLength counts what an outer layer, under another limit, has read of a chunked body.
func (r *Request) knownLength(s scope) int64 {
	if s.http.ContentLength >= 0 {
		return s.http.ContentLength
	}
	b := r.bodyOf(s)
	b.mu.Lock()
	defer b.mu.Unlock()
	return int64(len(b.data))
}

// replay is the Body of [Request.HTTP]. It reads through the request, so that
// whoever reads first leaves the body for the others.
type replay struct {
	req    *Request
	scope  scope
	offset int
}

func (p *replay) Read(dst []byte) (int, error) {
	data, err := p.req.readBody(p.scope)
	if err != nil {
		return 0, err
	}
	if p.offset >= len(data) {
		return 0, io.EOF
	}
	n := copy(dst, data[p.offset:])
	p.offset += n
	return n, nil
}

func (*replay) Close() error { return nil }
