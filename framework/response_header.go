package framework

import (
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"
)

// attachment is a link in the list of what has been added to a Response, newest
// first. Copies of a Response share their older attachments.
type attachment struct {
	prev     *attachment
	name     string
	values   [1]string // an array, so that the header map can point at it
	*payload           // behind a pointer, which keeps that of a header small
}

type payload struct {
	kind  attachmentKind
	extra any
}

// headerPayloads is indexed by kind, and never written.
var headerPayloads = [...]payload{{kind: setHeader}, {kind: addHeader}, {kind: deleteHeader}}

type attachmentKind uint8

const (
	setHeader attachmentKind = iota
	addHeader
	deleteHeader
	attachedError  // extra is an error
	attachedCloser // extra is a *closer
	attachedFilter // extra is a Filter
	attachedFormat // extra is the *Request whose app shapes the Problem
)

func (r Response) with(kind attachmentKind, extra any) Response {
	both := &struct {
		attachment
		own payload
	}{own: payload{kind, extra}}
	both.prev, both.payload = r.attachments, &both.own
	r.attachments = &both.attachment
	return r
}

// find returns the extra of the newest attachment of that kind, or nil.
func (r Response) find(kind attachmentKind) any {
	for n := r.attachments; n != nil; n = n.prev {
		if n.kind == kind {
			return n.extra
		}
	}
	return nil
}

func (r Response) withHeader(kind attachmentKind, name, value string) Response {
	if !isCanonical(name) {
		name = http.CanonicalHeaderKey(name)
	}
	r.attachments = &attachment{prev: r.attachments, payload: &headerPayloads[kind], name: name, values: [1]string{value}}
	return r
}

// isCanonical reports whether http.CanonicalHeaderKey would leave name as it is.
// It is much quicker, as it only looks for a letter in the wrong case.
func isCanonical(name string) bool {
	wrong := byte('a')
	for i := range len(name) {
		c := name[i]
		if c-wrong < 26 {
			return false
		}
		if wrong = 'A'; c == '-' {
			wrong = 'a'
		}
	}
	return true
}

// WithHeader returns a copy in which the header has this value only.
func (r Response) WithHeader(name, value string) Response {
	return r.withHeader(setHeader, name, value)
}

// AddHeader returns a copy in which the header has this value as well.
func (r Response) AddHeader(name, value string) Response { return r.withHeader(addHeader, name, value) }

// WithoutHeader returns a copy without the header.
func (r Response) WithoutHeader(name string) Response { return r.withHeader(deleteHeader, name, "") }

// without removes those of the canonical names that are set.
func (r Response) without(names ...string) Response {
	for _, name := range names {
		if _, ok := r.attachments.header(name); ok {
			r = r.WithoutHeader(name)
		}
	}
	return r
}

// withType leaves an error as it is, and never lets a browser guess a type.
func (r Response) withType(contentType string) Response {
	if r.IsJSON() {
		return r
	}
	if contentType == "" {
		contentType = "application/octet-stream"
	}
	return r.WithHeader("Content-Type", contentType)
}

// WithCookie returns a copy that sets the cookie. An invalid cookie is a 500,
// as net/http would drop or mangle it in silence.
func (r Response) WithCookie(c *http.Cookie) Response {
	if err := c.Valid(); err != nil {
		return r.failed(fmt.Errorf("Response.WithCookie: %w", err))
	}
	return r.AddHeader("Set-Cookie", c.String())
}

// AsDownload returns a copy that a browser saves under filename, which may be
// in any script. An error stays as it is.
func (r Response) AsDownload(filename string) Response {
	if r.Status() >= http.StatusBadRequest {
		return r
	}
	ascii := strings.Map(func(c rune) rune {
		if c < ' ' || c > '~' || strings.ContainsRune(`"\/%`, c) {
			return '_'
		}
		return c
	}, filename)
	value := mime.FormatMediaType("attachment", map[string]string{"filename": ascii})
	if ascii != filename {
		value += "; filename*=UTF-8''" + percentEncode(filename, func(byte) bool { return false })
	}
	return r.WithHeader("Content-Disposition", value)
}

// Header returns the first value of a header.
func (r Response) Header(name string) string {
	if !isCanonical(name) {
		name = http.CanonicalHeaderKey(name)
	}
	value, ok := r.attachments.header(name)
	if !ok && name == "Content-Type" {
		if t := r.defaultType(); t != nil {
			return t[0]
		}
	}
	return value
}

// Headers returns a copy of all the headers.
func (r Response) Headers() http.Header {
	h := http.Header{}
	r.applyHeaders(h)
	for name, values := range h {
		h[name] = slices.Clone(values)
	}
	return h
}

// These are shared by every answer and never written.
var (
	typeJSON    = []string{"application/json; charset=utf-8"}
	typeProblem = []string{"application/problem+json"}
	typeText    = []string{"text/plain; charset=utf-8"}
)

func (r Response) defaultType() []string {
	switch r.valueKind() {
	case kindJSON:
		if r.status >= http.StatusBadRequest {
			if req := r.formatter(); req != nil {
				return req.app().errorFormat.contentType
			}
		}
		if _, ok := r.held().(*Problem); ok {
			return typeProblem
		}
		return typeJSON
	case kindText:
		return typeText
	}
	return nil
}

func (r Response) applyHeaders(h http.Header) {
	typed := r.attachments != nil && r.attachments.apply(h)
	if t := r.defaultType(); t != nil && !typed {
		h["Content-Type"] = t
	}
}

func (n *attachment) header(name string) (first string, ok bool) {
	for ; n != nil; n = n.prev {
		switch {
		case n.kind > deleteHeader || n.name != name:
		case n.kind == deleteHeader:
			return first, ok
		case n.kind == setHeader:
			return n.values[0], true
		default:
			first, ok = n.values[0], true
		}
	}
	return first, ok
}

// apply reports whether the attachments give a Content-Type.
func (n *attachment) apply(h http.Header) (typed bool) {
	typed = n.prev != nil && n.prev.apply(h)
	if n.name == "Content-Type" {
		typed = n.kind != deleteHeader
	}
	switch n.kind {
	case setHeader:
		h[n.name] = n.values[:]
	case addHeader:
		h[n.name] = append(h[n.name], n.values[0])
	case deleteHeader:
		delete(h, n.name)
	}
	return typed
}
