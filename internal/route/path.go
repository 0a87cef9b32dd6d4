package route

import (
	"cmp"
	"net/url"
	"strings"
)

// Path is a request's path with valid escapes, so that it can be split at
// slashes before each piece is decoded.
type Path string

// PathOf reads the path of u. It does not use EscapedPath, which forgets an
// encoded slash when the client left any other character unescaped.
func PathOf(u *url.URL) Path {
	if u.RawPath != "" {
		if decoded, err := url.PathUnescape(u.RawPath); err == nil && decoded == u.Path {
			return Path(u.RawPath)
		}
	}
	switch {
	case u.Path == "":
		return "/"
	case strings.IndexByte(u.Path, '%') >= 0:
		return Path(strings.ReplaceAll(u.Path, "%", "%25"))
	}
	return Path(u.Path)
}

// Fill returns the path that matches p with these values, one for each parameter.
func (p Pattern) Fill(value func(i int) string) Path {
	var b strings.Builder
	filled := 0
	for _, s := range p {
		text := s.Text
		if s.Kind != Static {
			text = value(filled)
			filled++
		}
		if text = strings.ReplaceAll(text, "%", "%25"); s.Kind == CatchAll {
			text = strings.TrimPrefix(text, "/")
		} else {
			text = strings.ReplaceAll(text, "/", "%2F")
		}
		b.WriteByte('/')
		b.WriteString(text)
	}
	return Path(cmp.Or(b.String(), "/"))
}

// Drop removes the first n segments.
func (p Path) Drop(n int) Path {
	for ; n > 0 && p != ""; n-- {
		_, p = p.cut()
	}
	return p
}

// Value returns what the named parameter of pattern matched, or "". As in Gin,
// a catch-all's value starts with a slash.
func (p Path) Value(pattern Pattern, name string) string {
	for i := range pattern {
		s := &pattern[i]
		if s.Kind == CatchAll && s.Text == name {
			return cmp.Or(p, "/").decode()
		}
		if p == "" {
			break
		}
		var segment Path
		if segment, p = p.cut(); s.Kind == Param && s.Text == name {
			return segment.decode()
		}
	}
	return ""
}

func (p Path) decode() string {
	for i := range len(p) {
		if p[i] == '%' {
			s, _ := url.PathUnescape(string(p))
			return s
		}
	}
	return string(p)
}

// cut splits "/a/b" into "a" and "/b".
func (p Path) cut() (segment, rest Path) {
	for i := 1; i < len(p); i++ {
		if p[i] == '/' {
			return p[1:i], p[i:]
		}
	}
	return p[1:], ""
}
