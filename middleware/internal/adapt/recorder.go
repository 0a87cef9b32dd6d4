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
	exchange *exchange
	header   http.Header

	mu     sync.Mutex
	status int
	body   []byte
	closed bool
}

func (r *recorder) Header() http.Header { return r.header }

func (r *recorder) WriteHeader(status int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.status == 0 && !isInformational(status) {
		r.status = status
	}
}

func (r *recorder) Write(data []byte) (int, error) {
	r.WriteHeader(http.StatusOK)
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return 0, net.ErrClosed
	}
	r.body = append(r.body, data...)
	return len(data), nil
}

func (r *recorder) Flush() { r.WriteHeader(http.StatusOK) }

// Hijack and CloseNotify are here because Gin's writer takes them for granted.
func (r *recorder) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return nil, nil, fmt.Errorf("adapted middleware cannot take the connection; "+
		"make it a route, with HTTPHandler or GinHandler: %w", http.ErrNotSupported)
}

func (r *recorder) CloseNotify() <-chan bool { return closeNotify(r.exchange.req.Context()) }

func closeNotify(ctx context.Context) <-chan bool {
	gone := make(chan bool, 1)
	context.AfterFunc(ctx, func() { gone <- true })
	return gone
}

func (r *recorder) close() (status int, body []byte) {
	r.WriteHeader(http.StatusOK)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	return r.status, r.body
}
