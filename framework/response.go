package framework

import (
	"bytes"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"unicode/utf8"
)

// Response is an answer that has not been sent yet. It is immutable: each
// With method returns a copy, so one may be kept in a variable and shared
// between requests. The zero Response is a mistake, and answers 500.
type Response struct {
	// Four words at most, so that a Response passes from layer to layer in registers.
	status      int32
	flags       flags
	body        any
	attachments *attachment
}

// flags hold the kind of body in its low bits, and work for the chain above them.
type flags uint8

const (
	kindNone    flags = iota
	kindJSON          // any Go value
	kindText          // string
	kindBytes         // []byte
	kindEncoded       // *encoded
	kindSent          // sender
	kindMask    flags = 7

	needsMapping  flags = 1 << 3 // its error has yet to meet App.MapError
	needsHandover flags = 1 << 4 // the request has yet to learn of its error or closer
	needsFormat   flags = 1 << 5 // its Problem has yet to meet WithErrorBody
)

func (r Response) kind() flags   { return r.flags & kindMask }
func (r Response) isReady() bool { return r.flags <= kindMask && r.status != 0 }

func respond(status int, kind flags, body any) Response {
	if status < 200 || status > 599 {
		return Error(fmt.Errorf("%d is not a final HTTP status", status))
	}
	return Response{status: int32(status), flags: kind, body: body}
}

// OK answers 200 with body as JSON.
func OK(body any) Response { return Response{status: http.StatusOK, flags: kindJSON, body: body} }

// Created answers 201 with body as JSON.
func Created(body any) Response { return JSON(http.StatusCreated, body) }

// NoContent answers 204.
func NoContent() Response { return Response{status: http.StatusNoContent} }

// JSON answers with body as JSON. A nil slice is sent as [].
func JSON(status int, body any) Response { return respond(status, kindJSON, body) }

// Text answers with plain text.
func Text(status int, s string) Response { return respond(status, kindText, s) }

// Bytes answers with data as it is.
func Bytes(status int, contentType string, data []byte) Response {
	return respond(status, kindBytes, data).withType(contentType)
}

// HTML answers with the named template of t, or with t itself if name is
// empty. It renders at once, so a template that fails is a clean 500.
func HTML(status int, t *template.Template, name string, data any) Response {
	if name == "" {
		name = t.Name()
	}
	var page bytes.Buffer
	if err := t.ExecuteTemplate(&page, name, data); err != nil {
		return Error(err)
	}
	return Bytes(status, "text/html; charset=utf-8", page.Bytes())
}

// Redirect answers with a 3xx status and a Location.
func Redirect(status int, location string) Response {
	if status < 300 || status > 399 {
		return Error(fmt.Errorf("%d is not a redirect status", status))
	}
	return respond(status, kindNone, nil).WithHeader("Location", percentEncode(location, func(c byte) bool {
		return c > ' ' && c < utf8.RuneSelf-1
	}))
}

func percentEncode(s string, keep func(byte) bool) string {
	var b strings.Builder
	for i := range len(s) {
		switch c := s[i]; {
		case keep(c):
			b.WriteByte(c)
		case c == ' ':
			b.WriteString("%20")
		default:
			b.WriteString(url.QueryEscape(s[i : i+1]))
		}
	}
	return b.String()
}

// Status returns the HTTP status.
func (r Response) Status() int { return int(r.status) }

// Body returns the Go value that will be encoded: a [*Problem] for an error, a
// string for Text, a []byte for Bytes and HTML, and nil for a file or stream.
func (r Response) Body() any {
	body := r.held()
	if lazy, ok := body.(*lazyBody); ok {
		return lazy.open()
	}
	return body
}

// held is Body, but leaves a lazy one as it is.
func (r Response) held() any {
	switch r.kind() {
	case kindEncoded:
		return r.body.(*encoded).value
	case kindSent:
		return nil
	}
	return r.body
}

// IsJSON reports whether Body is a value that is sent as JSON.
func (r Response) IsJSON() bool { return r.valueKind() == kindJSON }

func (r Response) valueKind() flags {
	if r.kind() == kindEncoded {
		return r.body.(*encoded).kind
	}
	return r.kind()
}

// WithStatus returns a copy with another status. An error's body follows it.
func (r Response) WithStatus(status int) Response {
	if status == r.Status() {
		r.flags &^= needsMapping
		return r
	}
	changed := respond(status, r.flags&^needsMapping, r.body)
	if changed.Status() != status {
		return changed
	}
	changed.attachments = r.attachments
	if p, ok := r.held().(*Problem); ok && p != nil && status >= http.StatusBadRequest {
		return changed.WithBody(p.withStatus(status))
	}
	return changed
}

// WithBody returns a copy with another body. A string stays text in place of
// text, and a []byte stays raw in place of bytes; all else is JSON. A 204
// becomes a 200. Headers that described the old body's bytes are dropped.
func (r Response) WithBody(body any) Response {
	was, kind := r.valueKind(), kindJSON
	switch body.(type) {
	case string:
		if was == kindText {
			kind = kindText
		}
	case []byte:
		if was == kindBytes {
			kind = kindBytes
		}
	}
	if p, ok := r.held().(*Problem); ok && r.cause() == nil {
		r = r.with(attachedError, p)
	}
	if r.attachments != nil && was != kindNone {
		r = r.without("Content-Length", "Content-Encoding", "Content-Digest", "Repr-Digest")
		if kind != was || r.isEncoded() {
			r = r.without("Etag")
		}
		if kind != was {
			r = r.without("Content-Type", "Content-Disposition", "Last-Modified")
		}
	}
	if r.status == http.StatusNoContent || r.status == http.StatusSwitchingProtocols {
		r.status = http.StatusOK
	}
	r.flags, r.body = r.flags&(needsHandover|needsFormat)|kind, body
	return r
}
