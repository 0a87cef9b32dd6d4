package route

import (
	"net/url"
	"strings"
)

// Path is a request's path in a form that can be split at slashes before each
// piece is decoded.
type Path struct {
	text    string
	escaped bool
}

// PathOf reads the path of u. It does not use EscapedPath, which forgets an
// encoded slash when the client left any other character unescaped.
func PathOf(u *url.URL) Path {
	if u.RawPath != "" {
		if decoded, err := url.PathUnescape(u.RawPath); err == nil && decoded == u.Path {
			return Path{u.RawPath, true}
		}
	}
	return Path{text: u.Path}
}

// Drop removes the first n segments.
func (p Path) Drop(n int) Path {
	for ; n > 0 && p.text != ""; n-- {
		_, p.text = cut(p.text)
	}
	return p
}

// Escaped returns the path in a form that url.PathUnescape decodes.
func (p Path) Escaped() string {
	if p.escaped {
		return p.text
	}
	return strings.ReplaceAll(p.text, "%", "%25")
}

// Value returns what the parameter at position i of pattern matched. As in
// Gin, a catch-all's value starts with a slash.
func (p Path) Value(pattern Pattern, i int) string {
	rest := p.Drop(i).text
	switch {
	case rest == "":
		return "/"
	case pattern[i].Kind == Param:
		rest, _ = cut(rest)
	}
	return p.decode(rest)
}

func (p Path) decode(s string) string {
	if p.escaped {
		s, _ = url.PathUnescape(s) // PathOf has checked the escapes
	}
	return s
}

// cut splits "/a/b" into "a" and "/b".
func cut(path string) (segment, rest string) {
	for i := 1; i < len(path); i++ {
		if path[i] == '/' {
			return path[1:i], path[i:]
		}
	}
	return path[1:], ""
}
