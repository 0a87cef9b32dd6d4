// Package validation checks values against their validate tags, with the rules of go-playground/validator.
//
// A type is planned once. The plan walks the value itself, runs the common rules as direct checks and hands
// every other rule, one at a time, to the validator. Walking here is what gives wire names, Optional fields,
// nested structs without dive and a bound on the number of failures.
//
// The validator judges a value by its kind. For a type that means more than that, such as a decimal or an enum,
// a rule is adapted to the type's own order, equality or text, and one that cannot be becomes a warning.
package validation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/go-playground/validator/v10"
)

// MaxFailures is where checking stops, so that a long list of bad items stays cheap to refuse.
const MaxFailures = 100

// Engine plans types for one app. It is safe for concurrent use.
type Engine struct {
	custom    map[string]validator.Func
	messages  map[string]string
	views     []View
	validator func() (*validator.Validate, error)
	languages languages
	plans     sync.Map // reflect.Type to *Plan
	steps     sync.Map // stepKey to *step
}

// Config is what an app adds to the validator's rules.
type Config struct {
	Custom   map[string]validator.Func
	Messages map[string]string // by rule, with {field} and {param}
	Views    []View
}

// New returns an Engine that knows the validator's rules and the app's own.
func New(c Config) *Engine {
	e := &Engine{custom: maps.Clone(c.Custom), messages: maps.Clone(c.Messages), views: slices.Clone(c.Views)}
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
	asksSent bool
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
	return p.check(v, form, nil)
}

// CheckSent is Check for a value that was just filled from a request.
func (p *Plan) CheckSent(v reflect.Value, sent *Sent) []Failure {
	if !p.asksSent {
		return p.check(v, sent.Form, nil)
	}
	return p.check(v, sent.Form, &trail{sent: *sent, turns: make([]turn, 1, 4)})
}

func (p *Plan) check(v reflect.Value, form bool, t *trail) []Failure {
	if p.root == nil {
		return nil
	}
	w := walk{top: v, form: form, trail: t}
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

// Param is the parameter of the broken rule, with fields and the values of enums under the names that a client knows.
func (f Failure) Param() string { return f.wording.param }

// Message words the failure in lang, or in English if lang is nil or lacks the rule.
func (f Failure) Message(lang *Language) string {
	label := cmp.Or(f.Field, "the body")
	if f.label > 0 {
		label = f.Field[len(f.Field)-f.label:]
	}
	if lang != nil {
		if message, ok := lang.translate(f.wording, label); ok {
			return message
		}
	}
	return f.wording.say(label)
}

var messageSlot = regexp.MustCompile(`\{[A-Za-z]+\}`)

// CheckMessage returns the mistakes in the app's message for a rule.
func (e *Engine) CheckMessage(rule string) error {
	var mistakes []error
	for _, r := range parseRule(rule).alternatives() {
		if known := slices.Concat(ruleNames(), slices.Collect(maps.Keys(e.custom))); !slices.Contains(known, r.Name) {
			mistakes = append(mistakes, newCompiler(e).unknownRule(r.Name))
		} else if controlOf(r.Name) != noControl || r.Name == "dive" || strings.HasSuffix(r.Name, "keys") && e.custom[r.Name] == nil {
			mistakes = append(mistakes, fmt.Errorf("%s never fails, so it has no message; name the rule that does", r.Name))
		} else if r.text == rule && r.Name != rule {
			mistakes = append(mistakes, fmt.Errorf("a message is for a rule with any parameter; write %q, and {param} in the message", r.Name))
		}
	}
	if strings.TrimSpace(e.messages[rule]) == "" {
		mistakes = append(mistakes, errors.New("the message is empty; write one, such as \"{field} must be even\""))
	}
	for _, slot := range messageSlot.FindAllString(e.messages[rule], -1) {
		if slot != "{field}" && slot != "{param}" {
			mistakes = append(mistakes, fmt.Errorf("%s stands for nothing; use {field} or {param}", slot))
		}
	}
	return errors.Join(mistakes...)
}
