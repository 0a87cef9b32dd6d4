package framework

import "github.com/go-playground/validator/v10"

// WithRule adds a rule for validate tags to this app.
func WithRule(name string, rule validator.Func) Option {
	return func(a *App) {
		if a.rules.Custom == nil {
			a.rules.Custom = map[string]validator.Func{}
		}
		a.rules.Custom[name] = rule
	}
}
