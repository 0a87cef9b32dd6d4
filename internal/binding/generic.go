package binding

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/urlquery"
)

// TopLevel returns the strings, numbers and booleans at the top of a JSON, form or multipart body, as text.
// Of a repeated key it keeps the value that Bind would. It is nil if there are none or the body is malformed.
func (b *Binder) TopLevel(src Source) map[string]string {
	m := mediaOf(src.Headers())
	if m.typ != MediaJSON && !m.isForm() {
		return nil
	}
	body, err := src.Body()
	if err != nil || len(body) == 0 {
		return nil
	}
	top := map[string]string{}
	if m.typ == MediaJSON {
		if text, err := b.jsonText(m, body); err == nil && json.Valid(text) {
			maps.Insert(top, jsonbody.Scalars(text))
		}
	} else {
		for _, pair := range slices.Backward(b.formValues(m, body)) {
			top[pair.Key] = pair.Value
		}
	}
	if len(top) == 0 {
		return nil
	}
	return top
}

// formValues leaves the uploads unread, and gives nothing for a malformed form.
func (b *Binder) formValues(m media, body []byte) []urlquery.Pair {
	if m.typ == MediaMultipart {
		parsed, _ := b.parseMultipart(m, body, false)
		return parsed.values
	}
	parsed, _ := b.parseForm(m, body)
	return parsed.values
}

// Values returns a JSON body as generic values, with numbers as json.Number, or the pairs of a URL-encoded form.
// All is nil for an empty body, and for any other media type, whose body it does not read.
func (b *Binder) Values(src Source) (v any, form []urlquery.Pair, err error) {
	m := mediaOf(src.Headers())
	if m.typ != MediaJSON && m.typ != MediaForm {
		return nil, nil, nil
	}
	body, err := src.Body()
	if err != nil || len(body) == 0 {
		return nil, nil, err
	}
	if m.typ == MediaForm {
		parsed, err := b.parseForm(m, body)
		return nil, parsed.values, err
	}
	text, err := b.jsonText(m, body)
	if text == nil {
		return nil, nil, err
	}
	v, ok := jsoncodec.Generic(text)
	if !ok {
		return nil, nil, malformed(jsonbody.CheckSyntax(text).Error())
	}
	return v, nil, nil
}
