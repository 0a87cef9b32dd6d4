package validation

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"

	"github.com/go-playground/validator/v10"
)

// finder lends the validator's own look-up of fields by path, which depends on nothing but its arguments.
// The validator hands it only to a rule, so it is taken from one that runs once and never again.
var finder = sync.OnceValue(func() (level validator.FieldLevel) {
	v := validator.New()
	_ = v.RegisterValidation("lend", func(l validator.FieldLevel) bool { level = l; return true }) // the name is free
	_ = v.Var(0, "lend")
	return level
})

// fieldLevel is what a custom rule would know if the validator walked the struct itself. It holds the very
// field and no copy, so that a rule may change it.
type fieldLevel struct {
	validator.FieldLevel
	step               *step
	field, parent, top reflect.Value
}

// fitCustom tries one of the app's own rules on a sample, to find a type that it was not written for.
func fitCustom(c *compiler, s *step, t reflect.Type) (err error) {
	rule := c.engine.custom[s.Name]
	s.check = func(v subject, in scope) bool { return rule(&fieldLevel{finder(), s, v.value, in.parent, in.top}) }
	defer func() {
		// For any other panic the sample may be to blame, as the rule may need more than it has.
		if cause := fmt.Sprint(recover()); strings.HasPrefix(cause, "interface conversion") || strings.HasPrefix(cause, "reflect") {
			err = doesNotWork(s, t, cause)
		}
	}()
	if !isDynamic(t) {
		parent := sample(s.site.parent, sampleDepth)
		s.check(subject{value: sample(t, sampleDepth)}, scope{parent: parent, top: parent})
	}
	return nil
}

// fitMethod calls the method of validateFn on the field itself, so that a pointer receiver is found.
func fitMethod(_ *compiler, s *step, t reflect.Type) error {
	if isDynamic(t) {
		return nil
	}
	name := cmp.Or(s.Param, "Validate")
	m, ok := reflect.PointerTo(t).MethodByName(name)
	if !ok || m.Type.NumIn() != 1 || m.Type.NumOut() == 0 || !isVerdict(m.Type.Out(0)) {
		return fmt.Errorf("%s has no method %s() that returns an error or a bool; add one", t, name)
	}
	s.direct = func(v reflect.Value) bool {
		result := m.Func.Call([]reflect.Value{exposed(v).Addr()})[0]
		return result.IsZero() != (result.Kind() == reflect.Bool)
	}
	return nil
}

func isVerdict(t reflect.Type) bool {
	return isBool(t) || t.Kind() == reflect.Interface && t.Implements(reflect.TypeFor[error]())
}

func (p *fieldLevel) Field() reflect.Value    { return p.field }
func (p *fieldLevel) Parent() reflect.Value   { return p.parent }
func (p *fieldLevel) FieldName() string       { return p.step.site.name }
func (p *fieldLevel) StructFieldName() string { return p.step.site.field.Name }
func (p *fieldLevel) Param() string           { return p.step.Param }
func (p *fieldLevel) GetTag() string          { return p.step.Name }

func (p *fieldLevel) Top() reflect.Value {
	if p.top.CanAddr() {
		return p.top.Addr()
	}
	return p.top
}

func (p *fieldLevel) GetStructFieldOK() (reflect.Value, reflect.Kind, bool) {
	v, kind, _, found := p.GetStructFieldOK2()
	return v, kind, found
}

func (p *fieldLevel) GetStructFieldOK2() (v reflect.Value, kind reflect.Kind, nullable, found bool) {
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
