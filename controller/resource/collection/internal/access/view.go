package access

import (
	"reflect"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
)

// View is a collection as a caller's grants show it. It never changes.
type View struct {
	acl.Scope

	caller  *Caller
	model   *model.Model
	rows    cond.Cond
	changes []engine.Change
	server  bool // so are the views that it leads to
	blind   bool // the caller has no grant to read
	// narrowed and masks are what the defaults and middleware of a read take from the grant's rows and fields.
	narrowed bool
	masks    []mask
	untagged []string // the fields that an ETag must not stand for
	// parts are the two views that this one unites, if they differ in their fields.
	// A row then shows the fields of each part that it is in.
	parts []*View
}

// unite returns a view for reading that shows what a or b does. Either may be nil.
func unite(a, b *View) *View {
	switch {
	case b == nil || a != nil && a.covers(b):
		return a
	case a == nil || b.covers(a):
		return b
	}
	both := &View{caller: a.caller, model: a.model}
	if a.Read != nil && b.Read != nil {
		both.Read = append(append([]string{}, a.Read...), b.Read...)
	}
	if a.rows != nil && b.rows != nil {
		both.rows = cond.Or(a.rows, b.rows)
	}
	if !a.coversFields(b) || !b.coversFields(a) {
		both.parts = []*View{a, b}
	}
	return both
}

func (v *View) unlimited() bool { return !v.None && v.Filter == nil && v.Read == nil }

func (v *View) covers(other *View) bool {
	return v.coversFields(other) && (other.None || !v.None && !v.narrowed && (v.Filter == nil || reflect.DeepEqual(v.Filter, other.Filter)))
}

func (v *View) coversFields(other *View) bool {
	if v.masks != nil {
		return false
	}
	return v.Read == nil || other.Read != nil && !slices.ContainsFunc(other.Read, func(name string) bool { return !v.CanRead(name) })
}

// Parts returns one or two views that make up v, each with the same fields in all of its rows.
func (v *View) Parts() []*View {
	if v.parts == nil {
		return []*View{v}
	}
	return v.parts
}

// mapped unites what f makes of each part. f returns nil to leave one out.
func (v *View) mapped(f func(part *View) *View) *View {
	if v == nil {
		return nil
	}
	if v.parts == nil {
		return f(v)
	}
	return unite(f(v.parts[0]), f(v.parts[1]))
}

// Model returns the collection.
func (v *View) Model() *model.Model { return v.model }

// Rows selects the rows in view. It is nil for all.
func (v *View) Rows() cond.Cond { return v.rows }

// Blind reports whether v stands in for a grant to read that the caller lacks.
func (v *View) Blind() bool { return v.blind }

// Server returns the view that defaults and middleware have of the same collection.
func (v *View) Server() *View { return v.caller.Server(v.model) }

// Reads reports whether a field or association may be read, in some rows at least. No grant hides the key.
func (v *View) Reads(name string) bool {
	if v.parts != nil {
		return v.parts[0].Reads(name) || v.parts[1].Reads(name)
	}
	return v.granted(name) && !v.hides(name)
}

// Tagged reports whether the ETag of a row stands for a field.
func (v *View) Tagged(name string) bool { return v.granted(name) && !slices.Contains(v.untagged, name) }

func (v *View) granted(name string) bool {
	if !v.server && v.model.IsSecret(name) {
		return false
	}
	if v.CanRead(name) {
		return true
	}
	f := v.model.Field(name)
	return f != nil && v.model.Key.Has(f.Column)
}

// Field returns a field that may be read, or nil.
func (v *View) Field(name string) *model.Field {
	if !v.Reads(name) {
		return nil
	}
	return v.model.Field(name)
}

// Shows selects the rows in view in which a field or association may be read. It is nil for all of them.
func (v *View) Shows(name string) cond.Cond {
	if v.parts == nil || v.parts[0].Reads(name) == v.parts[1].Reads(name) {
		return nil
	}
	if v.parts[0].Reads(name) {
		return v.parts[0].rows
	}
	return v.parts[1].rows
}

// Showing returns v with only those rows in which all the names may be read.
func (v *View) Showing(names ...string) *View {
	rows := v.rows
	for _, name := range names {
		rows = cond.And(rows, v.Shows(name))
	}
	return v.withRows(rows)
}

func (v *View) withRows(rows cond.Cond) *View {
	other := *v
	other.rows = rows
	return &other
}

// Relation returns the association of that name, as the caller may follow it, or nil.
func (v *View) Relation(name string) *model.Relation { return v.caller.Scoped(v.model.Relation(name)) }

// Follow returns an association that may be read, and the view of its target.
func (v *View) Follow(name string) (*model.Relation, filter.View) {
	if r := v.Relation(name); r != nil {
		if target := v.Target(r); target != nil {
			return r, target
		}
	}
	return nil, nil
}

// Target returns the view of the rows that one of v's associations leads to, or nil if it may not be read.
func (v *View) Target(r *model.Relation) *View {
	switch {
	case v.server:
		return v.caller.Server(r.Target)
	case !v.Reads(r.Name):
		return nil
	}
	target := v.caller.through(r, question{way: engine.Guards})
	for _, part := range v.Parts() {
		for _, k := range part.masks {
			target = target.masked(k.behind(r))
		}
	}
	return target
}

// Linked returns as much of v, a view of r's target, as lets on which rows
// belong to which source, or nil. Where the target hides that, so must the source.
func (v *View) Linked(r *model.Relation) *View {
	return v.mapped(func(part *View) *View {
		if part.Read == nil || r.Type == schema.BelongsTo {
			return part
		}
		if names := LinkNames(r); len(names) == 0 || slices.ContainsFunc(names, part.granted) {
			return part
		}
		return nil
	})
}

// LinkNames returns the names under which r's target holds the link: its foreign key, and the associations that lead back.
func LinkNames(r *model.Relation) []string {
	var names []string
	if r.Type != schema.Many2Many {
		names = r.Own().Members()
	}
	for _, back := range r.Inverses() {
		names = append(names, back.Name)
	}
	return names
}
