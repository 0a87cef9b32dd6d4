package body

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
)

// Validate checks the row that a write would leave. before is the row that it
// found, and invalid for a new one. A rule that was broken before, in a field
// that is not written, does not stand in the way.
func (b *Body) Validate(req *framework.Request, before, after model.Row) error {
	checked := after.Addr().Interface()
	if b.creating {
		checked = validation.Filled{Value: checked, Sent: b.sent()}
	}
	faults, err := check(req, checked)
	if len(faults) == 0 {
		return err
	}
	var old, shown []framework.FieldError
	if before.IsValid() {
		if old, err = check(req, before.Addr().Interface()); err != nil {
			return err
		}
	}
	for _, fault := range faults {
		f := b.fieldOf(fault.Field)
		switch {
		case f == nil: // an association, or a field with no JSON name: no body can fix it
			continue
		case f.Column != nil && (b.automatic(f.Column) && !b.reliesOn(f) || f.Column.Type().Generated):
			continue
		case slices.Contains(old, fault) && !slices.ContainsFunc(b.values, func(v value) bool { return v.member == f.Name && v.frozen == 0 }):
			continue
		case !b.Knows(f.Name):
			fault = framework.FieldError{Message: "the record would not be valid"}
		case b.namesHidden(fault.Message + " " + fault.Param):
			fault = framework.FieldError{Field: fault.Field, Message: fault.Field + " is not valid"}
		}
		if !slices.Contains(shown, fault) {
			shown = append(shown, fault)
		}
	}
	return invalid(shown)
}

// sent says which fields of a new row have been given a value, by the body, a grant, the URL or a default.
func (b *Body) sent() *wire.Sent {
	sent := &wire.Sent{}
	m := b.Grant.Model()
	for _, v := range b.values {
		f := cmp.Or(v.field, m.Field(v.member))
		if f != nil && !v.null {
			sent.Put(wire.Whole, f.Index...)
		}
	}
	for _, f := range m.Fields {
		if f.Column != nil && f.Column.Schema.DefaultValueInterface != nil && !slices.ContainsFunc(b.values, func(v value) bool { return v.field == f }) {
			sent.Put(wire.Whole, f.Index...)
		}
	}
	return sent
}

func check(req *framework.Request, row any) ([]framework.FieldError, error) {
	err := req.Validate(row)
	if p, ok := errors.AsType[*framework.Problem](err); ok && p.Status == http.StatusUnprocessableEntity {
		return p.Errors, nil
	}
	return nil, err
}

// fieldOf returns the member that a path of the validator's starts with.
func (b *Body) fieldOf(path string) *model.Field {
	m := b.Grant.Model()
	for _, f := range m.Fields {
		rest, ok := strings.CutPrefix(path, wire.NameOf(m.Schema.ModelType.FieldByIndex(f.Index), false))
		if ok && (rest == "" || rest[0] == '.' || rest[0] == '[') {
			return f
		}
	}
	return nil
}

// namesHidden finds the other field of a rule such as gtfield in a message.
func (b *Body) namesHidden(message string) bool {
	words := strings.FieldsFunc(message, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return slices.ContainsFunc(b.Grant.Model().Fields, func(f *model.Field) bool {
		return !b.Knows(f.Name) && slices.Contains(words, f.Name)
	})
}
