package validation

import (
	"errors"
	"reflect"
	"strings"
	"sync"

	ut "github.com/go-playground/universal-translator"
	"github.com/go-playground/validator/v10"
)

// translator words failures with one of the validator's catalogs, which it loads on first use.
type translator struct {
	catalog catalog

	mu         sync.Mutex
	validate   *validator.Validate // its own, with rules that are made to fail
	translator ut.Translator
}

// template makes the rule fail on a stand-in, as only the validator's own errors can be translated.
// It is empty if the catalog lacks the rule.
func (l *translator) template(w *wording) (template string) {
	if !w.translatable {
		return ""
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	defer func() {
		if recover() != nil { // some catalogs lack a plural form that they use
			template = ""
		}
	}()
	if l.validate == nil {
		locale := l.catalog.locale()
		l.validate, l.translator = validator.New(), ut.New(locale).GetFallback()
		_ = l.catalog.register(l.validate, l.translator) // what it did not register falls back to English
	}
	standIn, tag := l.failing(w)
	var failures validator.ValidationErrors
	if !errors.As(l.validate.VarWithKey(placeholder, standIn, tag), &failures) {
		return ""
	}
	template = failures[0].Translate(l.translator)
	if template == failures[0].Error() || !strings.Contains(template, placeholder) {
		return ""
	}
	return template
}

// failing returns a value and a tag that fail as the worded rule does.
func (l *translator) failing(w *wording) (standIn any, tag string) {
	switch w.broken.Name {
	case "required", "present":
		return "", "required"
	case "isdefault":
		return "x", w.broken.Name
	}
	_ = l.validate.RegisterValidation(w.broken.Name, func(validator.FieldLevel) bool { return false })
	tag = w.broken.Name
	if w.param != "" {
		tag += "=" + escapeParam(w.param)
	}
	return reflect.Zero(w.typ).Interface(), tag
}
