package framework

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/go-playground/validator/v10"
	bcp47 "golang.org/x/text/language"

	"github.com/gibson/gibson/internal/validation"
)

// WithRule adds a rule for validate tags to this app. The rule is given the
// field itself, so it may also change it, for the rules after it and the handler.
func WithRule(name string, rule validator.Func) Option {
	return func(a *App) {
		if a.rules.Custom == nil {
			a.rules.Custom = map[string]validator.Func{}
		}
		a.rules.Custom[name] = rule
	}
}

// WithRuleMessage words the failures of a rule, the app's own or a built-in
// one, in every language. In the message, {field} stands for the field's name
// and {param} for the rule's parameter:
//
//	framework.WithRuleMessage("multiple", "{field} must be a multiple of {param}")
func WithRuleMessage(rule, message string) Option {
	return func(a *App) {
		if a.rules.Messages == nil {
			a.rules.Messages = map[string]string{}
		}
		a.rules.Messages[rule] = message
		a.plugins = append(a.plugins, messageCheck{fmt.Sprintf("WithRuleMessage(%q)", rule), rule, message})
	}
}

// WithMessages words the failures of rules in one language, such as "de" or
// "pt-BR", which may be one that Gibson has no words in. The messages are written
// as for [WithRuleMessage], and go before its own. A rule that is left out keeps
// the words that it has in that language, or else in English.
func WithMessages(language string, byRule map[string]string) Option {
	return func(a *App) {
		parsed, err := bcp47.Raw.Parse(language)
		if err != nil || parsed == bcp47.Und {
			a.mistake(fmt.Errorf(`WithMessages: %q is not a language tag; write one such as "de" or "pt-BR"`, language))
			return
		}
		if a.rules.Languages == nil {
			a.rules.Languages = map[string]map[string]string{}
		}
		tag := parsed.String()
		if a.rules.Languages[tag] == nil {
			a.rules.Languages[tag] = map[string]string{}
		}
		maps.Copy(a.rules.Languages[tag], byRule)
		for _, rule := range slices.Sorted(maps.Keys(byRule)) {
			a.plugins = append(a.plugins, messageCheck{fmt.Sprintf("WithMessages(%q): %q", language, rule), rule, byRule[rule]})
		}
	}
}

// messageCheck waits for Build, as the option that adds the rule may come later.
type messageCheck struct{ where, rule, message string }

func (m messageCheck) Install(b *Builder) {
	b.Report(m.where, b.build.app.Rules().CheckMessage(m.rule, m.message))
}

// WithValueOf makes the rules on a T see f's result in its place:
//
//	framework.WithValueOf(func(m Money) int64 { return m.Cents() }) // gt=0 on a Money
//
// It holds behind pointers and Optionals, for the elements after dive, and for a
// field that another's rule names. If f returns a nil pointer there is no value,
// as with a nil field. f is not called for nil, and must take the zero T.
// T may be a pointer, or an interface that stands for every type that implements it.
func WithValueOf[T, V any](f func(T) V) Option {
	return func(a *App) {
		if f == nil {
			a.mistake(fmt.Errorf("WithValueOf: the function for %v is nil; pass one", reflect.TypeFor[T]()))
			return
		}
		a.rules.Views = append(a.rules.Views, validation.NewView(f))
	}
}

// Rules returns the app's validate rules, its own included, for a tool that
// describes the app as package openapi does.
func (a *App) Rules() *validation.Engine { return a.binder.Rules() }
