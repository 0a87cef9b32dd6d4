package validation

import (
	"context"
	"errors"
	"reflect"

	"github.com/go-playground/validator/v10"
)

// ask has the validator decide one rule. A built-in rule panics on a value that it cannot judge, such as
// max on a bool in an any; the client chose that value, so it is a failure and not a fault of the server.
func (e *Engine) ask(s *step, v, parent, top reflect.Value) (ok bool) {
	if !s.custom {
		defer func() { ok = recover() == nil && ok }()
	}
	return e.run(s, v, parent, top)
}

func (e *Engine) run(s *step, v, parent, top reflect.Value) bool {
	ctx, tag := context.Background(), s.text
	if s.custom {
		ctx = context.WithValue(ctx, placeKey{}, place{top: top, site: s.site})
	}
	var other any
	if s.needsParent && parent.IsValid() {
		other = parent.Interface()
	}
	if mayHideRule(v) {
		// The validator ignores the rules on a struct that is given to it alone, but not on an element.
		list := reflect.MakeSlice(reflect.SliceOf(v.Type()), 1, 1)
		list.Index(0).Set(v)
		v, tag = list, "dive,"+tag+",nostructlevel"
	}
	validate, _ := e.validator()
	return validate.VarWithValueCtx(ctx, v.Interface(), other, tag) == nil
}

func mayHideRule(v reflect.Value) bool {
	t := v.Type()
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return (t.Kind() == reflect.Struct && !isTime(t)) || t.Kind() == reflect.Interface ||
		(v.Type().NumMethod() > 0 && isDynamic(v.Type()))
}

type placeKey struct{}

// place is what a custom rule would know if the validator walked the struct itself.
type place struct {
	validator.FieldLevel
	top  reflect.Value
	site *site
}

func (p place) FieldName() string       { return p.site.name }
func (p place) StructFieldName() string { return p.site.field.Name }

func (p place) Top() reflect.Value {
	if p.top.CanAddr() {
		return p.top.Addr()
	}
	return p.top
}

func register(v *validator.Validate, name string, rule validator.Func) (err error) {
	if rule == nil {
		return errors.New("its function is nil; pass one")
	}
	defer func() {
		if recover() != nil {
			err = errors.New("the name is reserved or holds punctuation; choose another")
		}
	}()
	return v.RegisterValidationCtx(name, func(ctx context.Context, field validator.FieldLevel) bool {
		p, _ := ctx.Value(placeKey{}).(place)
		p.FieldLevel = field
		return rule(p)
	})
}
