// Package validation checks values against their validate tags, with the rules of go-playground/validator.
//
// A type is planned once. The plan walks the value itself, runs the common rules as direct checks and hands
// every other rule, one at a time, to the validator. Walking here is what gives wire names, Optional fields,
// nested structs without dive and a bound on the number of failures.
package validation

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"

	"github.com/go-playground/validator/v10"
)

// MaxFailures is where checking stops, so that a long list of bad items stays cheap to refuse.
const MaxFailures = 100

// Engine plans types for one app. It is safe for concurrent use.
type Engine struct {
	custom    map[string]validator.Func
	validator func() (*validator.Validate, error)
	languages languages
	plans     sync.Map // reflect.Type to *Plan
}

// Config is what an app adds to the validator's rules.
type Config struct {
	Custom map[string]validator.Func
}

// New returns an Engine that knows the validator's rules and the app's own.
func New(c Config) *Engine {
	e := &Engine{custom: maps.Clone(c.Custom)}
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

// Plan checks the values of one type.
type Plan struct {
	root     *node
	err      error
	warnings error
}

// Warnings returns the rules that build and cannot give a true verdict, joined.
func (p *Plan) Warnings() error { return p.warnings }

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

// Check returns the first broken rule of each field of v, in the order of the fields. With form set, a field that
// has both a json and a form tag goes by its form name.
func (p *Plan) Check(v reflect.Value, form bool) []Failure {
	if p.root == nil {
		return nil
	}
	w := walk{top: v, form: form}
	w.value(p.root, v, reflect.Value{})
	return w.failures
}

// Failure is one broken rule.
type Failure struct {
	Field string // the path by wire names, such as lines[1].sku

	label   int // the length of the end of Field that a message calls it by; 0 until a name is known
	wording *wording
}

// Rule is the name of the broken rule. A choice goes by its whole text, such as email|url.
func (f Failure) Rule() string { return f.wording.broken.label() }

// Param is the parameter of the broken rule, as in the tag.
func (f Failure) Param() string { return f.wording.broken.Param }

// Message words the failure in lang, or in English if lang is nil or lacks the rule.
func (f Failure) Message(lang *Language) string {
	label := f.Field
	if f.label > 0 {
		label = f.Field[len(f.Field)-f.label:]
	}
	if lang != nil {
		if message, ok := lang.translate(f.wording, label); ok {
			return message
		}
	}
	if label != "" && label == f.wording.name {
		return f.wording.whole
	}
	return label + f.wording.english
}
