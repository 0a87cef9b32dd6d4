package binding

import (
	"net/http"
	"reflect"

	"github.com/gibson/gibson/internal/binding/jsonbody"
)

// bindBody reports whether the body was a form. An empty body of any type leaves every field absent.
func (p *Plan) bindBody(src Source, dst any, v reflect.Value) (form bool, err error) {
	body, err := src.Body()
	if err != nil {
		return false, err
	}
	m := mediaOf(src.Headers())
	switch {
	case len(body) == 0:
		return p.json == nil || (m.isForm() && p.form != nil), p.bindNothing(v)
	case m.typ == MediaJSON && p.json != nil:
		return false, p.bindJSON(src, m, body, dst)
	case m.isForm() && p.form != nil:
		return true, p.bindForm(m, body, v)
	}
	return false, refuseMedia(src.Headers().Get("Content-Type"), p.MediaTypes())
}

func (p *Plan) bindNothing(v reflect.Value) error {
	if p.json != nil {
		if p.json.whole {
			return malformed("the body is empty; send a JSON value")
		}
		p.json.shape.Complete(nil, v)
	}
	f := filler{dst: v}
	f.absentAll(p.form)
	return nil
}

func (p *Plan) bindJSON(src Source, m media, body []byte, dst any) error {
	v := reflect.ValueOf(dst).Elem()
	text, err := p.binder.jsonText(m, body)
	if err != nil {
		return err
	}
	if text == nil {
		return p.bindNothing(v)
	}
	if p.json.decode(text, dst) != nil {
		if err := p.json.retry(text, dst); err != nil {
			return err
		}
	}
	if p.json.opaque {
		if err := p.rebindParams(src, v); err != nil {
			return err
		}
	}
	p.json.shape.Complete(text, v)
	f := filler{dst: v}
	f.absentAll(p.formOnly)
	return nil
}

// retry is the slow way, for text that the decoder refused: it finds the cause, or respells dates and durations.
func (j *jsonPlan) retry(text []byte, dst any) error {
	if err := jsonbody.CheckSyntax(text); err != nil {
		return malformed(err.Error())
	}
	faults, respelt := j.shape.Diagnose(text)
	switch {
	case respelt != nil && j.decode(respelt, dst) == nil:
		return nil
	case faults == nil:
		return malformed("the JSON body is not of the expected form")
	case faults[0].Field == "":
		return malformed(faults[0].Message)
	}
	fields := make([]FieldError, len(faults))
	for i, fault := range faults {
		fields[i] = FieldError{Field: fault.Field, Message: fault.Message}
	}
	return fieldsError(http.StatusBadRequest, fields)
}

// rebindParams undoes what an input's own UnmarshalJSON wrote to fields that the body must never fill.
func (p *Plan) rebindParams(src Source, v reflect.Value) error {
	for _, f := range p.fields {
		if field, err := v.FieldByIndexErr(f.Index); err == nil && f.In != InJSON && f.In != InForm {
			field.SetZero()
		}
	}
	return p.bindParams(src, v)
}
