package tags

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/gibson/gibson/internal/suggest"
)

// NoInject is the value of the inject key for a field that is meant to be left alone.
const NoInject = "-"

// ForgottenInject is the mistake of a nil field without the tag, which the named component would fit.
func ForgottenInject(field, component string) error {
	return fmt.Errorf("the field %s is nil and has no inject tag, so code that uses it would panic; "+
		"tag it `inject:%q` to get that component, or `inject:%q` if it is meant to be nil", field, component, NoInject)
}

// Inject reads the inject key of a field's tag. A malformed tag is a mistake only if it speaks
// of inject, because components are often structs from other libraries.
func Inject(tag string) (name string, tagged bool, err error) {
	pairs, err := Parse(tag)
	if err != nil && !mentions(tag, "inject") {
		return "", false, nil
	}
	return read(pairs, "inject", err)
}

// ComponentName reads the tag of an embedded container.Component. It may return a name
// along with a mistake elsewhere in the tag.
func ComponentName(tag string) (string, error) {
	pairs, err := Parse(tag)
	name, _, err := read(pairs, "name", err)
	return name, err
}

// read looks key up, and returns syntaxErr or else the first misspelling of key.
func read(pairs []Pair, key string, syntaxErr error) (value string, found bool, err error) {
	value, found = Lookup(pairs, key)
	if typos := CheckTypos(pairs, []string{key}); syntaxErr == nil && len(typos) > 0 {
		return strings.TrimSpace(value), found, typos[0]
	}
	return strings.TrimSpace(value), found, syntaxErr
}

func mentions(tag, key string) bool {
	words := strings.FieldsFunc(tag, func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.ContainsFunc(words, func(word string) bool { return suggest.Typo(word, []string{key}) != "" })
}
