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
	english     string   // follows the field's name
	name, whole string   // the field's usual name, and the English message with it
	inForm      *wording // if the rule names other fields, which a form may call otherwise

	// What a translation is made from. Without a rule there is only English.
	rule, param string // the parameter in wire names
	typ         reflect.Type
}

func (w *wording) prepare(name string) { w.name, w.whole = name, name+w.english }

func requiredWording() *wording {
	return &wording{broken: parseRule("required"), english: " is required", rule: "required", typ: reflect.TypeFor[string]()}
}

func (c *compiler) word(rule Rule, t reflect.Type, at *site, form bool) *wording {
	var phrases []string
	for _, alternative := range rule.alternatives() {
		if _, custom := c.engine.custom[alternative.Name]; custom {
			return &wording{broken: rule, english: " is not valid"}
		}
		text := phrase(alternative, t, wireWords(alternative, t, at, form))
		if len(phrases) > 0 && strings.HasPrefix(phrases[0], "must be ") {
			text = strings.TrimPrefix(text, "must be ")
		}
		phrases = append(phrases, text)
	}
	w := &wording{broken: rule, english: " " + strings.Join(phrases, " or "), rule: rule.Name, param: rule.Param, typ: t}
	if words := wireWords(rule, t, at, form); words != nil {
		w.param = strings.Join(words, " ")
	}
	return w
}

// wireWords returns the words of a parameter that names fields, with wire names for the Go names; else nil.
func wireWords(rule Rule, t reflect.Type, at *site, form bool) []string {
	if wire, ok, _ := elementField(rule, t); ok {
		return []string{wire}
	}
	if references(rule, t) == nil {
		return nil
	}
	words := rule.Words()
	for i, word := range words {
		if i%2 == 0 || !takesPairs(rule.Name) {
			words[i], _, _ = resolve(at.parent, word, form)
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
	case fields != nil:
		param = strings.Join(fields, " or ")
	case strings.Contains(rule.Name, "oneof"):
		param = strings.Join(rule.Words(), ", ")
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
	names := []string{"omitempty", "omitnil", "omitzero", "dive", "keys", "endkeys", "structonly"}
	names = slices.AppendSeq(slices.AppendSeq(names, maps.Keys(valuePhrases)), maps.Keys(textPhrases))
	slices.Sort(names)
	return names
}
