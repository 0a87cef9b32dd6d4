package dialect

import (
	"slices"
	"strings"
	"unicode"
)

// The wildcards of a pattern. All its other runes stand for themselves.
const (
	AnyText rune = -1
	AnyOne  rune = -2
)

// Pattern is what a whole text has to fit.
type Pattern struct {
	Runes []rune
	// Fold ignores letter case as strings.EqualFold does, whatever the database's locale.
	Fold bool
}

// cases returns the runes that r matches, the least first.
func (p Pattern) cases(r rune) []rune {
	all := []rune{r}
	for other := unicode.SimpleFold(r); p.Fold && other != r; other = unicode.SimpleFold(other) {
		all = append(all, other)
	}
	slices.Sort(all)
	return all
}

// like spells the pattern for LIKE, with each letter as spelled has it.
func (p Pattern) like(escape rune, spelled func(rune) rune) string {
	var like strings.Builder
	for _, r := range p.Runes {
		switch r {
		case AnyText:
			like.WriteByte('%')
		case AnyOne:
			like.WriteByte('_')
		case '%', '_', escape:
			like.WriteRune(escape)
			like.WriteRune(r)
		default:
			like.WriteRune(spelled(r))
		}
	}
	return like.String()
}
