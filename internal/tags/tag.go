// Package tags is the grammar of Gibson's struct tags. It works on plain strings, so that
// the readers at run time and the vet tool apply the same rules.
package tags

import (
	"fmt"
	"strconv"
	"strings"
)

// Pair is one key:"value" of a struct tag.
type Pair struct{ Key, Value string }

// Parse splits a whole struct tag into its pairs. Malformed syntax and a repeated key,
// which reflect passes over in silence, are errors; the pairs before the fault are returned too.
func Parse(tag string) ([]Pair, error) {
	var pairs []Pair
	for rest := strings.TrimLeft(tag, " "); rest != ""; rest = strings.TrimLeft(rest, " ") {
		pair, after, err := cutPair(rest)
		if err != nil {
			return pairs, fmt.Errorf("malformed tag %#q: %w", tag, err)
		}
		if _, repeated := Lookup(pairs, pair.Key); repeated {
			return pairs, fmt.Errorf("tag key %q is repeated; keep one", pair.Key)
		}
		pairs, rest = append(pairs, pair), after
	}
	return pairs, nil
}

// Lookup returns the value of key, and whether pairs has it.
func Lookup(pairs []Pair, key string) (string, bool) {
	for _, pair := range pairs {
		if pair.Key == key {
			return pair.Value, true
		}
	}
	return "", false
}

func cutPair(s string) (pair Pair, rest string, err error) {
	end := strings.IndexFunc(s, endsKey)
	if end == 0 {
		return Pair{}, "", fmt.Errorf(`unexpected %q; write key:"value" pairs with only spaces between them`, s[:1])
	}
	if end < 0 {
		end = len(s)
	}
	key := s[:end]
	if !strings.HasPrefix(s[end:], `:"`) {
		return Pair{}, "", fmt.Errorf(`%q needs a colon and a quoted value right after it; write %s:"value"`, key, key)
	}
	rest = s[end+1:]
	quoted, err := strconv.QuotedPrefix(rest)
	if err != nil {
		return Pair{}, "", fmt.Errorf("the value of %q is not a Go string; close its quotes and double any backslash", key)
	}
	value, err := strconv.Unquote(quoted)
	return Pair{key, value}, rest[len(quoted):], err
}

func endsKey(r rune) bool {
	return r <= ' ' || r == 0x7f || strings.ContainsRune(`:",;=`, r)
}
