package binding

import (
	"bytes"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/gibson/gibson/internal/urlquery"
	"github.com/gibson/gibson/internal/wire"
)

// Generic is a body whose shape is not known.
type Generic struct {
	JSON any             // with numbers as json.Number
	Form []urlquery.Pair // of a URL-encoded form
	Used int64           // of the memory that the Source allows
}

// Generic reads a JSON body or a URL-encoded form. It gives nothing for an empty body, and for any other media type,
// whose body it does not read.
func (b *Binder) Generic(src Source) (Generic, error) {
	m := mediaOf(src.Headers())
	if m.typ != MediaJSON && m.typ != MediaForm {
		return Generic{}, nil
	}
	body, err := src.Body()
	if err != nil || len(body) == 0 {
		return Generic{}, err
	}
	if m.typ == MediaForm {
		parsed, failure := parseForm(m, body, b.maxParams)
		if failure != nil {
			return Generic{}, failure
		}
		return Generic{Form: parsed.values}, nil
	}
	text, err := m.jsonText(body)
	if text == nil {
		return Generic{}, err
	}
	memory := src.Memory(false)
	o := wire.Options{Depth: b.maxDepth, Memory: memory}
	value, failure := generic(text, &o)
	if failure != nil {
		return Generic{}, failure
	}
	return Generic{JSON: value, Used: memory - o.Memory}, nil
}

// generic reads JSON, and takes the memory that it has used off o.
func generic(text []byte, o *wire.Options) (any, *Error) {
	value, result := wire.Generic(text, *o)
	switch {
	case result.Used > o.Memory:
		return nil, tooManyValues()
	case result.Faults != nil:
		return nil, fieldsError(http.StatusBadRequest, []FieldError{fieldErrorOf(result.Faults[0])})
	}
	o.Memory = max(o.Memory-result.Used, 1)
	return value, nil
}

// MultipartFields returns what a multipart body has for the input as text: its fields, and the files that are JSON
// parts. It leaves the uploads unread. input is nil if it is not known.
func MultipartFields(input reflect.Type, header http.Header, body []byte, maxParams int) ([]urlquery.Pair, *Error) {
	var slots []slot
	if input != nil {
		slots = described(input).form
	}
	parsed, err := parseMultipart(mediaOf(header), body, maxParams, func(key string) fileUse {
		if useOf(slots, key) == asText {
			return asText
		}
		return unread
	})
	return parsed.values, err
}

// Member is a value at the top of a JSON or form body.
type Member struct {
	Text   string
	Scalar bool // a string, a number or a boolean; any other value has no Text
}

// Members returns what binding could take for name from the top of a JSON, form or multipart body: the members with that
// name in any letter case. A null does not count.
func (b *Binder) Members(src Source, name string) []Member {
	m := mediaOf(src.Headers())
	if m.typ != MediaJSON && !m.isForm() {
		return nil
	}
	body, err := src.Body()
	if err != nil || len(body) == 0 {
		return nil
	}
	if m.typ == MediaJSON {
		text, _ := m.jsonText(body)
		return jsonMembers(text, name)
	}
	parsed, _ := parseForm(m, body, b.maxParams) // a malformed form gives nothing
	return FormMembers(parsed.values, name)
}

// FormMembers is [Binder.Members] for the pairs of a form or a query.
func FormMembers(pairs []urlquery.Pair, name string) (found []Member) {
	for _, pair := range pairs {
		m := Member{pair.Value, true}
		if key, _, nested := strings.Cut(pair.Key, "["); nested && strings.EqualFold(key, name) {
			m = Member{}
		} else if !strings.EqualFold(pair.Key, name) {
			continue
		}
		found = withMember(found, m)
	}
	return found
}

// withMember keeps no more than shows that the members disagree.
func withMember(found []Member, m Member) []Member {
	if len(found) < 2 && !slices.Contains(found, m) {
		return append(found, m)
	}
	return found
}

// jsonMembers reads as far as the text is JSON. It lets a name come twice, so that this shows.
func jsonMembers(text []byte, name string) (found []Member) {
	dec := jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	if open, err := dec.ReadToken(); err != nil || open.Kind() != '{' {
		return nil
	}
	for dec.PeekKind() == '"' {
		token, err := dec.ReadToken()
		if err != nil {
			break
		}
		key := token.String()
		raw, err := dec.ReadValue()
		if err != nil || !strings.EqualFold(key, name) || raw.Kind() == 'n' {
			continue
		}
		found = withMember(found, jsonMember(raw))
	}
	return found
}

func jsonMember(raw jsontext.Value) Member {
	switch raw.Kind() {
	case '{', '[':
		return Member{}
	case '"':
		text, _ := jsontext.AppendUnquote(nil, raw)
		return Member{string(text), true}
	}
	if n, err := wire.ParseInt(string(raw)); err == nil { // as 7.0 is bound as 7
		return Member{strconv.FormatInt(n, 10), true}
	}
	return Member{string(raw), true}
}
