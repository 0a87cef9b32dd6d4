package vet

import (
	"errors"
	"go/token"
	"go/types"
	"slices"

	"github.com/gibson/gibson/internal/tags"
)

// grammar names the marker types of controllers or of resources, and their tag keys.
type grammar struct {
	path       string
	markers    []string // the types of members
	baseKeys   []string
	memberKeys []string
}

func grammars() []grammar {
	return []grammar{
		{controllerPath, []string{"Get", "Post", "Put", "Patch", "Delete", "Head", "Options"}, tags.BaseKeys(), tags.RouteKeys()},
		{resourcePath, []string{"Do"}, tags.ResourceKeys(), tags.ActionKeys()},
	}
}

// keysOf returns the tag keys of a Base or a member, and nil for any other field.
func (g grammar) keysOf(f field) []string {
	switch {
	case g.isBase(f):
		return g.baseKeys
	case isNamed(f.Type(), g.path, g.markers...):
		return g.memberKeys
	}
	return nil
}

func (g grammar) isBase(f field) bool { return isNamed(indirect(f.Type()), g.path, "Base") }

// class is what a struct declares with all that it embeds, in the order that Build reads it.
type class struct {
	grammar
	typ     types.Type
	bases   []field // the inherited ones first
	members []member
	plain   []field
	parents []*types.Struct // the embedded structs, at any depth

	pos      token.Pos // of the type's declaration, if that is in the package under analysis
	abstract bool      // another package may yet add handlers and a prefix
	mount
}

// member is a field that declares a route or an action.
type member struct {
	field
	in  types.Type // the struct that declares it
	via field      // the class's own field that leads to it
}

func readClass(t types.Type, g grammar) *class {
	k := &class{grammar: g, typ: t}
	k.read(t, field{}, nil)
	return k
}

func (k *class) read(t types.Type, via field, enclosing []*types.Struct) {
	s := structOf(t)
	if s == nil || slices.Contains(enclosing, s) {
		return
	}
	if enclosing != nil {
		k.parents = append(k.parents, s)
	}
	var own []field
	for _, f := range fieldsOf(s) {
		if enclosing == nil {
			via = f
		}
		switch {
		case k.isBase(f):
			own = append(own, f)
		case k.keysOf(f) != nil:
			k.members = append(k.members, member{f, indirect(t), via})
		default:
			k.plain = append(k.plain, f)
			if f.Embedded() {
				k.read(f.Type(), via, append(enclosing, s))
			}
		}
	}
	k.bases = append(k.bases, own...)
}

func (k *class) isEmpty() bool { return len(k.bases)+len(k.members) == 0 }

// isBundle reports whether the struct only holds several classes side by side, as a test's fixture may.
func (k *class) isBundle() bool {
	classes := 0
	for _, f := range fieldsOf(structOf(k.typ)) {
		if k.keysOf(f) != nil {
			return false
		}
		if f.Embedded() && len(readClass(f.Type(), k.grammar).members) > 0 {
			classes++
		}
	}
	return classes > 1
}

// mayHide reports whether the tag of a Base or a member lacks key only through a mistake
// that has its own report: the key is misspelt, or lies behind a fault in the syntax.
func (k *class) mayHide(f field, key string) bool {
	pairs, err := tags.Parse(string(f.tag))
	if _, found := tags.Lookup(pairs, key); found {
		return false
	}
	return err != nil || slices.ContainsFunc(tags.CheckKeys(pairs, k.keysOf(f)), func(err error) bool {
		unknown, ok := errors.AsType[*tags.KeyError](err)
		return ok && (unknown.Suggestion == key || unknown.Suggestion == "")
	})
}

// name is the type's name without its package or type arguments.
func (k *class) name() string {
	if named, ok := types.Unalias(k.typ).(*types.Named); ok {
		return named.Obj().Name()
	}
	return "the struct"
}
