package validation

import (
	"errors"
	"reflect"
	"strconv"
	"strings"
	"sync"

	ut "github.com/go-playground/universal-translator"
	"github.com/go-playground/validator/v10"
)

// Language words failures with the validator's translations, each of which it prepares on first use.
type Language struct {
	catalog   catalog
	templates sync.Map // by rule, parameter and type; empty if the language lacks the rule

	mu         sync.Mutex
	validate   *validator.Validate // its own, with rules that are made to fail
	translator ut.Translator
}

// placeholder stands for the field's name in a template.
const placeholder = "\x00"

func (l *Language) translate(w *wording, label string) (string, bool) {
	key := [3]any{w.rule, w.param, w.typ}
	cached, ok := l.templates.Load(key)
	if !ok {
		cached, _ = l.templates.LoadOrStore(key, l.template(w))
	}
	template, _ := cached.(string)
	return strings.ReplaceAll(template, placeholder, label), template != ""
}

// template makes the rule fail on a stand-in, as only the validator's own errors can be translated.
func (l *Language) template(w *wording) (template string) {
	if !translatable(w) {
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
func (l *Language) failing(w *wording) (standIn any, tag string) {
	switch w.rule {
	case "required":
		return "", w.rule
	case "isdefault":
		return "x", w.rule
	}
	_ = l.validate.RegisterValidation(w.rule, func(validator.FieldLevel) bool { return false })
	tag = w.rule
	if w.param != "" {
		tag += "=" + escapeParam(w.param)
	}
	return reflect.Zero(w.typ).Interface(), tag
}

// translatable keeps from the catalogs the comparisons that they would print a warning about, such as min=1s.
func translatable(w *wording) bool {
	if _, compares := sizeBounds[w.rule]; !compares || w.rule == "eq" || w.rule == "ne" {
		return w.rule != ""
	}
	if isTime(w.typ) {
		return w.typ.Name() == "Time" && w.rule != "min" && w.rule != "max"
	}
	_, err := strconv.ParseFloat(w.param, 64)
	return err == nil && !isDynamic(w.typ)
}
