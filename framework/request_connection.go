package framework

import (
	"fmt"
	"net/http"
	"sync"
	"time"
)

var errNoConnection = fmt.Errorf("the request has no connection, or has been answered: %w", http.ErrNotSupported)

// connection is a request's own body and its writer. It stands among the
// request's values, so that a request with no use for either pays nothing.
type connection struct {
	entry
	body body

	mu sync.Mutex
	// writer is there while the chain or a stream runs. Afterwards Gin gives it to another request.
	writer        http.ResponseWriter
	answered      bool       // the chain has returned
	writeDeadline *time.Time // the request's own
}

func findConnection(newest *entry) *connection {
	for e := newest; e != nil; e = e.prev {
		if c, ok := e.key.(*connection); ok {
			return c
		}
	}
	return nil
}

func (r *Request) connection() *connection {
	for {
		newest := r.values.Load()
		if c := findConnection(newest); c != nil {
			return c
		}
		c := new(connection)
		c.key, c.prev = c, newest
		if r.values.CompareAndSwap(newest, &c.entry) {
			return c
		}
	}
}

// connect puts w at hand for the chain, if there is anything to ask of it.
// Over HTTP/2 every request has a Body.
func (r *Request) connect(w http.ResponseWriter) {
	if hasBody(r.base) || len(w.Header()) > 0 {
		r.connection().writer = w
	}
}

// disconnect takes w away when the chain has returned.
func (r *Request) disconnect(w http.ResponseWriter) {
	if c := findConnection(r.values.Load()); c != nil {
		if deadline := c.setWriter(nil); deadline != nil {
			_ = control(w).SetWriteDeadline(*deadline) // a recorder has none
		}
	}
}

// setWriter returns the write deadline that has been waiting for a writer.
func (c *connection) setWriter(w http.ResponseWriter) *time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.writer, c.answered = w, true
	return c.writeDeadline
}

// SetReadDeadline replaces the server's ReadTimeout for this request, to give one
// upload more time, or less. The zero time means no limit. Past the deadline,
// reading the body fails with a 408.
//
// It does nothing if no body is left to read. The error matches
// http.ErrNotSupported where there is no connection, as under a test's recorder.
func (r *Request) SetReadDeadline(t time.Time) error {
	c := r.connection()
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case !r.isConnected(c):
		return errNoConnection
	case c.writer == nil || !hasBody(r.base) || c.body.hasEnded():
		return nil // net/http is then watching for the client to leave, and would take a timeout for that
	}
	return control(c.writer).SetReadDeadline(t)
}

// isConnected reports whether the request has a writer, or will get one. c is locked.
func (r *Request) isConnected(c *connection) bool {
	return c.writer != nil || !c.answered && r.cursor.sent.Load() == 0 && r.base.Context().Value(http.ServerContextKey) != nil
}

// SetWriteDeadline replaces the server's WriteTimeout for this request, as
// [Request.SetReadDeadline] does for reading. With neither, a write fails once the
// client has taken nothing for a minute.
func (r *Request) SetWriteDeadline(t time.Time) error {
	c := r.connection()
	c.mu.Lock()
	defer c.mu.Unlock()
	if !r.isConnected(c) {
		return errNoConnection
	}
	c.writeDeadline = &t
	if c.writer == nil {
		return nil // over HTTP/1 it makes no difference until the first write
	}
	return control(c.writer).SetWriteDeadline(t)
}

// hostHeaders returns a copy of those that are already on the answer, while the chain runs.
func (r *Request) hostHeaders() http.Header {
	c := findConnection(r.values.Load())
	if c == nil {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.writer == nil || c.answered || len(c.writer.Header()) == 0 {
		return nil
	}
	return c.writer.Header().Clone()
}
