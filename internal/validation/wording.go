package validation

import (
	"reflect"
	"slices"
	"strings"
)

// placeholder stands for the field's name in a template.
const placeholder = "\x00"

// wording is what is needed to tell of one broken rule on one field.
type wording struct {
	broken      Rule
	param       string   // as a client knows it
	english     string   // a template
	name, whole string   // the field's usual name, and the English message with it
	inForm      *wording // if the rule names other fields, which a form may call otherwise

	translatable bool
	typ          reflect.Type // that a translation is worded for
}

// say returns the message in English.
func (w *wording) say(label string) string {
	if label == w.name && w.whole != "" {
		return w.whole
	}
	return strings.ReplaceAll(w.english, placeholder, label)
}

func (c *compiler) word(s *step) *wording {
	w := c.wordFor(s, false)
	if inForm := c.wordFor(s, true); inForm.param != w.param || inForm.english != w.english {
		w.inForm = inForm
	}
	w.name, w.whole = s.site.name, w.say(s.site.name)
	return w
}

func (c *compiler) wordFor(s *step, form bool) *wording {
	w := &wording{broken: s.Rule, param: s.Param, typ: s.typ}
	shown := s.Param
	if s.words != nil {
		w.param, shown = strings.Join(s.words(form), " "), s.join(s.words(form))
	} else if s.joins != "" {
		shown = s.join(s.Words())
	}
	w.english = placeholder + " " + strings.Replace(s.phrase, "%s", shown, 1)
	if s.choice != nil {
		w.english = c.wordChoice(s, form)
	}
	if own, ok := c.engine.english.own(w); ok {
		w.english = own
	}
	w.translatable = s.choice == nil && !c.engine.Own(s.Rule) && s.inCatalogs(w.param)
	return w
}

// join lists the words of the parameter for a message.
func (s *step) join(words []string) string {
	if !s.when.has(haveValues) {
		return strings.Join(words, s.joins)
	}
	var pairs []string
	for pair := range slices.Chunk(words, 2) {
		if len(pair) < 2 || pair[1] == "nil" || pair[1] == "" {
			pair = []string{pair[0], "empty"}
		}
		pairs = append(pairs, strings.Join(pair, " is "))
	}
	return strings.Join(pairs, s.joins)
}

func (c *compiler) wordChoice(s *step, form bool) string {
	const mustBe = placeholder + " must be "
	var parts []string
	for i, member := range s.choice {
		text := c.wordFor(member, form).english
		switch {
		case text == placeholder+" "+notValid:
			return text
		case i > 0 && strings.HasPrefix(parts[0], mustBe) && strings.HasPrefix(text, mustBe):
			text = strings.TrimPrefix(text, mustBe)
		case i > 0:
			text = strings.TrimPrefix(text, placeholder+" ")
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, " or ")
}

// inCatalogs keeps from the catalogs the comparisons that they would print a warning about, such as min=1s.
func (s *step) inCatalogs(param string) bool {
	switch {
	case s.saysOfSize == "", s.Name == "eq", s.Name == "ne":
		return true
	case s.typ == timeType:
		return s.Name != "min" && s.Name != "max"
	}
	return isNumeral(param) && !isDynamic(s.typ)
}
