// Package suggest finds the name that a misspelt one was meant to be.
package suggest

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// maxEdits bounds every comparison, which keeps its cost linear in the word's length.
const maxEdits = 3

// Closest returns the candidate nearest to word, or "" if none is near. Letter case is
// free and a swap of two neighbours is one edit. The order of candidates does not matter.
func Closest(word string, candidates []string) string {
	edits := (utf8.RuneCountInString(word) + 1) / 3
	return within(min(max(edits, 1), maxEdits), word, candidates)
}

// Typo is a stricter Closest, for deciding whether a word is a mistake at all:
// "injct" is a typo of "inject", but "insert" is another word.
func Typo(word string, candidates []string) string {
	if utf8.RuneCountInString(word) < 8 {
		return within(1, word, candidates)
	}
	return within(2, word, candidates)
}

// Hint returns `; did you mean "x"?` for the end of an error message, or "" if nothing is near.
func Hint(word string, candidates []string) string {
	if match := Closest(word, candidates); match != "" {
		return "; did you mean " + strconv.Quote(match) + "?"
	}
	return ""
}

func within(limit int, word string, candidates []string) string {
	folded := []rune(strings.ToLower(word))
	best, fewest := "", limit+1
	for _, candidate := range candidates {
		if candidate == word {
			return word
		}
		length := utf8.RuneCountInString(candidate)
		if length == 0 || length < len(folded)-limit || length > len(folded)+limit {
			continue
		}
		edits := distance(folded, []rune(strings.ToLower(candidate)), limit)
		if edits >= max(length, len(folded)) {
			continue // nothing in common, as with "a" and "b"
		}
		if edits < fewest || edits == fewest && candidate < best {
			best, fewest = candidate, edits
		}
	}
	return best
}

// distance counts the insertions, deletions, substitutions and swaps that turn a into b,
// and gives up with limit+1.
func distance(a, b []rune, limit int) int {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if len(a) == 0 || len(b) == 0 || limit == 0 {
		return min(len(a)+len(b), limit+1)
	}
	rest := min(distance(a[1:], b, limit-1), distance(a, b[1:], limit-1), distance(a[1:], b[1:], limit-1))
	if len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] {
		rest = min(rest, distance(a[2:], b[2:], limit-1))
	}
	return rest + 1
}
