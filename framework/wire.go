package framework

import (
	"bufio"
	"net"
	"net/http"
	"sync/atomic"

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

func (w *wire) Flush() {
	w.WriteHeader(http.StatusOK)
	w.writer.Flush()
}

// Hijack goes through Gin where it can, so that Gin writes nothing afterwards.
// Gin panics where the connection cannot be taken.
func (w *wire) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	hijack := w.writer.Hijack
	if _, ok := w.Unwrap().(http.Hijacker); !ok {
		hijack = http.NewResponseController(w.Unwrap()).Hijack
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
func (w *wire) Unwrap() http.ResponseWriter { return beneathGin(w.writer) }

func beneathGin(w gin.ResponseWriter) http.ResponseWriter {
	if u, ok := w.(interface{ Unwrap() http.ResponseWriter }); ok {
		return u.Unwrap()
	}
	return w
}

// abort cuts the connection, so that the client cannot take a part of the body
// for the whole. Closing comes first, as a host's recovery middleware would
// swallow the panic and end the body cleanly.
func abort(w gin.ResponseWriter, r *http.Request) {
	if r.Context().Value(http.ServerContextKey) == nil {
		return // a recorder has no connection, and nothing would catch the panic
	}
	if r.ProtoMajor == 1 {
		if conn, _, err := http.NewResponseController(beneathGin(w)).Hijack(); err == nil {
			_ = conn.Close()
			return
		}
	}
	panic(http.ErrAbortHandler)
}
