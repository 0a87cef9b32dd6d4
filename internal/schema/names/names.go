// Package names makes the identifiers of an OpenAPI document.
package names

import (
	"strconv"
	"strings"
	"unicode"
)

// Unique picks one name from each list of candidates, shortest form first. All
// who share a name move on to their next, so that none wins by coming first.
// Those with no next are numbered. Those that yield pick last, from the names
// that are left, so that they change no name of the others.
func Unique(candidates [][]string, yields func(i int) bool) []string {
	var first, last []int
	for i := range candidates {
		if yields(i) {
			last = append(last, i)
		} else {
			first = append(first, i)
		}
	}
	chosen, taken := make([]string, len(candidates)), map[string]bool{}
	for _, turn := range [][]int{first, last} {
		wanted, users := narrow(candidates, turn, taken)
		for _, i := range turn {
			name := wanted[i]
			for n := 2; taken[name] || name != wanted[i] && users[name] > 0; n++ {
				name = wanted[i] + strconv.Itoa(n)
			}
			chosen[i], taken[name] = name, true
		}
	}
	return chosen
}

// narrow returns the candidate that each list of a turn ends at, and how many lists end at each name.
func narrow(candidates [][]string, turn []int, taken map[string]bool) (wanted map[int]string, users map[string]int) {
	level := make([]int, len(candidates))
	for moved := true; moved; {
		moved, wanted, users = false, map[int]string{}, map[string]int{}
		for _, i := range turn {
			wanted[i] = candidates[i][level[i]]
			users[wanted[i]]++
		}
		for _, i := range turn {
			if (users[wanted[i]] > 1 || taken[wanted[i]]) && level[i] < len(candidates[i])-1 {
				level[i]++
				moved = true
			}
		}
	}
	return wanted, users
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
