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

	"github.com/gibson/gibson/internal/brackets"
	"github.com/gibson/gibson/internal/charset"
	"github.com/gibson/gibson/internal/urlquery"
	"github.com/gibson/gibson/internal/wire"
)

// form is a parsed body of either form type.
type form struct {
	values []urlquery.Pair
	files  []upload
}

type upload struct {
	key  string
	file *multipart.FileHeader // nil if no field takes it
}

func (f *filler) formBody(m media, body []byte, fixed map[string]any) error {
	parsed, failure := f.parseForm(m, body)
	switch {
	case failure == nil:
		return f.form(parsed, fixed, nil)
	case failure.Detail == jsonAsForm && f.plan.json == nil:
		return unsupported("the body is JSON, but only a form is accepted; send form fields, with Content-Type: " + MediaForm)
	}
	return failure
}

func (f *filler) parseForm(m media, body []byte) (form, *Error) {
	slots, maxParams := f.plan.form, f.plan.binder.maxParams
	if m.typ != MediaMultipart {
		return parseForm(m, body, maxParams)
	}
	return parseMultipart(m, body, maxParams, func(key string) fileUse { return useOf(slots, key) })
}

// formValues binds values that take the place of a form's fields. The uploads of a form that was sent stay.
func (f *filler) formValues(values map[string]any, wasSent bool) error {
	var sent form
	if m := mediaOf(f.src.Headers()); wasSent && m.typ == MediaMultipart {
		body, err := f.src.Body()
		if err != nil {
			return err
		}
		parsed, failure := f.parseForm(m, body)
		if failure != nil {
			return failure
		}
		sent.files = parsed.files
	}
	unknown := slices.DeleteFunc(slices.Sorted(maps.Keys(values)), func(name string) bool {
		return slices.ContainsFunc(f.plan.form, func(s slot) bool { return brackets.Name(s.key) == name })
	})
	return f.form(sent, values, unknown)
}

// form fills the form fields. A value in fixed takes the place of what was sent under its name. unknown are the keys,
// besides those in sent, that no field has.
func (f *filler) form(sent form, fixed map[string]any, unknown []string) error {
	f.isForm = true
	slots := f.plan.form
	state := make([]progress, smallInput)
	if len(slots) > smallInput {
		state = make([]progress, len(slots))
	}
	f.fix(slots, state, fixed)
	for _, pair := range sent.values {
		if i := findSlot(slots, pair.Key); i < 0 {
			unknown = append(unknown, pair.Key)
		} else if !state[i].fixed {
			f.next(&slots[i], &state[i], pair)
		}
	}
	for _, u := range sent.files {
		if i := findSlot(slots, u.key); i < 0 {
			unknown = append(unknown, u.key)
		} else if !state[i].fixed {
			f.upload(&slots[i], &state[i], u.file)
		}
	}
	for _, key := range unknown {
		if !f.misnamed(key, slots, state, true) && f.plan.closed {
			f.fault(fmt.Sprintf("%.64s", key), wire.Unknown(key, nil), nil)
		}
	}
	f.finish(slots, state)
	f.absentAll(f.plan.jsonOnly)
	return f.err()
}

func (f *filler) upload(s *slot, p *progress, file *multipart.FileHeader) {
	switch field := f.dst.FieldByIndex(s.Index); {
	case !s.File:
		f.fault(s.Name, "must be text, not a file", nil)
	case !s.parser.List && p.filled:
		f.fault(s.Name, "must be one file", nil)
	case !s.parser.List:
		field.Set(reflect.ValueOf(file))
	case p.filled:
		field.Set(reflect.Append(field, reflect.ValueOf(file)))
	default:
		field.Set(reflect.ValueOf([]*multipart.FileHeader{file}))
	}
	p.given, p.filled = true, true
}

// parseForm reads the fields of either type of form, and leaves uploads unread.
func parseForm(m media, body []byte, maxParams int) (form, *Error) {
	if m.typ == MediaMultipart {
		return parseMultipart(m, body, maxParams, func(string) fileUse { return unread })
	}
	// In a code page, it is the bytes behind the escapes that are in that charset.
	text, unescape := body, unescapeIn(m.charset)
	if charset.IsUTF8(m.charset) || bytes.IndexByte(body, 0) >= 0 {
		var err *Error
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
	values, err := urlquery.ParseWith(string(bytes.TrimRight(text, "\r\n")), maxParams, unescape)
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
