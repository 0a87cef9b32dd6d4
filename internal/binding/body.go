package binding

import (
	"net/http"

	"github.com/gibson/gibson/internal/binding/jsonbody"
)

// body fills the fields that are in the body. An empty body of any type leaves them all absent.
func (f *filler) body(dst any) error {
	var fixed map[string]any
	if f.values != nil {
		switch given := f.values.Body(); {
		case given.Err != nil:
			return given.Err
		case given.Origin == Instead, given.Form && f.plan.form == nil:
			return f.bodyValue(given, dst)
		case given.Origin == Beside:
			fixed, _ = f.generic(given.Value).(map[string]any)
		}
	}
	body, err := f.src.Body()
	if err != nil {
		return err
	}
	p, m := f.plan, mediaOf(f.src.Headers())
	switch {
	case len(body) == 0 && fixed != nil:
		return f.bodyValue(Body{Value: fixed, Form: m.isForm()}, dst)
	case len(body) == 0:
		f.sent.Form = p.json == nil || (m.isForm() && p.form != nil)
		return f.noBody()
	case m.typ == MediaJSON && p.json != nil:
		text, err := p.binder.jsonText(m, body)
		if err != nil {
			return err
		}
		return f.jsonBody(text, dst)
	case m.isForm() && p.form != nil:
		return f.formBody(m, body, fixed)
	}
	return refuseMedia(f.src.Headers().Get("Content-Type"), p.MediaTypes())
}

func (f *filler) noBody() error {
	switch p := f.plan; {
	case p.body != nil:
		f.absent(p.body)
		if p.body.fill == nil {
			p.json.shape.Complete(nil, f.dst.FieldByIndex(p.body.Index))
		}
	case p.json == nil:
	case p.json.whole:
		return malformed("the body is empty; send a JSON value")
	default:
		p.json.shape.Complete(nil, f.dst)
	}
	f.absentAll(f.plan.form)
	return nil
}

// jsonBody decodes text, which is nil for a blank body, into dst.
func (f *filler) jsonBody(text []byte, dst any) error {
	if text == nil {
		return f.noBody()
	}
	p, target := f.plan, f.dst
	if p.body != nil {
		target = f.dst.FieldByIndex(p.body.Index)
		dst = target.Addr().Interface()
	}
	if p.json.decode(text, dst) != nil {
		if err := p.json.retry(text, dst); err != nil {
			return err
		}
	}
	if p.json.opaque {
		if err := f.rebindParams(); err != nil {
			return err
		}
	}
	p.json.shape.Complete(text, target)
	f.absentAll(p.formOnly)
	f.sent.JSON = text
	return nil
}

// retry is the slow way, for text that the decoder refused: it finds the cause, or respells dates and durations.
func (j *jsonPlan) retry(text []byte, dst any) *Error {
	if err := jsonbody.CheckSyntax(text); err != nil {
		return malformed(err.Error())
	}
	faults, respelt := j.shape.Diagnose(text)
	switch {
	case respelt != nil && j.decode(respelt, dst) == nil:
		return nil
	case faults == nil:
		cause := j.decode(text, dst)
		return fieldsError(http.StatusBadRequest, []FieldError{{Message: "the JSON body is not of the expected form", Cause: cause}})
	}
	fields := make([]FieldError, len(faults))
	for i, fault := range faults {
		fields[i] = FieldError{Field: fault.Field, Message: fault.Message, Cause: fault.Cause}
	}
	return fieldsError(http.StatusBadRequest, fields)
}

// rebindParams undoes what an input's own UnmarshalJSON wrote to fields that the body must never fill.
func (f *filler) rebindParams() error {
	for _, field := range f.plan.fields {
		if v, err := f.dst.FieldByIndexErr(field.Index); err == nil && field.In != InJSON && field.In != InForm {
			v.SetZero()
		}
	}
	return f.params()
}
