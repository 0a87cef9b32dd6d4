package binding

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/brackets"
	"github.com/gibson/gibson/internal/wire"
)

// A guard reads a resource's body as generic values, and the action then binds them. The functions here make the
// values say what will be bound, where binding takes more than one spelling.

// Declare changes the generic value of a client's body so that each member has the name that the input declares,
// the JSON in a form's field is read, and of a repeated key for a single value the first is left. A member under two spellings is an *Error.
func Declare(input reflect.Type, value any, isForm bool, o wire.Options) *Error {
	p := described(input)
	if object, ok := value.(map[string]any); ok && isForm {
		for i := range p.form {
			s := &p.form[i]
			if text, isJSON := partJSON(&s.Field, object[s.key]); isJSON {
				o.Name = s.Name
				part, err := generic([]byte(text), &o)
				if err != nil {
					return err
				}
				object[s.key] = part
			}
		}
	}
	return names{change: true}.inBody(p, value, isForm)
}

// RequireDeclared refuses a value that Declare would change. It is for an input that was not known in time.
func RequireDeclared(input reflect.Type, value any, isForm bool) *Error {
	return names{}.inBody(described(input), value, isForm)
}

// Fit returns a generic value of the server's own as the member name of the input takes it, where that is a number
// for a string or the other way round. declared is false if the body has no place for the member.
func Fit(input reflect.Type, name string, value any) (fitting any, declared bool) {
	p := described(input)
	if p.json != nil {
		t := p.json.Unwrap()
		if m := t.Member(name); m != nil {
			return fit(m.Type.Base(), value), true
		}
		declared = t.Kind != wire.Struct || t.ReadsItself() && !t.Closed
	}
	return value, declared || slices.ContainsFunc(p.form, func(s slot) bool { return brackets.Name(s.key) == name })
}

func fit(t *wire.Type, value any) any {
	switch v := value.(type) {
	case string:
		if (t.Kind == wire.Int || t.Kind == wire.Uint || t.Kind == wire.Float) && !t.ReadsItself() && wire.IsNumber(v) {
			return json.Number(v)
		}
	case json.Number:
		if t.Kind == wire.String && !t.Has(wire.ReadsJSON) {
			return string(v)
		}
	}
	return value
}

// TakesForm reports whether the input has a field of a form.
func TakesForm(input reflect.Type) bool { return described(input).form != nil }

// TakesJSON reports whether the input reads a JSON body.
func TakesJSON(input reflect.Type) bool { return described(input).json != nil }

func nameError(name, problem string) *Error {
	name = fmt.Sprintf("%.64s", name)
	return fieldsError(http.StatusBadRequest, []FieldError{{Field: name, Message: name + " " + problem}})
}

// names walks a generic value beside its type.
type names struct {
	change bool // a member is changed to what will be bound, and not refused
	text   bool // the value is a form's field
}

func (n names) inBody(p *Plan, value any, isForm bool) *Error {
	if !isForm || p.form == nil {
		return n.in(p.json, value)
	}
	n.text = true
	object, _ := value.(map[string]any)
	for i := range p.form { // their own names match exactly
		if err := n.member(&p.form[i].Member, object, p.form[i].key); err != nil {
			return err
		}
	}
	return nil
}

func (n names) in(t *wire.Type, value any) *Error {
	if t == nil {
		return nil
	}
	t = t.Unwrap()
	list, _ := value.([]any)
	object, isObject := value.(map[string]any)
	if isObject && t.Kind == wire.List && t.Elem.Unwrap().Kind != wire.List { // a form may send the one item of a list by itself
		list, object = []any{object}, nil
	}
	for _, item := range list {
		if err := n.in(t.Elem, item); err != nil {
			return err
		}
	}
	for name, part := range object {
		m := t.Member(name)
		if n.text {
			m = t.Param(name)
		}
		var err *Error
		if m != nil {
			err = n.member(m, object, name)
		} else {
			err = n.in(t.Elem, part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// member deals with what object has under name, which fills m.
func (n names) member(m *wire.Member, object map[string]any, name string) *Error {
	value := object[name]
	if list, _ := value.([]any); n.text && len(list) > 0 {
		if p, textual := m.Type.Parser(m.Format); textual && !p.List {
			if !n.change {
				return nameError(name, wire.SentTwice)
			}
			object[name] = list[0]
		}
	}
	if err := n.in(m.Type, value); err != nil || name == m.Name {
		return err
	}
	switch _, twice := object[m.Name]; {
	case !n.change:
		return nameError(name, wire.Meant(m.Name))
	case twice:
		return nameError(m.Name, wire.SentTwice)
	}
	object[m.Name] = object[name]
	delete(object, name)
	return nil
}
