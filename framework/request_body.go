package framework

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/gibson/gibson/internal/urlquery"
)

const (
	// firstRead bounds what a Content-Length alone can make the server allocate.
	firstRead = 64 << 10
	// readAhead is how much of an unread body net/http waits for before it answers.
	readAhead = 256 << 10
)

var errBodyStreamed = errors.New("the request body was already taken by Request.BodyStream")

// body is what has been read of a request's body.
type body struct {
	mu    sync.Mutex // held during a read
	data  []byte
	err   error        // io.EOF once data is whole
	held  atomic.Int64 // the memory that its generic values took
	begun bool         // somebody has started to read
	ended bool
}

func hasBody(h *http.Request) bool { return h.Body != nil && h.Body != http.NoBody }

// Body returns the whole body, as often as it is asked for. The bytes are
// shared: do not change them. The error carries its status, such as 413 for a
// body past the limit, so it can go straight to [Error].
func (r *Request) Body() ([]byte, error) { return r.readBody(r.current()) }

// BodyStream returns the body without keeping it, for uploads too large for
// memory. The limit still holds, and a read fails with the errors of
// [Request.Body]. Unless the body had been read before, Body and Bind fail from
// then on. A [Stream] or [Reader] may go on reading it while it answers.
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
	return &bodyStream{b, http.MaxBytesReader(nil, io.NopCloser(whole), r.bodyLimit(s))}
}

type bodyStream struct {
	body *body
	io.ReadCloser
}

func (s *bodyStream) Read(dst []byte) (int, error) {
	b := s.body
	b.mu.Lock()
	defer b.mu.Unlock()
	n, err := s.ReadCloser.Read(dst)
	b.begun, b.ended = true, err == io.EOF //nolint:errorlint // a Reader ends with io.EOF itself
	if err != nil && !b.ended {
		err = readFailure(err)
	}
	return n, err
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

func (r *Request) bodyOf(s scope) *body {
	if s.body != nil {
		return s.body
	}
	return &r.connection().body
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
	b.fill(s.http, limit, limit)
	switch {
	case int64(len(b.data)) > limit:
		return nil, tooLarge(limit)
	case b.isWhole():
		return b.data[:len(b.data):len(b.data)], nil
	}
	return nil, readFailure(b.err)
}

func (b *body) isWhole() bool { return b.err == io.EOF } //nolint:errorlint // a Reader ends with io.EOF itself

// fill reads until it has more than past bytes, and no further than just past
// limit. It goes on from there if an inner layer raises the limit.
func (b *body) fill(h *http.Request, past, limit int64) {
	if b.data == nil && h.ContentLength > 0 {
		b.data = make([]byte, 0, min(h.ContentLength, firstRead)+1)
	}
	for b.err == nil && int64(len(b.data)) <= min(past, limit) {
		have := len(b.data)
		if have == cap(b.data) {
			// Few and long strides keep the sum of the buffers near the size of the last.
			more := int64(max(3*have, 512))
			if declared := h.ContentLength - int64(have); declared > 0 {
				more = min(7*int64(have), declared)
			}
			more = min(more, limit-int64(have), math.MaxInt32-1)
			b.data = append(make([]byte, 0, have+int(more)+1), b.data...)
		}
		room := b.data[have:cap(b.data)]
		if left := limit - int64(have); int64(len(room)) > left {
			room = room[:left+1]
		}
		var n int
		n, b.err = h.Body.Read(room)
		b.data, b.begun, b.ended = b.data[:have+n], true, b.isWhole()
	}
}

// hasEnded does not wait for a read that is under way.
func (b *body) hasEnded() bool {
	if !b.mu.TryLock() {
		return false
	}
	defer b.mu.Unlock()
	return b.ended
}

// keepReadable is called before the first byte of a streamed answer, at which
// net/http's HTTP/1 server would throw away what is left of the request's body.
// It reports whether any is left.
//
// A small body that nobody has asked for is read now, as net/http would: only
// after its end does the server notice a client that leaves.
func (b *body) keepReadable(h *http.Request) (unread bool) {
	if !b.mu.TryLock() {
		return true
	}
	defer b.mu.Unlock()
	switch {
	case b.begun:
	case b.err == nil && h.ContentLength > 0 && h.ContentLength <= readAhead:
		b.fill(h, readAhead, readAhead)
	case h.Header.Get("Expect") != "":
		_, _ = h.Body.Read(nil) // sends 100 Continue while it still can; a failure comes again
	}
	return !b.ended
}

// bodyError has words for the client, and a cause for errors.Is and errors.As.
type bodyError struct {
	text  string
	cause error
}

func (e *bodyError) Error() string { return e.text }
func (e *bodyError) Unwrap() error { return e.cause }

func tooLarge(limit int64) error {
	text := fmt.Sprintf("the request body is larger than the limit of %d bytes", limit)
	return &statusError{http.StatusRequestEntityTooLarge, &bodyError{text, &http.MaxBytesError{Limit: limit}}}
}

func readFailure(err error) error {
	if tooBig, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return tooLarge(tooBig.Limit)
	}
	if _, ok := errors.AsType[*statusError](err); ok || errors.Is(err, errBodyStreamed) {
		return err
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return &statusError{http.StatusRequestTimeout, &bodyError{"the request body did not arrive in time", err}}
	}
	return &statusError{http.StatusBadRequest, &bodyError{"the request body is cut short or badly framed", err}}
}

// pastALimit refuses a request ahead of its handler: one past a limit, where that needs no reading, and one that a
// guard may have misread.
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
	if r.values.Load() == nil {
		return nil
	}
	return r.checkParams()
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
	limit := p.req.bodyLimit(p.scope)
	if p.scope.http.ContentLength > limit {
		return 0, tooLarge(limit)
	}
	b := p.req.bodyOf(p.scope)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.begun = true; len(dst) == 0 {
		return 0, nil
	}
	b.fill(p.scope.http, int64(p.offset), limit)
	switch {
	case int64(len(b.data)) > limit:
		return 0, tooLarge(limit)
	case p.offset < len(b.data):
		n := copy(dst, b.data[p.offset:])
		p.offset += n
		return n, nil
	case b.isWhole():
		return 0, io.EOF
	}
	return 0, readFailure(b.err)
}

func (*replay) Close() error { return nil }
