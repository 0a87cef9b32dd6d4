package validation

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Language words failures in one language.
type Language struct {
	tag        string
	messages   map[string]string // the app's own, by rule
	translator *translator       // nil if the validator has no catalog
	templates  sync.Map          // by *wording
	english    bool
}

// Tag names the language as Content-Language does.
func (l *Language) Tag() string { return l.tag }

const english = "en"

// newLanguages returns those of the catalogs and of the app, by tag in lower case.
func newLanguages(c Config) map[string]*Language {
	all := map[string]*Language{}
	translators := map[string]*translator{}
	for tag, catalog := range catalogs {
		translators[tag] = &translator{catalog: catalog}
	}
	tags := slices.Concat([]string{english}, slices.Sorted(maps.Keys(catalogs)), slices.Sorted(maps.Keys(c.Languages)))
	for _, tag := range tags {
		base, _, _ := strings.Cut(tag, "-")
		l := &Language{tag: tag, messages: map[string]string{}, translator: translators[tag], english: tag == english}
		if l.translator == nil {
			l.translator = translators[base]
		}
		for _, messages := range []map[string]string{c.Messages, c.Languages[base], c.Languages[tag]} {
			maps.Copy(l.messages, messages)
		}
		if all[strings.ToLower(tag)] = l; all[base] == nil {
			all[base] = l
		}
	}
	return all
}

// own returns the template of the app's own message for the rule.
func (l *Language) own(w *wording) (string, bool) {
	message, ok := l.messages[w.broken.label()]
	if !ok {
		return "", false
	}
	return strings.NewReplacer("{field}", placeholder, "{param}", w.param).Replace(message), true
}

// say prefers the app's words, then the catalog's, and then English.
func (l *Language) say(w *wording, label string) string {
	if l.english {
		return w.say(label)
	}
	cached, ok := l.templates.Load(w)
	if !ok {
		template, _ := l.own(w)
		if template == "" && l.translator != nil {
			template = l.translator.template(w)
		}
		cached, _ = l.templates.LoadOrStore(w, template)
	}
	if cached == "" {
		return w.say(label)
	}
	return strings.ReplaceAll(cached.(string), placeholder, label)
}

// maxRanges bounds the work that an Accept-Language header can ask for.
const maxRanges = 32

// Language returns the language that an Accept-Language header likes best, and otherwise English.
func (e *Engine) Language(header string) *Language {
	best, bestWeight := e.english, 0.0
	for n := 0; header != "" && n < maxRanges && bestWeight < 1; n++ {
		var item string
		item, header, _ = strings.Cut(header, ",")
		tag, params, _ := strings.Cut(item, ";")
		if l, w := e.nearest(strings.TrimSpace(tag)), weight(params); l != nil && w > bestWeight {
			best, bestWeight = l, w
		}
	}
	return best
}

// weight reads "q=0.5". A weight that cannot be read counts as a refusal.
func weight(params string) float64 {
	name, value, found := strings.Cut(params, "=")
	if !found || !strings.EqualFold(strings.TrimSpace(name), "q") {
		return 1
	}
	q, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
	if err != nil {
		return 0
	}
	return q
}

// nearest takes subtags off the end until it knows the tag. It is nil if it never does.
func (e *Engine) nearest(tag string) *Language {
	const maxTag = 64
	tag = strings.ReplaceAll(strings.ToLower(tag[:min(len(tag), maxTag)]), "_", "-")
	for ; tag != ""; tag = tag[:max(strings.LastIndexByte(tag, '-'), 0)] {
		switch l := e.languages[tag]; {
		case l != nil:
			return l
		case tag == "*":
			return e.english
		case tag == "zh-hant", tag == "zh-hk", tag == "zh-mo":
			return e.languages["zh-tw"]
		}
	}
	return nil
}

var messageSlot = regexp.MustCompile(`\{[A-Za-z]+\}`)

// CheckMessage returns the mistakes in one of the app's messages for a rule.
func (e *Engine) CheckMessage(rule, message string) error {
	var mistakes []error
	for _, r := range parseRule(rule).alternatives() {
		switch {
		case table[r.Name] == nil && e.custom[r.Name] == nil:
			mistakes = append(mistakes, e.unknownRule(r.Name))
		case e.rowOf(r.Name).control != noControl:
			mistakes = append(mistakes, fmt.Errorf("%s never fails, so it has no message; name the rule that does", r.Name))
		case r.text == rule && r.Name != rule:
			mistakes = append(mistakes, fmt.Errorf("a message is for a rule with any parameter; write %q, and {param} in the message", r.Name))
		}
	}
	if strings.TrimSpace(message) == "" {
		mistakes = append(mistakes, errors.New("the message is empty; write one, such as \"{field} must be even\""))
	}
	for _, slot := range messageSlot.FindAllString(message, -1) {
		if slot != "{field}" && slot != "{param}" {
			mistakes = append(mistakes, fmt.Errorf("%s stands for nothing; use {field} or {param}", slot))
		}
	}
	return errors.Join(mistakes...)
}
