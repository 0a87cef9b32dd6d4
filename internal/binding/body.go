package binding

import (
	"fmt"
	"net/http"
	"reflect"

	"github.com/gibson/gibson/internal/wire"
)

// body fills the fields that are in the body. An empty body of any type leaves them all absent.
func (f *filler) body() error {
	var fixed map[string]any
	if values := f.src.Values(); values != nil {
		value, replaces, err := values.Body(f.dst.Type())
		if err != nil {
			return err
		}
		if replaces {
			return f.bodyValue(value)
		}
		fixed, _ = wire.Plain(value).(map[string]any)
	}
	body, err := f.src.Body()
	if err != nil {
		return err
	}
	p, m := f.plan, mediaOf(f.src.Headers())
	switch {
	case len(body) == 0 && fixed != nil:
		return f.bodyValue(fixed)
	case len(body) == 0:
		f.isForm = m.isForm() && p.form != nil
		return f.noBody()
	case m.typ == MediaJSON && p.json != nil:
		text, err := m.jsonText(body)
		if err != nil {
			return err
		}
		return f.jsonBody(text)
	case m.isForm() && p.form != nil:
		return f.formBody(m, body, fixed)
	}
	return refuseMedia(f.src.Headers().Get("Content-Type"), p.MediaTypes())
}

// formInQuery reports whether the request is one that a browser sends a form's fields in the query of.
func (f *filler) formInQuery() bool {
	method := f.src.Method()
	return f.plan.form != nil && (method == http.MethodGet || method == http.MethodHead)
}

func (f *filler) noBody() error {
	switch p := f.plan; {
	case f.formInQuery():
		return f.queryForm(nil)
	case p.json == nil:
		f.isForm = true
	case p.whole:
		return malformed("the body is empty; send a JSON value")
	}
	f.absentAll(f.plan.members)
	f.absentAll(f.plan.formOnly)
	return nil
}

func (f *filler) queryForm(fixed map[string]any) error {
	f.isForm = true
	if err := f.query(f.plan.form, fixed); err != nil {
		return err
	}
	f.absentAll(f.plan.jsonOnly)
	return f.err()
}

// bodyValue binds a value that takes the place of the body. JSON fields get it as JSON text,
// which is what an UnmarshalJSON reads.
func (f *filler) bodyValue(value any) error {
	p := f.plan
	_, isForm := value.(FormValues)
	object, isObject := wire.Plain(value).(map[string]any)
	switch {
	case value == nil:
		return f.noBody()
	case isObject && !isForm && f.formInQuery() && p.json == nil:
		return f.queryForm(object)
	case isObject && p.form != nil && (isForm || p.json == nil):
		return f.formValues(object, isForm)
	}
	text, err := wire.Marshal(value)
	switch {
	case err != nil:
		return fmt.Errorf("binding a value of type %T: %w", value, err)
	case p.json == nil:
		return refuseMedia(MediaJSON, p.MediaTypes())
	}
	return f.jsonBody(text)
}

// jsonBody reads text, which is nil for a blank body.
func (f *filler) jsonBody(text []byte) error {
	if text == nil {
		return f.noBody()
	}
	p, target := f.plan, f.dst
	if p.body != nil {
		target = f.dst.FieldByIndex(p.body.Index)
	}
	options := f.options("")
	options.Record = options.Record || p.plain != nil
	result := p.json.ReadJSON(target, text, options)
	if p.plain != nil {
		return f.afterMethod(text, result)
	}
	f.noteJSON(f.take(result), target)
	return f.err()
}

// noteJSON records what a JSON body held, and deals with the fields that it could not hold.
func (f *filler) noteJSON(sent *wire.Sent, target reflect.Value) {
	p := f.plan
	if has, _ := sent.Has(); !has {
		p.json.FillAbsent(target, false)
	}
	f.absentAll(p.formOnly)
	switch {
	case f.sent == nil:
	case p.whole:
		f.sent = sent
	case p.body != nil:
		f.sent.Put(sent, p.body.Index...)
	default:
		for _, s := range p.members {
			f.sent.Put(sent.Field(s.Index...), s.Index...)
		}
	}
}

// afterMethod finishes an input that its own method has read.
func (f *filler) afterMethod(text []byte, result wire.Result) error {
	p := f.plan
	if len(result.Faults) == 1 && result.Faults[0].Cause != nil { // the method names no member, so look for those at fault
		if again := p.plain.ReadJSON(reflect.New(p.plain.Go).Elem(), text, f.options("")); again.Faults != nil {
			result = again
		}
	}
	if f.take(result); f.faults != nil {
		return f.err()
	}
	p.allocate(f.dst)
	p.plain.Complete(f.dst, result.Sent)
	f.noteJSON(result.Sent, f.dst)
	for _, field := range p.fields { // the method may have written to those that the body must never fill
		if field.In != InJSON && field.In != InForm {
			f.dst.FieldByIndex(field.Index).SetZero()
		}
	}
	for _, s := range p.unsourced {
		f.dst.FieldByIndex(s.Index).SetZero()
	}
	return f.params()
}
