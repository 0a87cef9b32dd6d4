package framework

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"sync"
)

// streamWriter is what a producer writes to. It refuses writes after the
// producer has returned, as the writer beneath it then belongs to another request.
type streamWriter struct {
	mu       sync.Mutex
	delivery *delivery
	declared int64 // the Content-Length, or -1
	written  int64
	buffered bool  // a writer cannot flush, which only delays the stream
	failure  error // the first, which the producer may have ignored
}

func newStreamWriter(d *delivery) *streamWriter {
	s := &streamWriter{delivery: d, declared: -1}
	if length := d.resp.Header("Content-Length"); length != "" {
		if n, err := strconv.ParseInt(length, 10, 64); err == nil {
			s.declared = n
		}
	}
	return s
}

func (s *streamWriter) Write(data []byte) (n int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.delivery == nil:
		return 0, io.ErrClosedPipe
	case s.failure != nil:
	case s.declared >= 0 && s.written+int64(len(data)) > s.declared:
		s.failure = fmt.Errorf("the stream is longer than its Content-Length of %d: %w", s.declared, http.ErrContentLength)
	default:
		n, s.failure = s.send(data)
		s.written += int64(n)
	}
	return n, s.failure
}

func (s *streamWriter) send(data []byte) (int, error) {
	d := s.delivery
	if d.writer == nil {
		w, h := d.open(), d.req.base
		if h.ProtoMajor == 1 && hasBody(h) && d.req.connection().body.keepReadable(h) {
			// This makes net/http leave the body alone. Unlike EnableFullDuplex it works
			// through any wrapper, and is safe if the producer never reads to the end.
			w.Header().Set("Connection", "close")
		}
		w.WriteHeader(d.resp.Status())
	}
	n, err := d.writer.Write(data)
	if err != nil || s.buffered {
		return n, err
	}
	if err := http.NewResponseController(d.writer).Flush(); !errors.Is(err, http.ErrNotSupported) {
		return n, err
	}
	s.buffered = true
	return n, nil
}

// Header is for the trailers of adapted handlers.
func (s *streamWriter) Header() http.Header {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.delivery == nil {
		return http.Header{}
	}
	return s.delivery.wire.Header()
}

// incomplete tells why a body is not whole although its producer says so.
func (s *streamWriter) incomplete() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failure == nil && s.written < s.declared {
		return fmt.Errorf("the stream ended after %d of the %d bytes in its Content-Length", s.written, s.declared)
	}
	return s.failure
}

// begin sends the status of a stream that has written nothing.
func (s *streamWriter) begin() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if d := s.delivery; d.writer == nil {
		d.open().WriteHeader(d.resp.Status())
	}
}

func (s *streamWriter) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.delivery = nil
}
