// Package names makes the identifiers of an OpenAPI document.
package names

import (
	"strconv"
	"strings"
	"unicode"
)

// Unique picks one name from each list of candidates, shortest form first. All
// who share a name move on to their next, so that none wins by coming first.
// Those with no next are numbered.
func Unique(candidates [][]string) []string {
	level := make([]int, len(candidates))
	var users map[string]int
	for moved := true; moved; {
		moved, users = false, map[string]int{}
		for i, c := range candidates {
			users[c[level[i]]]++
		}
		for i, c := range candidates {
			if users[c[level[i]]] > 1 && level[i] < len(c)-1 {
				level[i]++
				moved = true
			}
		}
	}
	chosen, taken := make([]string, len(candidates)), map[string]bool{}
	for i, c := range candidates {
		name := c[level[i]]
		for n := 2; taken[name] || name != c[level[i]] && users[name] > 0; n++ {
			name = c[level[i]] + strconv.Itoa(n)
		}
		chosen[i], taken[name] = name, true
	}
	return chosen
}

// Pascal joins the words of texts, each with a capital. Only ASCII letters and
// digits are kept, as the key of a component may hold little else.
func Pascal(texts ...string) string {
	var b strings.Builder
	words := strings.FieldsFunc(strings.Join(texts, " "), func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	for _, word := range words {
		b.WriteString(strings.ToUpper(word[:1]) + word[1:])
	}
	return b.String()
}

// Camel is Pascal with a small first letter, or a small first word if that is all capitals.
func Camel(texts ...string) string {
	name := Pascal(texts...)
	capitals := len(name) - len(strings.TrimLeftFunc(name, unicode.IsUpper))
	if capitals > 1 && capitals < len(name) {
		capitals--
	}
	return strings.ToLower(name[:capitals]) + name[capitals:]
}
