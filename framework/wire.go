package framework

import (
	"bufio"
	"errors"
	"net"
	"net/http"
	"reflect"
	"sync/atomic"

	"github.com/gin-gonic/gin"
)

// wire is the writer beneath all filters. It records what was sent, and hides
// that Gin's writer holds the status back.
type wire struct {
	writer  http.ResponseWriter
	pace    pace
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
	commit(w.writer, status)
}

func commit(w http.ResponseWriter, status int) {
	w.WriteHeader(status)
	if gins, ok := w.(gin.ResponseWriter); ok {
		gins.WriteHeaderNow()
	}
}

func (w *wire) Write(data []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	if w.discard {
		return len(data), nil
	}
	n, err := w.pace.write(w.writer, data)
	w.pace.rest()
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
	next := w.writer
	if reflect.TypeOf(next) == ginWriterType {
		next = unwrap(next)
	}
	w.pace.renew()
	err := http.NewResponseController(next).Flush()
	w.pace.rest()
	if err != nil && !errors.Is(err, http.ErrNotSupported) {
		w.err = err
	}
	return err
}

var ginWriterType = reflect.TypeOf(new(gin.Context).Copy().Writer)

// Hijack goes through Gin where it can, so that Gin writes nothing afterwards.
// Gin panics where the writer beneath its own is no Hijacker.
func (w *wire) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	hijack := http.NewResponseController(w.writer).Hijack
	for next := range writersFrom(w.writer) {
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
func (w *wire) Unwrap() http.ResponseWriter { return serverWriter(w.writer) }
