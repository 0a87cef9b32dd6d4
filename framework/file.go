package framework

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
)

// maxLinks is how many symbolic links one name may pass through.
const maxLinks = 16

// File answers with a file of fsys, or 404. Ranges and conditional requests
// are honoured as it is sent, unless a middleware has changed the status.
//
// name may come from the client: it cannot lead out of fsys, by ".." or by a
// symbolic link.
func File(fsys fs.FS, name string) Response {
	info, err := statWithin(fsys, name)
	switch {
	case err == nil && info.Mode().IsRegular():
	case err == nil || isAbsent(err):
		return NotFound("no such file")
	default:
		return Error(err)
	}
	resp := respond(http.StatusOK, kindSent, &file{fsys, name})
	if t := mime.TypeByExtension(path.Ext(name)); t != "" {
		return resp.withType(t)
	}
	return resp
}

// Static serves fsys from a route that ends in the catch-all parameter param:
//
//	app.Handle("GET", "/assets/*file", framework.Static(assets, "file"))
//
// A directory answers with its index.html and is never listed. Names that
// start with a dot, such as .env and .git, are 404, except .well-known.
func Static(fsys fs.FS, param string) Handler {
	return func(req *Request) Response {
		name := strings.Trim(req.Path(param), "/")
		for part := range strings.SplitSeq(name, "/") {
			if strings.HasPrefix(part, ".") && part != ".well-known" {
				return NotFound("no such file")
			}
		}
		if resp := File(fsys, name); resp.Status() != http.StatusNotFound {
			return resp
		}
		index, u := File(fsys, strings.TrimPrefix(name+"/index.html", "/")), req.raw().URL
		if index.Status() != http.StatusOK || strings.HasSuffix(u.Path, "/") {
			return index
		}
		// The page's relative links need the slash.
		location := "./" + path.Base(u.EscapedPath()) + "/"
		if u.RawQuery != "" {
			location += "?" + u.RawQuery
		}
		return Redirect(http.StatusMovedPermanently, location)
	}
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrInvalid) ||
		errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ENAMETOOLONG)
}

// statWithin follows links itself, as os.DirFS would follow them anywhere.
func statWithin(fsys fs.FS, name string) (info fs.FileInfo, err error) {
	if !fs.ValidPath(name) || strings.ContainsAny(name, "\\\x00") {
		return nil, fs.ErrNotExist
	}
	if _, hasLinks := fsys.(fs.ReadLinkFS); !hasLinks {
		return fs.Stat(fsys, name)
	}
	at, rest, links := ".", strings.Split(name, "/"), 0
	for len(rest) > 0 {
		next := path.Join(at, rest[0])
		rest = rest[1:]
		if !fs.ValidPath(next) {
			return nil, fs.ErrNotExist
		}
		if info, err = fs.Lstat(fsys, next); err != nil {
			return nil, err
		}
		if info.Mode()&fs.ModeSymlink == 0 {
			at = next
			continue
		}
		target, err := fs.ReadLink(fsys, next)
		if links++; err != nil || links > maxLinks || path.IsAbs(target) || strings.ContainsAny(target, `\:`) {
			return nil, fs.ErrNotExist
		}
		rest = append(strings.Split(target, "/"), rest...)
	}
	return info, nil
}

// file is opened as it is sent, so that its Response can be shared or dropped.
type file struct {
	fsys fs.FS
	name string
}

func (f *file) send(d *delivery) error {
	opened, err := f.fsys.Open(f.name)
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
		_, err := io.Copy(w, content)
		return err
	}
	if d.resp.Header("Etag") == "" {
		tag, err := fileTag(info, content)
		if err != nil {
			return err
		}
		d.resp = d.resp.WithHeader("Etag", tag)
	}
	watched := &watchedReader{ReadSeeker: content}
	http.ServeContent(d.open(), d.req.base, f.name, info.ModTime(), watched)
	if failure := watched.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// fileTag hashes a file that has no time, as those of an embed.FS.
func fileTag(info fs.FileInfo, content io.ReadSeeker) (string, error) {
	if !info.ModTime().IsZero() {
		return fmt.Sprintf(`"%x-%x"`, info.ModTime().UnixNano(), info.Size()), nil
	}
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
	if err != nil && !errors.Is(err, io.EOF) {
		failure := err
		w.failure.Store(&failure)
	}
	return n, err
}
