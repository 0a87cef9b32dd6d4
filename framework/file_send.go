package framework

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"reflect"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// file is opened as it is sent, so that its Response can be shared or dropped.
type file struct {
	fsys fs.FS
	name string
}

func (f *file) send(d *delivery) error {
	opened, err := f.fsys.Open(f.name)
	if isAbsent(err) {
		return newProblem(http.StatusNotFound, "no such file")
	}
	if err != nil {
		return err
	}
	defer opened.Close()
	info, err := opened.Stat()
	if err != nil {
		return err
	}
	content, ok := opened.(io.ReadSeeker)
	if !ok {
		data, err := io.ReadAll(opened)
		if err != nil {
			return err
		}
		content = bytes.NewReader(data)
	}

	if d.resp.status != http.StatusOK {
		w := d.open()
		w.Header().Set("Content-Length", strconv.FormatInt(info.Size(), 10))
		w.WriteHeader(d.resp.Status())
		if !d.wire.discard {
			_, err = io.CopyN(w, content, info.Size())
		}
		return err
	}
	return f.serve(d, info, content)
}

// serve answers ranges and conditions.
func (f *file) serve(d *delivery, info fs.FileInfo, content io.ReadSeeker) error {
	if d.resp.Header("Etag") == "" {
		tag, err := fileTag(info, content)
		if err != nil {
			return err
		}
		d.resp = d.resp.WithHeader("Etag", tag)
	}
	watched := &watchedReader{ReadSeeker: content}
	w := &refusalWriter{ResponseWriter: d.open()}
	http.ServeContent(w, conditionsOf(d.req.base, info.Size()), f.name, lastModified(d.resp, info), watched)
	if failure := watched.failure.Load(); failure != nil {
		return fmt.Errorf("reading %s: %w", f.name, *failure)
	}
	switch w.refused {
	case 0:
		return w.err
	case http.StatusRequestedRangeNotSatisfiable:
		d.resp = d.resp.WithHeader("Content-Range", fmt.Sprintf("bytes */%d", info.Size()))
		return Errorf(w.refused, "the Range header names no part of the file's %d bytes", info.Size())
	case http.StatusPreconditionFailed:
		return Errorf(w.refused, "the file does not meet the request's If- headers")
	}
	return fmt.Errorf("serving %s: cannot seek", f.name)
}

// refusalWriter holds back the plain-text errors of http.ServeContent, so that
// they can be sent as problems, and keeps the write error that it drops.
type refusalWriter struct {
	http.ResponseWriter
	refused int
	err     error
}

func (w *refusalWriter) WriteHeader(status int) {
	if status >= http.StatusBadRequest {
		w.refused = status
		return
	}
	if status == http.StatusPartialContent {
		w.Header().Del("Content-Digest") // it is of the whole file
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *refusalWriter) Write(data []byte) (n int, err error) {
	if w.refused != 0 {
		return len(data), nil
	}
	n, w.err = w.ResponseWriter.Write(data)
	return n, w.err
}

// ReadFrom saves each file the buffer that io.Copy would make.
func (w *refusalWriter) ReadFrom(r io.Reader) (int64, error) { return copyPooled(w, r) }

// modTime is zero for the first second of 1970, which reproducible builds give
// to every version of a file.
func modTime(info fs.FileInfo) time.Time {
	if info.ModTime().Unix() <= 1 {
		return time.Time{}
	}
	return info.ModTime()
}

// lastModified is the time that the Response gives, or else the file's. It must
// not lie in the future (RFC 9110, 8.8.2.1), where it would hide later changes.
func lastModified(resp Response, info fs.FileInfo) time.Time {
	modified, err := http.ParseTime(resp.Header("Last-Modified"))
	if err != nil {
		modified = modTime(info)
	}
	if now := time.Now(); modified.After(now) {
		return now
	}
	return modified
}

// embeddedTags holds the tag of each file of an embed.FS by its fs.FileInfo, which is the file itself and never changes.
var embeddedTags sync.Map

// fileTag hashes a file that has no time, as those of an embed.FS.
func fileTag(info fs.FileInfo, content io.ReadSeeker) (string, error) {
	if !modTime(info).IsZero() {
		return fmt.Sprintf(`"%x-%x"`, info.ModTime().UnixNano(), info.Size()), nil
	}
	if t := reflect.TypeOf(info); t.Kind() != reflect.Pointer || t.Elem().PkgPath() != "embed" {
		return contentTag(content)
	}
	if tag, ok := embeddedTags.Load(info); ok {
		return tag.(string), nil
	}
	tag, err := contentTag(content)
	if err == nil {
		embeddedTags.Store(info, tag)
	}
	return tag, err
}

func contentTag(content io.ReadSeeker) (string, error) {
	sum := sha256.New()
	if _, err := io.Copy(sum, content); err != nil {
		return "", err
	}
	_, err := content.Seek(0, io.SeekStart)
	return fmt.Sprintf(`"%x"`, sum.Sum(nil)[:16]), err
}

// watchedReader keeps the read error that http.ServeContent drops. That reads
// several ranges in a goroutine of its own.
type watchedReader struct {
	io.ReadSeeker
	failure atomic.Pointer[error]
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.ReadSeeker.Read(p)
	failure := err
	if errors.Is(err, io.EOF) {
		if n > 0 {
			return n, err
		}
		failure = io.ErrUnexpectedEOF // it asks for no byte past the size, so the file has shrunk
	}
	if failure != nil {
		w.failure.Store(new(failure))
	}
	return n, err
}
