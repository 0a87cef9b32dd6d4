package validation

import (
	"errors"
	"reflect"
	"sync"

	"github.com/go-playground/validator/v10"
)

// ask has the validator decide one built-in rule. That panics on a value that it cannot judge, such as
// max on a bool in an any; the client chose that value, so it is a failure and not a fault of the server.
func (e *Engine) ask(s *step, v, parent reflect.Value) (ok bool) {
	defer func() { ok = recover() == nil && ok }()
	return e.run(s, v, parent)
}

func (e *Engine) run(s *step, v, parent reflect.Value) bool {
	var other any
	switch {
	case !s.needsParent || !parent.IsValid():
	case s.standIn != nil:
		other = s.standIn(parent)
	default:
		other = parent.Interface()
	}
	tag := s.tag
	if mayHideRule(v) {
		// The validator ignores the rules on a struct that is given to it alone, but not on an element.
		list := reflect.MakeSlice(reflect.SliceOf(v.Type()), 1, 1)
		list.Index(0).Set(v)
		v, tag = list, "dive,"+tag+",nostructlevel"
	}
	validate, _ := e.validator()
	return validate.VarWithValue(v.Interface(), other, tag) == nil
}

func mayHideRule(v reflect.Value) bool {
	t := v.Type()
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return (t.Kind() == reflect.Struct && !isTime(t)) || t.Kind() == reflect.Interface ||
		(v.Type().NumMethod() > 0 && isDynamic(v.Type()))
}

// finder lends the validator's own look-up of fields by path, which depends on nothing but its arguments.
// The validator hands it only to a rule, so it is taken from one that runs once and never again.
var finder = sync.OnceValue(func() (level validator.FieldLevel) {
	v := validator.New()
	_ = v.RegisterValidation("lend", func(l validator.FieldLevel) bool { level = l; return true }) // the name is free
	_ = v.Var(0, "lend")
	return level
})

// place is what a custom rule would know if the validator walked the struct itself. It holds the very
// field and no copy, so that a rule may change it.
type place struct {
	validator.FieldLevel
	step               *step
	field, parent, top reflect.Value
}

func (s *step) callCustom(field, parent, top reflect.Value) bool {
	return s.custom(&place{finder(), s, field, parent, top})
}

func (p *place) Field() reflect.Value    { return p.field }
func (p *place) Parent() reflect.Value   { return p.parent }
func (p *place) FieldName() string       { return p.step.site.name }
func (p *place) StructFieldName() string { return p.step.site.field.Name }
func (p *place) Param() string           { return p.step.Param }
func (p *place) GetTag() string          { return p.step.Name }

func (p *place) Top() reflect.Value {
	if p.top.CanAddr() {
		return p.top.Addr()
	}
	return p.top
}

func (p *place) GetStructFieldOK() (reflect.Value, reflect.Kind, bool) {
	v, kind, _, found := p.GetStructFieldOK2()
	return v, kind, found
}

func (p *place) GetStructFieldOK2() (v reflect.Value, kind reflect.Kind, nullable, found bool) {
	return p.GetStructFieldOKAdvanced2(p.parent, p.step.Param)
}

// register has the validator check the name, and use the rule inside its aliases.
func register(v *validator.Validate, name string, rule validator.Func) (err error) {
	if rule == nil {
		return errors.New("its function is nil; pass one")
	}
	defer func() {
		if recover() != nil {
			err = errors.New("the name is reserved or holds punctuation; choose another")
		}
	}()
	return v.RegisterValidation(name, rule)
}
