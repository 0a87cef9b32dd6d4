// Package urlquery reads query strings and URL-encoded forms in order, without building a url.Values.
// Only & separates parameters; a semicolon is text.
package urlquery

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode/utf8"
)

// Pair is one decoded parameter.
type Pair struct{ Key, Value string }

// The errors of Unescape read as the end of a sentence about the parameter.
var (
	ErrEscape = errors.New("has a bad percent escape; write a literal % as %25")
	ErrUTF8   = errors.New("has invalid UTF-8; encode the text as UTF-8 before escaping it")
)

// Get returns the first value of name, and skips malformed pairs. It allocates only to unescape.
func Get(raw, name string) (value string, ok bool) {
	for raw != "" {
		var pair Pair
		if pair, raw = Next(raw); pair == (Pair{}) {
			continue
		}
		if key, err := Unescape(pair.Key); err != nil || key != name {
			continue
		}
		if value, err := Unescape(pair.Value); err == nil {
			return value, true
		}
	}
	return "", false
}

// Check refuses more than limit parameters. Empty pieces between separators do not count.
func Check(raw string, limit int) error {
	if len(raw)/2 < limit || strings.Count(raw, "&") < limit {
		return nil
	}
	count := 0
	for piece := range strings.SplitSeq(raw, "&") {
		if piece == "" {
			continue
		}
		if count++; count > limit {
			return fmt.Errorf("too many parameters: the limit is %d", limit)
		}
	}
	return nil
}

// Parse returns every parameter in order, or an error that names the first one that is malformed.
func Parse(raw string, limit int) ([]Pair, error) {
	return ParseWith(raw, limit, Unescape)
}

// ParseWith is Parse for text in another charset: unescape decodes each key and value.
func ParseWith(raw string, limit int, unescape func(string) (string, error)) ([]Pair, error) {
	if err := Check(raw, limit); err != nil || raw == "" {
		return nil, err
	}
	pairs := make([]Pair, 0, max(0, min(strings.Count(raw, "&")+1, limit)))
	for raw != "" {
		var pair Pair
		if pair, raw = Next(raw); pair == (Pair{}) {
			continue
		}
		key, err := unescape(pair.Key)
		if err != nil {
			return nil, fmt.Errorf("the parameter name %.64q %w", pair.Key, err)
		}
		value, err := unescape(pair.Value)
		if err != nil {
			return nil, fmt.Errorf("the parameter %.64q %w", key, err)
		}
		pairs = append(pairs, Pair{key, value})
	}
	return pairs, nil
}

// Next cuts the first parameter off raw, still escaped. An empty piece gives the zero Pair.
func Next(raw string) (escaped Pair, rest string) {
	if end := strings.IndexByte(raw, '&'); end >= 0 {
		raw, rest = raw[:end], raw[end+1:]
	}
	if mid := strings.IndexByte(raw, '='); mid >= 0 {
		return Pair{raw[:mid], raw[mid+1:]}, rest
	}
	return Pair{Key: raw}, rest
}

// Unescape decodes one key or value. Its error is ErrEscape or ErrUTF8.
func Unescape(s string) (string, error) {
	for i := range len(s) {
		if c := s[i]; c == '%' || c == '+' || c >= utf8.RuneSelf {
			return unescapeSlowly(s)
		}
	}
	return s, nil
}

func unescapeSlowly(s string) (string, error) {
	s, err := url.QueryUnescape(s)
	if err != nil {
		return "", ErrEscape
	}
	if !utf8.ValidString(s) {
		return "", ErrUTF8
	}
	return s, nil
}
