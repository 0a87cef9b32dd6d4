// Package validation checks values against their validate tags, with the rules of go-playground/validator.
//
// Each rule has one row in a table, which says what it checks, says and documents. A type is planned once, by
// fitting each of its rules to its field, and a rule that could not give a true verdict there is a mistake. The
// plan walks the value itself, and asks the validator only about text.
package validation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"

	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/internal/wire"
)

// Engine plans types for one app. It is safe for concurrent use.
type Engine struct {
	custom    map[string]validator.Func
	views     []View
	validator func() (*validator.Validate, error)
	languages map[string]*Language // by tag in lower case
	english   *Language
	plans     sync.Map // reflect.Type to *Plan
}

// Config is what an app adds to the validator's rules.
type Config struct {
	Custom    map[string]validator.Func
	Messages  map[string]string            // by rule, with {field} and {param}
	Languages map[string]map[string]string // the same for one language each, by its tag
	Views     []View
}

// New returns an Engine that knows the validator's rules and the app's own.
func New(c Config) *Engine {
	e := &Engine{custom: maps.Clone(c.Custom), views: slices.Clone(c.Views), languages: newLanguages(c)}
	e.english = e.languages[english]
	e.validator = sync.OnceValues(e.newValidator)
	return e
}

func (e *Engine) newValidator() (*validator.Validate, error) {
	v := validator.New()
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(e.custom)) {
		if err := register(v, name, e.custom[name]); err != nil {
			errs = append(errs, fmt.Errorf("custom validate rule %q: %w", name, err))
		}
	}
	return v, errors.Join(errs...)
}

// Own reports whether the rule, or one of its alternatives, is the app's own.
func (e *Engine) Own(rule Rule) bool {
	return slices.ContainsFunc(rule.alternatives(), func(r Rule) bool { return e.custom[r.Name] != nil })
}

// Plan checks the values of one type.
type Plan struct {
	root     *node
	asksSent bool
	ruled    bool
	err      error
}

// HasRules reports whether any field of the type, or inside it, has a rule.
func (p *Plan) HasRules() bool { return p.ruled }

// AsksSent reports whether a rule needs to know what the request held.
func (p *Plan) AsksSent() bool { return p.asksSent }

// Plan returns the plan of t, or every mistake in the rules of t and of the types inside it.
func (e *Engine) Plan(t reflect.Type) (*Plan, error) {
	cached, ok := e.plans.Load(t)
	if !ok {
		cached, _ = e.plans.LoadOrStore(t, compile(e, t))
	}
	plan, _ := cached.(*Plan)
	if plan.err != nil {
		return nil, plan.err
	}
	return plan, nil
}

// Failures returns the first broken rule of each field of v, in the order of the fields. With form set, a field that
// has both a json and a form tag goes by its form name. sent is wire.Whole if nothing is known of a request.
func (p *Plan) Failures(v reflect.Value, form bool, sent *wire.Sent) []Failure {
	if p.root == nil {
		return nil
	}
	w := walk{form: form}
	w.value(p.root, v, &scope{top: v, sent: sent})
	return w.failures
}

// Filled is a struct, or a pointer to one, that was filled from a request by other means than the binder.
type Filled struct {
	Value any
	Sent  *wire.Sent
}

// Validate checks v, which is a struct, a pointer to one or a [Filled]. The error is a mistake in its rules.
func (e *Engine) Validate(v any) ([]Failure, error) {
	sent := wire.Whole
	if filled, ok := v.(Filled); ok {
		v, sent = filled.Value, filled.Sent
	}
	value := reflect.Indirect(reflect.ValueOf(v))
	if !value.IsValid() {
		return nil, fmt.Errorf("cannot validate a nil %T", v)
	}
	plan, err := e.Plan(value.Type())
	if err != nil {
		return nil, err
	}
	return plan.Failures(value, false, sent), nil
}

// Failure is one broken rule.
type Failure struct {
	Field string // the path by wire names, such as lines[1].sku

	label   int // the length of the end of Field that a message calls it by; 0 until a name is known
	wording *wording
}

// Rule is the name of the broken rule. A choice goes by its whole text, such as email|url.
func (f Failure) Rule() string { return f.wording.broken.label() }

// Param is the parameter of the broken rule, with fields and the values of enums under the names that a client knows.
func (f Failure) Param() string { return f.wording.param }

// Message words the failure in lang, or in English if that lacks the rule.
func (f Failure) Message(lang *Language) string {
	label := cmp.Or(f.Field, "the body")
	if f.label > 0 {
		label = f.Field[len(f.Field)-f.label:]
	}
	return lang.say(f.wording, label)
}
