package validation

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"
)

// wording is the message of one rule on one field, prepared when the type is planned.
type wording struct {
	broken      Rule
	english     string   // with the placeholder for the field's name
	name, whole string   // the field's usual name, and the English message with it
	inForm      *wording // if the rule names other fields, which a form may call otherwise

	// What a translation is made from. Without a rule there is only English.
	rule, param string // the parameter as a client knows it
	typ         reflect.Type
}

// say returns the message, in English or in the app's own words.
func (w *wording) say(label string) string {
	if label == w.name && w.whole != "" {
		return w.whole
	}
	return strings.ReplaceAll(w.english, placeholder, label)
}

func (c *compiler) word(s *step) *wording {
	w := c.wordFor(s, false)
	if inForm := c.wordFor(s, true); inForm.english != w.english {
		w.inForm = inForm
	}
	w.name, w.whole = s.site.name, w.say(s.site.name)
	return w
}

const notValid = placeholder + " is not valid"

func (c *compiler) wordFor(s *step, form bool) *wording {
	words := wireWords(s, form)
	w := &wording{broken: s.Rule, param: s.Param, typ: s.as}
	if words != nil {
		w.param = strings.Join(words, " ")
	}
	switch own, ok := c.engine.messages[s.label()]; {
	case ok:
		w.english = strings.NewReplacer("{field}", placeholder, "{param}", w.param).Replace(own)
	case s.choice != nil:
		w.english = c.wordChoice(s, form)
	case s.custom != nil:
		w.english = notValid
	default:
		w.english, w.rule = placeholder+" "+phrase(s.Rule, s.as, words), s.Name
	}
	return w
}

func (c *compiler) wordChoice(s *step, form bool) string {
	const mustBe = placeholder + " must be "
	var parts []string
	for i := range s.choice {
		text := c.wordFor(&s.choice[i], form).english
		switch {
		case text == notValid:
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

// wireWords returns the words of a parameter that names fields or values, as a client knows them; else nil.
func wireWords(s *step, form bool) []string {
	if wire, ok, _ := elementField(s.Rule, s.as); ok {
		return []string{wire}
	}
	if !s.needsParent {
		return s.words
	}
	words := s.Words()
	for i, word := range words {
		if i%2 == 0 || !takesPairs(s.Name) {
			words[i], _, _ = resolve(s.site.parent, word, form)
		} else if s.words != nil {
			words[i] = s.words[i]
		}
	}
	return words
}

func phrase(rule Rule, t reflect.Type, fields []string) string {
	if text, ok := sizePhrase(rule, t); ok {
		return text
	}
	param := rule.Param
	switch {
	case takesPairs(rule.Name):
		param = pairsPhrase(fields)
	case strings.HasSuffix(rule.Name, "_all"):
		param = strings.Join(fields, " and ")
	case rule.Name == "unique" && fields != nil && isCollection(t):
		return "must not repeat the same " + fields[0]
	case rule.Name == "unique" && fields != nil:
		return "must differ from " + fields[0]
	case strings.Contains(rule.Name, "oneof") && fields != nil:
		param = strings.Join(fields, ", ")
	case strings.Contains(rule.Name, "oneof"):
		param = strings.Join(rule.Words(), ", ")
	case fields != nil:
		param = strings.Join(fields, " or ")
	}
	name := strings.Replace(rule.Name, "csfield", "field", 1)
	if text, ok := timePhrases[name]; ok && isTime(t) {
		return strings.Replace(text, "%s", param, 1)
	}
	for _, table := range []map[string]string{valuePhrases, textPhrases} {
		if text, ok := table[name]; ok {
			return strings.Replace(text, "%s", param, 1)
		}
	}
	return "is not valid"
}

func pairsPhrase(words []string) string {
	var parts []string
	for pair := range slices.Chunk(words, 2) {
		if pair[1] == "nil" || pair[1] == "" {
			pair = []string{pair[0], "empty"}
		}
		parts = append(parts, strings.Join(pair, " is "))
	}
	return strings.Join(parts, " and ")
}

// sizePhrase words the comparisons that count characters or items.
func sizePhrase(rule Rule, t reflect.Type) (string, bool) {
	bound, ok := sizeBounds[rule.Name]
	plural := "s"
	if rule.Param == "1" {
		plural = ""
	}
	switch {
	case ok && isCollection(t):
		return "must have " + bound + " " + rule.Param + " item" + plural, true
	case ok && t.Kind() == reflect.String && rule.Name != "eq" && rule.Name != "ne":
		return "must be " + bound + " " + rule.Param + " character" + plural + " long", true
	case ok && t == reflect.TypeFor[time.Duration]() && strings.Trim(rule.Param, "-0123456789") == "" && rule.Param != "0":
		return strings.Replace(valuePhrases[rule.Name], "%s", rule.Param+"ns", 1), true
	}
	return "", false
}

// ruleNames lists the rules that a misspelt one is compared with.
func ruleNames() []string {
	names := []string{"omitempty", "omitnil", "omitzero", "dive", "keys", "endkeys", "structonly", "nostructlevel", "validateFn"}
	names = slices.AppendSeq(slices.AppendSeq(names, maps.Keys(valuePhrases)), maps.Keys(textPhrases))
	for _, operator := range []string{"eq", "ne", "gt", "gte", "lt", "lte"} {
		names = append(names, operator+"csfield")
	}
	slices.Sort(names)
	return names
}
