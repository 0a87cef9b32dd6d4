// Package binding fills a handler's input from a request, by a plan that is made once for each type.
package binding

import (
	"cmp"
	"fmt"
	"net/http"
	"reflect"
	"sync"

	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
)

// Config is an app's limits and rules. A limit of zero means its default.
type Config struct {
	MaxJSONDepth int               // 128 by default
	MaxParams    int               // of a query or a form; 1,000 by default
	Rules        validation.Config // the app's own validate rules
}

const defaultMaxParams = 1000

// MemoryFor is how much reading the values of a body may allocate: 16 times its limit, and at least 64 KiB.
func MemoryFor(limit int64) int64 { return max(min(limit, 1<<58)*16, 64<<10) }

// Source is the request as binding sees it.
type Source interface {
	Method() string
	Path(name string) string
	RawQuery() string
	Headers() http.Header
	Body() ([]byte, error)
	// Memory is how many bytes reading the body's values may allocate.
	Memory(form bool) int64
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
		t := wire.Of(v.Type().Elem())
		v = t.Enter(v.Elem(), t.Elem).Addr()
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
	failures, err := b.rules.Validate(v)
	if failures != nil {
		return b.invalid(src, failures)
	}
	return err
}

// Rules returns the app's validation engine.
func (b *Binder) Rules() *validation.Engine { return b.rules }
