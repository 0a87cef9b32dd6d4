package acl

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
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

// isAmong reports whether all callers of a are in the other audience too.
func (a Audience) isAmong(other Audience) bool {
	return other == a || other == Public || other == SignedIn && a != Public
}

// Limits narrow a grant. The zero Limits leave it whole.
type Limits struct {
	// Filter selects the rows that the grant covers, in the filter language.
	// [UserID] and [UserAttr] may stand for any value in it. For a user who lacks
	// such a value, the grant covers no rows.
	Filter map[string]any
	// Read and Write list the fields and associations that may be read and
	// written, by their JSON names. Nil is all of them, and an empty list none.
	// The key can always be read. A body may hold a field that may be read and not
	// written if its value is unchanged, so that a record can be sent back whole. A caller
	// who may write and not read is answered with the key and the fields that it sent.
	//
	// Defaults, and what middleware merges, may name hidden fields. A filter that
	// middleware edits in any other way counts as the client's, and may not.
	Read, Write []string
	// Set are values that the server gives to a new record, and that the client
	// cannot write. [UserID] and [UserAttr] may stand for them. A user who lacks
	// such a value does not have the grant.
	Set map[string]any
	// AfterWrite selects what a row may be once it is created or updated, where
	// that differs from Filter: edit drafts only, and still hand them in. It
	// holds for the rows of its own grant, so those of two do not add up to one step.
	AfterWrite map[string]any
	// KeyOnly admits only a call that names one record by its key, with no filter
	// and no sort, as a share link needs. It never grants list or create. A grant
	// to get, update or destroy the rows of a collection is so by itself, if it has
	// no Filter and its audience may not list them.
	KeyOnly bool
	// AllRows says that a grant with other limits has no Filter on purpose. That is
	// needed where it takes the place of a wider grant that has one.
	AllRows bool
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
	return l.Filter == nil && l.Read == nil && l.Write == nil && len(l.Set) == 0 && l.AfterWrite == nil
}

func (l *Limits) limited() bool { return !l.whole() || l.KeyOnly }

// forModel gives the limits in the form that a model checks.
func (l *Limits) forModel() engine.Limits {
	mark := func(v Variable) (any, bool) { return engine.Variable(v), true }
	filter, _ := tree.Substitute(l.Filter, mark)
	after, _ := tree.Substitute(l.AfterWrite, mark)
	set, _ := tree.Substitute(l.Set, mark)
	return engine.Limits{Filter: filter, AfterWrite: after, Read: l.Read, Write: l.Write, Set: set}
}

func (g *grant) mistakes() (err error) {
	if name, isRole := g.who.role(); isRole && strings.TrimSpace(name) == "" {
		err = errors.New("the role has no name; give it one")
	} else if !isRole && g.who != Public && g.who != SignedIn {
		err = fmt.Errorf("%v is not an audience; write acl.Public, acl.SignedIn or acl.Role(%[1]v)", g.who)
	}
	if g.Filter != nil && tree.HasEmptyCondition(g.Filter) {
		err = errors.Join(err, errors.New("the filter has an empty object or list of conditions, which would match every row; "+
			"remove it, or leave Filter nil to mean that"))
	}
	if g.Filter != nil && g.AllRows {
		err = errors.Join(err, errors.New("it has both a Filter and AllRows; remove one of the two"))
	}
	if g.AfterWrite != nil && tree.HasEmptyCondition(g.AfterWrite) {
		err = errors.Join(err, errors.New(`AfterWrite has an empty object or list of conditions; `+
			`to let a row become anything, write one that always holds, such as {"id.$notEmpty": true}`))
	}
	if _, name, _ := strings.Cut(g.action, ":"); g.KeyOnly && !takesKey(name) {
		err = errors.Join(err, fmt.Errorf("%s names no record by its key, so KeyOnly would admit no call; remove one of the two", name))
	}
	for _, values := range []map[string]any{g.Filter, g.Set, g.AfterWrite} {
		tree.Substitute(values, func(v Variable) (any, bool) {
			if v == unnamed {
				err = errors.Join(err, errors.New("UserAttr has no name; give the key of an entry in User.Attrs"))
			}
			return v, true
		})
	}
	return err
}

func takesKey(action string) bool { return action != engine.List && action != engine.Create }
