// Package brackets nests the parameters of a query or form by their keys, as in
// filter[$or][0][status]=draft. The result holds only map[string]any, []any and string.
package brackets

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/urlquery"
)

// Fault is a parameter that cannot be nested.
type Fault struct {
	Name   string // the part of its key before any bracket
	Reason string // the end of a sentence about it
}

// Name returns the part of key before any bracket.
func Name(key string) string {
	if i := strings.IndexByte(key, '['); i >= 0 {
		return key[:i]
	}
	return key
}

// WellFormed reports whether key is a name followed by nothing but [parts].
// Nest takes any other key as one plain name.
func WellFormed(key string) bool {
	name := Name(key)
	for rest := key[len(name):]; rest != ""; {
		part, after, closed := strings.Cut(rest[1:], "]")
		if name == "" || rest[0] != '[' || !closed || strings.Contains(part, "[") {
			return false
		}
		rest = after
	}
	return true
}

// Nest builds the values of pairs, at most depth levels deep. A repeated key
// and key[] make a list, as do the parts of a key that are all indexes, in
// their order and without gaps. Other parts make an object. A pair with no key
// is dropped.
func Nest(pairs []urlquery.Pair, depth int) (map[string]any, *Fault) {
	return nest(pairs, depth, false)
}

// NestKeyed is Nest for a caller that knows where it wants a list: indexes stay
// the keys of an object, as in sales[2024], until [List] drops them.
func NestKeyed(pairs []urlquery.Pair, depth int) (map[string]any, *Fault) {
	return nest(pairs, depth, true)
}

// List returns the members of an object in order, if it has some and their keys are all indexes.
func List(object map[string]any) ([]any, bool) {
	if len(object) == 0 || !indexed(object) {
		return nil, false
	}
	var list []any
	for _, index := range slices.SortedFunc(maps.Keys(object), compareIndexes) {
		list = append(list, object[index])
	}
	return list, true
}

func nest(pairs []urlquery.Pair, depth int, keyed bool) (map[string]any, *Fault) {
	var root node
	for _, p := range pairs {
		name := p.Key
		if name == "" {
			continue
		}
		if WellFormed(name) {
			name = Name(name)
		}
		parts := p.Key[len(name):]
		if strings.Count(parts, "[") > depth {
			return nil, &Fault{name, fmt.Sprintf("is nested too deeply: the depth limit is %d", depth)}
		}
		root.member(name).add(parts, p.Value)
	}
	if root.members == nil {
		return nil, nil
	}
	nested := make(map[string]any, len(root.members))
	var failure *Fault
	for name, n := range root.members {
		v, ok := n.value(keyed)
		if !ok && (failure == nil || name < failure.Name) {
			failure = &Fault{name, "is given both plain and nested; send it in one form"}
		}
		nested[name] = v
	}
	if failure != nil {
		return nil, failure
	}
	return nested, nil
}

type node struct {
	items   []any // each a string, or a *node for key[][…]
	plain   bool  // the key came with no further part
	listed  bool  // it came with []
	members map[string]*node
	ahead   int // how many of items came before the first member
}

func (n *node) member(name string) *node {
	m := n.members[name]
	if m == nil {
		if n.members == nil {
			n.members, n.ahead = map[string]*node{}, len(n.items)
		}
		m = &node{}
		n.members[name] = m
	}
	return m
}

func (n *node) add(parts, value string) {
	switch {
	case parts == "":
		n.items, n.plain = append(n.items, value), true
	case parts == "[]":
		n.items, n.listed = append(n.items, value), true
	case strings.HasPrefix(parts, "[]"):
		item := &node{}
		n.items, n.listed = append(n.items, item), true
		item.add(parts[len("[]"):], value)
	default:
		name, rest, _ := strings.Cut(parts[1:], "]")
		n.member(name).add(rest, value)
	}
}

func (n *node) value(keyed bool) (any, bool) {
	if len(n.items) == 1 && !n.listed && n.members == nil {
		return n.items[0], true
	}
	if !indexed(n.members) || keyed && len(n.items) == 0 {
		return n.object(keyed)
	}
	return n.list(keyed)
}

func (n *node) object(keyed bool) (any, bool) {
	object, ok := make(map[string]any, len(n.members)), len(n.items) == 0
	for name, m := range n.members {
		if !ok {
			break
		}
		object[name], ok = m.value(keyed)
	}
	return object, ok
}

func (n *node) list(keyed bool) (any, bool) {
	list := n.items
	if n.members != nil {
		list = slices.Clone(n.items[:n.ahead])
		for _, index := range slices.SortedFunc(maps.Keys(n.members), compareIndexes) {
			list = append(list, n.members[index])
		}
		list = append(list, n.items[n.ahead:]...)
	}
	for i, item := range list {
		inner, nested := item.(*node)
		if !nested {
			continue
		}
		v, ok := inner.value(keyed)
		if _, text := v.(string); !ok || n.plain && !text {
			return nil, false
		}
		list[i] = v
	}
	return list, true
}

func indexed[V any](members map[string]V) bool {
	for name := range members {
		if !IsIndex(name) {
			return false
		}
	}
	return true
}

// IsIndex takes digits of any length, as an index is never used as a size.
func IsIndex(s string) bool {
	return s == "0" || s != "" && s[0] != '0' && strings.Trim(s, "0123456789") == ""
}

func compareIndexes(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
