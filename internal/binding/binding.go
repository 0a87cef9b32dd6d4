// Package binding fills a handler's input from a request, by a plan that is made once for each type.
package binding

import (
	"cmp"
	"fmt"
	"net/http"
	"reflect"
	"sync"

	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/validation"
)

// Config is an app's limits and rules. A limit of zero means its default.
type Config struct {
	MaxJSONDepth int               // 128 by default
	MaxParams    int               // of a query or a form; 1,000 by default
	Rules        validation.Config // the app's own validate rules
}

const defaultMaxParams = 1000

// Source is the request as binding sees it.
type Source interface {
	Path(name string) string
	RawQuery() string
	Headers() http.Header
	Body() ([]byte, error)
	// Values returns what stands in for the query and the body, or nil.
	Values() Values
	// Warn takes the warnings of a type when it is first bound without a plan from Build.
	Warn(warnings error)
	Provider
}

// Binder plans and binds the inputs of one app. It is safe for concurrent use.
type Binder struct {
	maxDepth, maxParams int
	rules               *validation.Engine
	plans               sync.Map // reflect.Type to *Plan
}

// New returns a Binder. It does no work until a type is planned.
func New(c Config) *Binder {
	return &Binder{maxDepth: cmp.Or(c.MaxJSONDepth, 128), maxParams: cmp.Or(c.MaxParams, defaultMaxParams), rules: validation.New(c.Rules)}
}

// Plan returns the plan of the struct t, and all its mistakes joined, one a line. A plan with mistakes
// cannot bind, but lists the fields that could be read, so that Build can go on to check them.
func (b *Binder) Plan(t reflect.Type) (*Plan, error) {
	if t == nil || t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("%v: an input must be a struct; declare one with a tagged field for each value", t)
	}
	return b.plan(t)
}

func (b *Binder) plan(t reflect.Type) (*Plan, error) {
	cached, ok := b.plans.Load(t)
	if !ok {
		cached, _ = b.plans.LoadOrStore(t, newPlan(b, t))
	}
	p, _ := cached.(*Plan)
	return p, p.err
}

// Bind fills what dst points to: a struct by its plan, and anything else from a JSON body. An error that is
// neither an *Error nor from src.Body is a mistake in the program.
func (b *Binder) Bind(src Source, dst any) error {
	v := reflect.ValueOf(dst)
	if v.Kind() != reflect.Pointer || v.IsNil() {
		return fmt.Errorf("cannot bind into %T; pass a pointer that is not nil", dst)
	}
	for v.Elem().Kind() == reflect.Pointer && v.Type().Elem().Elem().Kind() == reflect.Struct {
		v = textvalue.Pointee(v.Elem()).Addr()
	}
	p, err := b.plan(v.Type().Elem())
	if err != nil {
		return err
	}
	if p.warnings != nil {
		p.warned.Do(func() { src.Warn(p.warnings) })
	}
	return p.Bind(src, v.Interface())
}

// Validate checks the validate tags of v, a struct or a pointer to one, which needs no source tags.
// Broken rules are an *Error; any other error is a mistake in the tags.
func (b *Binder) Validate(src Source, v any) error {
	value := reflect.Indirect(reflect.ValueOf(v))
	if !value.IsValid() {
		return fmt.Errorf("cannot validate a nil %T", v)
	}
	rules, err := b.rules.Plan(value.Type())
	if err != nil {
		return err
	}
	if failures := rules.Check(value, false); failures != nil {
		return b.invalid(src, failures)
	}
	return nil
}

// CheckRules returns the warnings and the mistakes in the validate tags of t and of the types inside it.
func (b *Binder) CheckRules(t reflect.Type) (warnings, mistakes error) {
	rules, err := b.rules.Plan(t)
	if err != nil {
		return nil, err
	}
	return rules.Warnings(), nil
}

// Rules returns the app's validation engine.
func (b *Binder) Rules() *validation.Engine { return b.rules }
