package acl

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/extend"
	"github.com/gibson/gibson/controller/resource/internal/tree"
)

// Audience is whom a grant is for: [Public], [SignedIn] or a [Role].
type Audience string

const (
	// Public is every caller, signed in or not.
	Public Audience = "public"
	// SignedIn is every caller with a user.
	SignedIn Audience = "signedIn"
)

const rolePrefix = "role:"

// Role is the callers who act in the role of that name.
func Role(name string) Audience { return Audience(rolePrefix + name) }

// String names the audience as a program writes it.
func (a Audience) String() string {
	switch name, isRole := a.role(); {
	case isRole:
		return fmt.Sprintf("Role(%q)", name)
	case a == Public:
		return "Public"
	case a == SignedIn:
		return "SignedIn"
	}
	return fmt.Sprintf("%q", string(a))
}

func (a Audience) role() (string, bool) { return strings.CutPrefix(string(a), rolePrefix) }

// Limits narrow a grant. The zero Limits leave it whole.
type Limits struct {
	// Filter selects the rows that the grant covers, in the filter language.
	// [UserID] and [UserAttr] may stand for any value in it. For a user who lacks
	// such a value, the grant covers no rows.
	Filter map[string]any
	// Read and Write list the fields and associations that may be read and
	// written, by their JSON names. Nil is all of them, and an empty list none.
	Read, Write []string
	// Set are values that the server gives to a new record, and that the client
	// cannot write. [UserID] and [UserAttr] may stand for them. A user who lacks
	// such a value does not have the grant.
	Set map[string]any
}

// Variable stands for something about the current user in [Limits].
type Variable string

// UserID stands for the ID of the current user.
const UserID Variable = ""

// UserAttr stands for an entry in the Attrs of the current user.
func UserAttr(name string) Variable {
	if name == "" {
		return unnamed
	}
	return Variable(name)
}

// unnamed keeps UserAttr("") from passing for UserID.
const unnamed Variable = "\x00"

type grant struct {
	Limits
	where  string
	action string
	who    Audience
}

func (l *Limits) whole() bool {
	return l.Filter == nil && l.Read == nil && l.Write == nil && len(l.Set) == 0
}

// forModel gives the limits in the form that a model checks.
func (l *Limits) forModel() extend.Limits {
	mark := func(v Variable) (any, bool) { return extend.Variable(v), true }
	filter, _ := substitute(l.Filter, mark)
	set, _ := substitute(l.Set, mark)
	return extend.Limits{Filter: filter, Read: l.Read, Write: l.Write, Set: set}
}

func (g *grant) mistakes() (err error) {
	if name, isRole := g.who.role(); isRole && strings.TrimSpace(name) == "" {
		err = errors.New("the role has no name; give it one")
	} else if !isRole && g.who != Public && g.who != SignedIn {
		err = fmt.Errorf("%v is not an audience; write acl.Public, acl.SignedIn or acl.Role(%[1]v)", g.who)
	}
	if g.Filter != nil && hasEmptyCondition(g.Filter) {
		err = errors.Join(err, errors.New("the filter has an empty object or list of conditions, which would match every row; "+
			"remove it, or leave Filter nil to mean that"))
	}
	for _, values := range []map[string]any{g.Filter, g.Set} {
		substitute(values, func(v Variable) (any, bool) {
			if v == unnamed {
				err = errors.Join(err, errors.New("UserAttr has no name; give the key of an entry in User.Attrs"))
			}
			return v, true
		})
	}
	return err
}

func hasEmptyCondition(v any) bool {
	object, ok := tree.Object(v)
	for key, member := range object {
		conditions, isList := tree.List(member)
		if !isList || key != "$and" && key != "$or" {
			conditions = []any{member}
		}
		if len(conditions) == 0 {
			return true
		}
		for _, condition := range conditions {
			if hasEmptyCondition(condition) {
				return true
			}
		}
	}
	return ok && len(object) == 0
}

// substitute returns a copy of object with each Variable replaced, or false if
// one of them has no value.
func substitute(object map[string]any, value func(Variable) (any, bool)) (map[string]any, bool) {
	if object == nil {
		return nil, true
	}
	filled := make(map[string]any, len(object))
	for key, member := range object {
		var ok bool
		if filled[key], ok = substituteValue(member, value); !ok {
			return nil, false
		}
	}
	return filled, true
}

func substituteValue(v any, value func(Variable) (any, bool)) (any, bool) {
	if variable, ok := v.(Variable); ok {
		return value(variable)
	}
	if object, ok := tree.Object(v); ok {
		return substitute(object, value)
	}
	list, ok := tree.List(v)
	if !ok {
		return v, true
	}
	filled := make([]any, len(list))
	for i := 0; ok && i < len(list); i++ {
		filled[i], ok = substituteValue(list[i], value)
	}
	return filled, ok
}
