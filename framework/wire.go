package framework

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"iter"
	"net"
	"net/http"
	"reflect"
	"sync/atomic"
	"time"

	"github.com/gin-gonic/gin"
)

// wire is the writer beneath all filters. It records what was sent, and hides
// that Gin's writer holds the status back.
type wire struct {
	writer  gin.ResponseWriter
	discard bool                     // for HEAD
	conn    atomic.Pointer[net.Conn] // set once it is hijacked
	status  int
	bytes   int64
	err     error
}

func (w *wire) Header() http.Header { return w.writer.Header() }

func (w *wire) WriteHeader(status int) {
	informational := status < http.StatusOK && status != http.StatusSwitchingProtocols
	if w.status != 0 || informational {
		return
	}
	w.status = status
	w.writer.WriteHeader(status)
	w.writer.WriteHeaderNow()
}

func (w *wire) Write(data []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	if w.discard {
		return len(data), nil
	}
	n, err := w.writer.Write(data)
	w.bytes += int64(n)
	if err != nil {
		w.err = err
	}
	return n, err
}

func (w *wire) Flush() { _ = w.FlushError() }

// FlushError goes past Gin's own writer, which drops the error, and does nothing
// where the next writer has only Unwrap. A host's wrapper is asked itself.
func (w *wire) FlushError() error {
	w.WriteHeader(http.StatusOK)
	var next http.ResponseWriter = w.writer
	if reflect.TypeOf(next) == ginWriterType {
		next = unwrap(next, false)
	}
	err := http.NewResponseController(next).Flush()
	if err != nil && !errors.Is(err, http.ErrNotSupported) {
		w.err = err
	}
	return err
}

var ginWriterType = reflect.TypeOf(new(gin.Context).Copy().Writer)

// Hijack goes through Gin where it can, so that Gin writes nothing afterwards.
// Gin panics where the writer beneath its own is no Hijacker.
func (w *wire) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	hijack := w.writer.Hijack
	for next := range writersFrom(w.writer, false) {
		if _, ok := next.(http.Hijacker); !ok {
			hijack = control(w.writer).Hijack
		}
	}
	conn, rw, err := hijack()
	if err == nil {
		w.conn.Store(&conn)
	}
	return conn, rw, err
}

// hangUp closes the connection, if it was hijacked.
func (w *wire) hangUp() {
	if conn := w.conn.Load(); conn != nil {
		_ = (*conn).Close()
	}
}

// Unwrap lets http.ResponseController set deadlines.
func (w *wire) Unwrap() http.ResponseWriter { return serverWriter(w.writer, false) }

func control(w http.ResponseWriter) *http.ResponseController {
	return http.NewResponseController(serverWriter(w, false))
}

// serverWriter returns the writer beneath all of a host's wrappers.
func serverWriter(w http.ResponseWriter, anyField bool) (last http.ResponseWriter) {
	for w := range writersFrom(w, anyField) {
		last = w
	}
	return last
}

// maxWrappers ends the search among writers that hold each other.
const maxWrappers = 64

func writersFrom(w http.ResponseWriter, anyField bool) iter.Seq[http.ResponseWriter] {
	return func(yield func(http.ResponseWriter) bool) {
		for depth := 0; w != nil && depth < maxWrappers && yield(w); depth++ {
			w = unwrap(w, anyField)
		}
	}
}

// unwrap returns the writer that w wraps, or nil. Most wrappers have no Unwrap,
// as gin.ResponseWriter lacks it, so it looks for the writer that w embeds. One
// in a named field counts only with anyField, as w may be there to keep it from
// us: that of http.TimeoutHandler is, once the time is up.
func unwrap(w http.ResponseWriter, anyField bool) http.ResponseWriter {
	switch w := w.(type) {
	case interface{ Unwrap() http.ResponseWriter }:
		return w.Unwrap()
	case interface{ SetWriteDeadline(time.Time) error }:
		return nil // it speaks for the connection
	}
	v := reflect.Indirect(reflect.ValueOf(w))
	if v.Kind() != reflect.Struct {
		return nil
	}
	if !v.CanAddr() {
		v = reflect.New(v.Type()).Elem()
		v.Set(reflect.ValueOf(w))
	}
	for field, value := range v.Fields() {
		if !field.Anonymous && (!anyField || field.Type.Kind() != reflect.Interface) {
			continue
		}
		if inner, ok := reflect.NewAt(field.Type, value.Addr().UnsafePointer()).Elem().Interface().(http.ResponseWriter); ok {
			return inner
		}
	}
	return nil
}

// abort cuts the answer, so that the client cannot take a part of the body for
// the whole. The panic that net/http provides for this is the last resort, as a
// host's recovery middleware would swallow it and end the body cleanly.
func abort(w gin.ResponseWriter, r *http.Request) {
	if r.Context().Value(http.ServerContextKey) == nil {
		return // a recorder has no connection, and nothing would catch the panic
	}
	timedOut := errors.Is(r.Context().Err(), context.DeadlineExceeded)
	server := http.NewResponseController(serverWriter(w, !timedOut))
	switch r.ProtoMajor {
	case 1:
		if conn, _, err := server.Hijack(); err == nil {
			closeAbruptly(conn, r)
			return
		}
	case 2:
		if server.SetWriteDeadline(time.Unix(1, 0)) == nil { // a deadline in the past resets the stream
			return
		}
	}
	panic(http.ErrAbortHandler)
}

// closeAbruptly closes conn. HTTP/1.0 has no chunks and ends a body by closing, so there
// it takes a reset to tell the client.
func closeAbruptly(conn net.Conn, r *http.Request) {
	if !r.ProtoAtLeast(1, 1) {
		if secured, ok := conn.(*tls.Conn); ok {
			conn = secured.NetConn()
		}
		if tcp, ok := conn.(interface{ SetLinger(int) error }); ok {
			_ = tcp.SetLinger(0)
		}
	}
	_ = conn.Close()
}
