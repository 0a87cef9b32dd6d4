package middleware

import (
	"bytes"
	"io"
	"net/http"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/gibson/gibson/framework"
)

// compressMaxHeld is the size up to which a body is compressed whole, which
// gives it a Content-Length and frees its encoder before a slow client reads.
const compressMaxHeld = 1 << 20

type compressEncoder interface {
	io.WriteCloser
	Flush() error
	Reset(io.Writer)
}

// compressWriter decides at WriteHeader, when the true status and headers of a
// file or stream are known. It then holds the body back, encodes it as it
// comes, or passes it on.
type compressWriter struct {
	http.ResponseWriter
	compressor *compressor
	coding     *compressCoding
	req        *framework.Request

	status  int
	size    int64           // as declared, or -1
	held    *bytes.Buffer   // the body so far, while the status is held back too
	encoder compressEncoder // while streaming
}

func (w *compressWriter) WriteHeader(status int) {
	if w.status != 0 || status < http.StatusOK {
		return
	}
	w.status, w.size = status, -1
	h := w.Header()
	if length := h.Get("Content-Length"); length != "" {
		w.size, _ = strconv.ParseInt(length, 10, 64)
	}
	switch {
	case status == http.StatusNotModified:
		// It repeats the tag that the client was given, weak if that body was compressed.
		if tag := h.Get("Etag"); strings.HasPrefix(etagMatch(headerLines(w.req, "If-None-Match"), tag), "W/") {
			w.weakenTag()
		}
		w.dropDigests() // a cache would store them with a compressed body
		w.ResponseWriter.WriteHeader(status)
	case !w.worthwhile():
		w.ResponseWriter.WriteHeader(status)
	case w.size >= 0 && w.size <= compressMaxHeld:
		w.held = w.compressor.buffer()
	default:
		w.stream()
	}
}

func (w *compressWriter) worthwhile() bool {
	switch w.status {
	case http.StatusNoContent, http.StatusResetContent, http.StatusPartialContent:
		return false
	}
	h := w.Header()
	return (w.size < 0 || w.size >= int64(max(w.compressor.minSize, 1))) &&
		h.Get("Content-Encoding") == "" && h.Get("Content-Range") == "" &&
		compressibleType(h.Get("Content-Type")) &&
		!httpguts.HeaderValuesContainsToken(h["Cache-Control"], "no-transform")
}

// stream sends the status, and takes an encoder unless too many are in use.
func (w *compressWriter) stream() {
	streams := &w.compressor.streams
	if streams.Add(1) > int64(w.compressor.maxStreams) {
		streams.Add(-1)
	} else {
		w.encoder = w.coding.take(w.ResponseWriter)
		// Not in Close, which an answer that is cut never reaches.
		w.req.OnFinish(func(framework.Outcome) {
			w.coding.release(w.encoder)
			streams.Add(-1)
		})
		w.announce()
	}
	w.ResponseWriter.WriteHeader(w.status)
}

// announce makes the headers describe the compressed bytes.
func (w *compressWriter) announce() {
	h := w.Header()
	h.Set("Content-Encoding", w.coding.name)
	h.Del("Content-Length")
	h.Del("Accept-Ranges")
	if !httpguts.HeaderValuesContainsToken(h["Vary"], "Accept-Encoding") { // an outer layer has replaced it
		h.Add("Vary", "Accept-Encoding")
	}
	w.weakenTag()
	w.dropDigests()
}

// dropDigests removes the hashes of the bytes before compression, trailers too.
func (w *compressWriter) dropDigests() {
	h := w.Header()
	for _, name := range digestHeaders {
		delete(h, name)
		delete(h, http.TrailerPrefix+name)
	}
}

// weakenTag is needed because a strong tag promises the very same bytes.
func (w *compressWriter) weakenTag() {
	if tag := w.Header().Get("Etag"); strings.HasPrefix(tag, `"`) {
		w.Header().Set("Etag", "W/"+tag)
	}
}

func (w *compressWriter) Write(data []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	if w.held != nil && w.held.Len()+len(data) > compressMaxHeld {
		if err := w.stopHolding(); err != nil {
			return 0, err
		}
	}
	switch {
	case w.held != nil:
		return w.held.Write(data)
	case w.encoder != nil:
		return w.encoder.Write(data)
	}
	return w.ResponseWriter.Write(data)
}

// stopHolding is for a body that declared its size but turns out to be a stream.
func (w *compressWriter) stopHolding() error {
	held := w.held
	w.held = nil
	defer w.compressor.buffers.Put(held)
	w.stream()
	_, err := w.Write(held.Bytes())
	return err
}

func (w *compressWriter) FlushError() error {
	w.WriteHeader(http.StatusOK)
	if w.held != nil {
		if err := w.stopHolding(); err != nil {
			return err
		}
	}
	if w.encoder != nil {
		if err := w.encoder.Flush(); err != nil {
			return err
		}
	}
	return http.NewResponseController(w.ResponseWriter).Flush()
}

// Flush is for inner filters that know only http.Flusher. A failure shows in
// the next Write.
func (w *compressWriter) Flush() { _ = w.FlushError() }

func (w *compressWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *compressWriter) Close() error {
	switch {
	case w.held != nil:
		return w.sendHeld()
	case w.encoder != nil:
		w.dropDigests()
		return w.encoder.Close()
	}
	return nil
}

func (w *compressWriter) sendHeld() error {
	held, packed := w.held, w.compressor.buffer()
	w.held = nil
	defer w.compressor.buffers.Put(held)
	defer w.compressor.buffers.Put(packed)

	if held.Len() == 0 && w.req.Method() == http.MethodHead { // of a file, which is not read for it
		w.announce()
		w.ResponseWriter.WriteHeader(w.status)
		return nil
	}
	if int64(held.Len()) < w.size {
		return io.ErrUnexpectedEOF // a new Content-Length would pass the part off as the whole
	}
	if err := w.coding.pack(packed, held.Bytes()); err != nil {
		return err
	}
	w.announce()
	w.Header().Set("Content-Length", strconv.Itoa(packed.Len()))
	w.ResponseWriter.WriteHeader(w.status)
	_, err := w.ResponseWriter.Write(packed.Bytes())
	return err
}

func (c *compressor) buffer() *bytes.Buffer {
	if b, ok := c.buffers.Get().(*bytes.Buffer); ok {
		b.Reset()
		return b
	}
	return new(bytes.Buffer)
}

func (c *compressCoding) take(dst io.Writer) compressEncoder {
	e := c.encoders.Get().(compressEncoder)
	e.Reset(dst)
	return e
}

func (c *compressCoding) release(e compressEncoder) {
	e.Reset(io.Discard) // or the pool would keep the request alive
	c.encoders.Put(e)
}

func (c *compressCoding) pack(dst io.Writer, data []byte) error {
	e := c.take(dst)
	defer c.release(e)
	if _, err := e.Write(data); err != nil {
		return err
	}
	return e.Close()
}
