package binding

import (
	"bytes"
	"errors"
	"fmt"
	"mime/multipart"
	"net/url"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/gibson/gibson/internal/charset"
	"github.com/gibson/gibson/internal/urlquery"
)

// form is a parsed body of either form type.
type form struct {
	values []urlquery.Pair
	files  []upload
}

type upload struct {
	key  string
	file *multipart.FileHeader
}

func (f *filler) formBody(m media, body []byte, fixed map[string]any) error {
	parsed, err := f.plan.binder.parseForm(m, body)
	if err != nil && err.Error() == jsonAsForm && f.plan.json == nil {
		return unsupported("the body is JSON, but only a form is accepted; send form fields, with Content-Type: " + MediaForm)
	}
	if err != nil {
		return err
	}
	return f.form(parsed, fixed)
}

// form fills the form fields. A value in fixed takes the place of what was sent under its name.
func (f *filler) form(sent form, fixed map[string]any) error {
	f.sent.Form = true
	slots := f.plan.form
	state := make([]progress, len(slots))
	for i := range slots {
		if value, ok := fixed[strings.TrimSuffix(slots[i].key, "[]")]; ok {
			state[i] = progress{fixed: true, filled: f.setValue(&slots[i], value)}
		}
	}
	for _, pair := range sent.values {
		if i := findSlot(slots, pair.Key); i >= 0 && !state[i].fixed {
			f.next(&slots[i], &state[i], pair)
		}
	}
	for _, u := range sent.files {
		if i := findSlot(slots, u.key); i >= 0 && !state[i].fixed {
			f.upload(&slots[i], &state[i], u)
		}
	}
	f.finish(slots, state)
	f.absentAll(f.plan.jsonOnly)
	return f.err()
}

func (f *filler) upload(s *slot, p *progress, u upload) {
	switch field := f.dst.FieldByIndex(s.Index); {
	case s.Nested: // a browser gives every Blob a file name
		if text, err := fileText(u.file); err != nil {
			f.fault(s.Name, "has "+err.Error(), nil)
		} else {
			f.next(s, p, urlquery.Pair{Key: u.key, Value: text})
		}
		return
	case !s.File:
		f.fault(s.Name, "must be text, not a file", nil)
	case s.List && !p.filled:
		field.SetZero()
		fallthrough
	case s.List:
		field.Set(reflect.Append(field, reflect.ValueOf(u.file)))
	case !p.filled:
		field.Set(reflect.ValueOf(u.file))
	}
	p.filled = true
}

func (b *Binder) parseForm(m media, body []byte) (form, error) {
	if m.typ == MediaMultipart {
		return b.parseMultipart(m, body, true)
	}
	// In a code page, it is the bytes behind the escapes that are in that charset.
	text, unescape := body, unescapeIn(m.charset)
	if charset.IsUTF8(m.charset) || bytes.IndexByte(body, 0) >= 0 {
		var err error
		if text, err = m.text(body); err != nil {
			return form{}, err
		}
		unescape = urlquery.Unescape
	} else if _, err := m.text(nil); err != nil { // the charset is unknown
		return form{}, err
	}
	if err := checkNotJSON(text); err != nil {
		return form{}, err
	}
	// A form read from a file ends in a line break; one that is meant is escaped.
	values, err := urlquery.ParseWith(string(bytes.TrimRight(text, "\r\n")), b.maxParams, unescape)
	if err != nil {
		return form{}, malformed("the form is malformed: " + err.Error())
	}
	return form{values: values}, nil
}

func unescapeIn(declared string) func(string) (string, error) {
	return func(escaped string) (string, error) {
		raw, err := url.QueryUnescape(escaped)
		if err != nil {
			return "", urlquery.ErrEscape
		}
		text, err := decodeValue(raw, declared)
		if err != nil {
			return "", fmt.Errorf("has %w", err)
		}
		return text, nil
	}
}

// decodeValue reads one value of a form, where UTF-8 is taken as it stands: a value is no file, and has no mark.
func decodeValue(raw, declared string) (string, error) {
	if charset.IsUTF8(declared) {
		if !utf8.ValidString(raw) {
			return "", errors.New("invalid UTF-8; encode the text as UTF-8")
		}
		return raw, nil
	}
	text, err := charset.Decode([]byte(raw), declared)
	return string(text), err
}
