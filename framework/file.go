package framework

import (
	"errors"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strings"
	"syscall"
)

// maxLinks is how many symbolic links one name may pass through.
const maxLinks = 16

// File answers with a file of fsys, or 404. Ranges and conditional requests
// are honoured as it is sent, unless a middleware has changed the status. Its
// type comes from the extension, and is never guessed from the content.
//
// name may come from the client: it cannot lead out of fsys, by ".." or by a
// symbolic link.
//
// If others can change the directory while it is served, use the FS of an os.Root.
//
// Middleware sees 200, and OnFinish the 206, 304, 412 or 416. Range counts on GET
// only, in bytes. The If- headers count on GET, HEAD and POST: any other write has
// been carried out by then, so its handler has to check them. The ETag comes from
// the time and size, unless the Response has one. A file with no time is hashed:
// once in an embed.FS, and elsewhere on each request.
func File(fsys fs.FS, name string) Response {
	info, err := statWithin(fsys, name)
	switch {
	case err == nil && info.Mode().IsRegular():
	case err == nil || isAbsent(err):
		return NotFound("no such file")
	default:
		return Error(err)
	}
	return respond(http.StatusOK, kindSent, &file{fsys, name}).withType(mime.TypeByExtension(path.Ext(name)))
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
