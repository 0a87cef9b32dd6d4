package filter

import (
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/internal/wire"
)

// MaxWords is how many different ones a search may have.
const MaxWords = 32

// Words reads the parameter q.
func Words(q any) ([]string, error) {
	text, ok := wire.Plain(q).(string)
	if !ok && q != nil || model.CheckText(text) != nil || utf8.RuneCountInString(text) > MaxPattern {
		return nil, refuse.Field(http.StatusBadRequest, "q", "q must be one text of at most %d characters, with no NUL", MaxPattern)
	}
	words := slices.Compact(slices.Sorted(strings.FieldsSeq(text)))
	if len(words) > MaxWords {
		return nil, refuse.Field(http.StatusBadRequest, "q", "q must have at most %d words", MaxWords)
	}
	return words, nil
}

// Search holds where each word is in one of the model's search fields. Those that v does not show are passed over.
func (c *Client) Search(words []string, v View) cond.Cond {
	all := make([]cond.Cond, len(words))
	for i, word := range words {
		places := []cond.Cond{cond.False}
		for _, field := range v.Model().Search {
			if where, err := c.Parse(Holding(field, word), v); err == nil {
				places = append(places, where)
			}
		}
		all[i] = cond.Or(places...)
	}
	return cond.And(all...)
}

// Holding is the filter for a field that holds a word, whichever way a keyboard has spelled its accents and apostrophes.
func Holding(field, word string) map[string]any {
	composed := norm.NFC.String(word)
	spellings := []string{word, composed, strings.ReplaceAll(composed, "’", "'"), strings.ReplaceAll(composed, "'", "’")}
	slices.Sort(spellings)
	var either []any
	for _, spelled := range slices.Compact(spellings) {
		either = append(either, map[string]any{field: map[string]any{"$includes": spelled}})
	}
	return map[string]any{"$or": either}
}
