package adapt

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"net/http"
	"sync"
)

// recorder is the writer of adapted middleware. Its headers count until the
// middleware returns, as nothing has been sent by then.
type recorder struct {
	*layer
	exchange *exchange

	mu     sync.Mutex
	draft  draft
	closed bool
}

func (r *recorder) Header() http.Header { return r.draft.header }

func (r *recorder) WriteHeader(status int) { r.advance(status, statusChosen) }
func (r *recorder) Flush()                 { r.commit() }
func (r *recorder) commit()                { r.advance(r.status, committed) }

func (r *recorder) advance(status int, reached progress) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.choose(&r.draft, status, reached)
}

func (r *recorder) Write(data []byte) (int, error) {
	r.commit()
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.closed:
		return 0, net.ErrClosed
	case len(data) > 0 && !allowsBody(r.draft.status):
		return 0, http.ErrBodyNotAllowed
	}
	r.draft.body = append(r.draft.body, data...)
	return len(data), nil
}

// commitChosen commits a status that has come through the middleware's writer.
func (r *recorder) commitChosen() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.draft.status != 0 {
		r.draft.progress = committed
	}
}

// written returns the status and size that the layers inside start from.
func (r *recorder) written() (status, size int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.draft.status == 0 {
		return r.status, r.size
	}
	return r.draft.status, max(r.size, 0) + len(r.draft.body)
}

// Hijack and CloseNotify are here because Gin's writer takes them for granted.
func (r *recorder) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return nil, nil, fmt.Errorf("adapted middleware cannot take the connection; "+
		"make it a route, with HTTPHandler or GinHandler: %w", http.ErrNotSupported)
}

func (r *recorder) CloseNotify() <-chan bool { return closeNotify(r.req.Context()) }

func closeNotify(ctx context.Context) <-chan bool {
	gone := make(chan bool, 1)
	context.AfterFunc(ctx, func() { gone <- true })
	return gone
}

func (r *recorder) close() *draft {
	r.advance(r.status, untouched)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	d := r.draft
	d.header = d.header.Clone()
	return &d
}
