package validation

import (
	"cmp"
	"errors"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

// Rules is a parsed validate tag.
type Rules struct {
	List []Rule // on the value itself, in order
	Keys *Rules // on each key of a map: between keys and endkeys
	Elem *Rules // on each element: after dive; nil without dive
}

// Rule is one rule, such as max=3, or a choice such as email|url.
type Rule struct {
	Name, Param string // both empty for a choice
	Or          []Rule // the alternatives of a choice

	text string // as written
}

// Has reports whether the value itself is under the named rule, outside any choice.
func (r Rules) Has(name string) bool {
	return slices.ContainsFunc(r.List, func(rule Rule) bool { return rule.Name == name })
}

// Stops reports whether the rules inside the value go unchecked.
func (r Rules) Stops() bool { return r.Has("structonly") || r.Has("nostructlevel") }

func (r Rule) label() string { return cmp.Or(r.Name, r.text) }

// alternatives is the rule alone, or the members of a choice.
func (r Rule) alternatives() []Rule {
	if r.Or != nil {
		return r.Or
	}
	return []Rule{r}
}

// Tag returns the rules of a field as written: its validate tag, Gin's binding tag, or both joined.
func Tag(tag reflect.StructTag) string {
	first, second := tag.Get("binding"), tag.Get("validate")
	switch {
	case first == "" || first == second || second == "-":
		return second
	case second == "" || first == "-":
		return first
	case slices.Contains(strings.Split(first, ","), "dive"):
		return second + "," + first // whatever follows a dive is about the elements
	}
	return first + "," + second
}

// Parse reads a validate tag. It checks the grammar, not the names of the rules.
func Parse(tag string) (Rules, error) {
	if tag == "" || tag == "-" {
		return Rules{}, nil
	}
	return parseList(strings.Split(tag, ","))
}

func parseList(parts []string) (Rules, error) {
	var rules Rules
	for i, part := range parts {
		switch part {
		case "dive":
			return parseDive(rules, parts[i+1:])
		case "keys", "endkeys":
			return Rules{}, errors.New("keys and endkeys go straight after dive: dive,keys,…,endkeys")
		}
		rule := parseRule(part)
		if slices.ContainsFunc(rule.alternatives(), func(r Rule) bool { return r.Name == "" }) {
			return Rules{}, errors.New("a rule is empty; remove the stray separator")
		}
		rules.List = append(rules.List, rule)
	}
	return rules, nil
}

func parseDive(rules Rules, rest []string) (Rules, error) {
	if len(rest) > 0 && rest[0] == "keys" {
		end := slices.Index(rest, "endkeys")
		if end < 0 {
			return Rules{}, errors.New("keys is never closed; add endkeys")
		}
		keys, err := parseList(rest[1:end])
		if err != nil {
			return Rules{}, err
		}
		rules.Keys, rest = &keys, rest[end+1:]
	}
	elem, err := parseList(rest)
	rules.Elem = &elem
	return rules, err
}

func parseRule(text string) Rule {
	rule := Rule{text: text}
	if strings.Contains(text, "|") {
		for alternative := range strings.SplitSeq(text, "|") {
			rule.Or = append(rule.Or, parseRule(alternative))
		}
		return rule
	}
	rule.Name, rule.Param, _ = strings.Cut(text, "=")
	rule.Param = strings.ReplaceAll(strings.ReplaceAll(rule.Param, "0x2C", ","), "0x7C", "|")
	return rule
}

// escapeParam spells a parameter for a tag, in which commas and bars separate rules.
var escapeParam = strings.NewReplacer(",", "0x2C", "|", "0x7C").Replace

var paramWords = regexp.MustCompile(`'[^']*'|\S+`)

// Words splits the parameter as the validator does for oneof: at spaces outside single quotes.
func (r Rule) Words() []string {
	words := paramWords.FindAllString(r.Param, -1)
	for i, word := range words {
		words[i] = strings.ReplaceAll(word, "'", "")
	}
	return words
}
