package binding

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"mime/multipart"
	"net/url"
	"reflect"
	"slices"
	"unicode/utf8"

	"github.com/gibson/gibson/internal/charset"
	"github.com/gibson/gibson/internal/urlquery"
)

// form is a parsed body of either form type.
type form struct {
	values []urlquery.Pair
	files  map[string][]*multipart.FileHeader
}

func (p *Plan) bindForm(m media, body []byte, v reflect.Value) error {
	parsed, err := p.binder.parseForm(m, body)
	if err != nil && err.Error() == jsonAsForm && p.json == nil {
		return unsupported("the body is JSON, but only a form is accepted; send form fields, with Content-Type: " + MediaForm)
	}
	if err != nil {
		return err
	}
	f, state := filler{dst: v}, make([]progress, len(p.form))
	for _, pair := range parsed.values {
		if i := findSlot(p.form, pair.Key); i >= 0 {
			f.next(&p.form[i], &state[i], pair.Value)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(parsed.files)) {
		if i := findSlot(p.form, key); i >= 0 {
			f.upload(&p.form[i], &state[i], parsed.files[key])
		}
	}
	f.finish(p.form, state)
	f.absentAll(p.jsonOnly)
	return f.err()
}

func (f *filler) upload(s *slot, p *progress, files []*multipart.FileHeader) {
	switch field := f.dst.FieldByIndex(s.Index); {
	case !s.File:
		f.fault(s, "must be text, not a file")
	case !s.List:
		field.Set(reflect.ValueOf(files[0]))
	case p.filled:
		field.Set(reflect.AppendSlice(field, reflect.ValueOf(files)))
	default:
		field.Set(reflect.ValueOf(files))
	}
	p.filled = true
}

func (b *Binder) parseForm(m media, body []byte) (form, error) {
	if m.typ == MediaMultipart {
		return b.parseMultipart(m, body)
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
