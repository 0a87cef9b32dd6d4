package framework

import (
	"fmt"
	"reflect"

	"github.com/go-playground/validator/v10"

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
		a.plugins = append(a.plugins, messageCheck(rule))
	}
}

// messageCheck waits for Build, as the option that adds the rule may come later.
type messageCheck string

func (rule messageCheck) Install(b *Builder) {
	b.Report(fmt.Sprintf("WithRuleMessage(%q)", string(rule)), validation.New(b.build.app.rules).CheckMessage(string(rule)))
}

// WithValueOf makes the rules on a T see f's result in its place:
//
//	framework.WithValueOf(func(m Money) int64 { return m.Cents() }) // gt=0 on a Money
//
// It holds behind pointers and Optionals, for the elements after dive, and for a
// field that another's rule names. If f returns a nil pointer there is no value,
// as with a nil field. f is not called for nil, and must take the zero T.
func WithValueOf[T, V any](f func(T) V) Option {
	return func(a *App) {
		if f == nil {
			a.mistake(fmt.Errorf("WithValueOf: the function for %v is nil; pass one", reflect.TypeFor[T]()))
			return
		}
		a.rules.Views = append(a.rules.Views, validation.NewView(f))
	}
}

func init() {
	validation.ConfigOf = func(app any) validation.Config { return app.(*App).rules }
}
