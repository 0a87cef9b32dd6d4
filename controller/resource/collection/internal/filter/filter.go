// Package filter reads the filter language into conditions on a model.
package filter

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/internal/wire"
)

// The limits of a client's filter.
const (
	MaxDepth     = 16   // of $and, $or, $not and associations inside each other, and of a path into JSON
	MaxValues    = 1000 // an empty list or object counts as one
	MaxCrossings = 1000 // subqueries; a negative operator makes its own for each association on its way
	MaxInJSON    = 50   // conditions on lists and JSON, which PostgreSQL is slow to compile
	MaxPattern   = 1000 // characters of a text to match
)

// Parse reads a filter that may name what v shows. The result is nil if it holds no condition.
func Parse(filter map[string]any, v View) (cond.Cond, error) {
	return (&parser{}).run(filter, v)
}

// ParseScope reads the filter of a grant. It may name anything and hold any
// number of values, and a user's ID that its column cannot hold equals no row.
func ParseScope(filter map[string]any, m *model.Model) (cond.Cond, error) {
	return (&parser{scope: true}).run(filter, whole{m, true})
}

// CheckScope reports the mistake in a grant's filter, whose variables have no value yet.
func CheckScope(filter map[string]any, m *model.Model, isVariable func(any) bool) error {
	_, err := (&parser{isVariable: isVariable}).run(filter, whole{m, true})
	return err
}

type parser struct {
	client     *Client // nil for the server
	scope      bool
	isVariable func(any) bool

	values, crossings, inJSON int
}

// place is where in a filter an object stands.
type place struct {
	view  View
	path  string // with a dot at its end, unless it is empty
	depth int
	// outer and relation say how the filter came here. They are nil at its own model.
	outer    *place
	relation *model.Relation
}

// part is what an object asks for.
type part struct {
	// row has to hold on one and the same row of the place.
	row []cond.Cond
	// whole are conditions on the filter's own model: a negative across an
	// association speaks of all the related rows, and not of the same one.
	whole []cond.Cond
}

// entry is a member of an object, whose key may be a dotted path.
type entry struct {
	key   string
	value any
}

func entriesOf(object map[string]any) []entry {
	entries := make([]entry, 0, len(object))
	for _, key := range slices.Sorted(maps.Keys(object)) {
		entries = append(entries, entry{key, object[key]})
	}
	return entries
}

func (p *parser) run(filter map[string]any, v View) (cond.Cond, error) {
	if len(filter) == 0 {
		return nil, nil
	}
	at := &place{view: v}
	var out part
	if err := p.object(at, entriesOf(filter), &out); err != nil {
		return nil, err
	}
	c := p.complete(at, out)
	return c, p.spend(0)
}

// spend counts values against the limits.
func (p *parser) spend(values int) error {
	p.values += values
	switch {
	case p.scope:
	case p.values > MaxValues:
		return mistake("", "holds more than %d values", MaxValues)
	case p.crossings > MaxCrossings:
		return mistake("", "crosses associations more than %d times", MaxCrossings)
	case p.inJSON > MaxInJSON:
		return mistake("", "holds more than %d conditions on lists and JSON", MaxInJSON)
	}
	return nil
}

func mistake(field, format string, args ...any) error {
	return refuse.Field(http.StatusBadRequest, field, "filter: "+format, args...)
}

// cross turns a condition on a row of at into one on the row that leads there.
func (p *parser) cross(at *place, c cond.Cond) cond.Cond {
	if c == nil {
		return nil
	}
	p.crossings++
	return cond.And(at.outer.view.Shows(at.relation.Name), cond.Related(at.relation, cond.And(at.view.Rows(), c)))
}

// lift turns a condition on a row of at into one on the filter's own model.
func (p *parser) lift(at *place, c cond.Cond) cond.Cond {
	for ; at.outer != nil; at = at.outer {
		c = p.cross(at, c)
	}
	return c
}

func (p *parser) complete(at *place, asked part) cond.Cond {
	return cond.And(append(asked.whole, p.lift(at, cond.And(asked.row...)))...)
}

// add records a condition, or its exact opposite.
func (p *parser) add(at *place, c cond.Cond, negative bool, out *part) {
	if negative {
		out.whole = append(out.whole, cond.Not(p.lift(at, c)))
	} else {
		out.row = append(out.row, c)
	}
}

func (p *parser) object(at *place, entries []entry, out *part) error {
	if at.depth > MaxDepth {
		return mistake("", "nests more than %d deep", MaxDepth)
	}
	if len(entries) == 0 {
		return p.spend(1)
	}
	var names []string
	related := map[string][]entry{} // both spellings of one association meet here
	for _, e := range entries {
		name, rest, dotted := strings.Cut(e.key, ".")
		var err error
		if strings.HasPrefix(name, "$") {
			err = p.operator(at, e, out)
		} else if f := at.view.Field(name); f != nil {
			err = p.field(at, target{field: f}, rest, dotted, e.value, out)
		} else {
			if _, seen := related[name]; !seen {
				names = append(names, name)
			}
			related[name], err = appendInner(related[name], at, e)
		}
		if err != nil {
			return err
		}
	}
	for _, name := range names {
		if err := p.association(at, name, related[name], out); err != nil {
			return err
		}
	}
	return nil
}

// appendInner adds what e, whose key starts with an association, asks of it.
func appendInner(inner []entry, at *place, e entry) ([]entry, error) {
	name, rest, dotted := strings.Cut(e.key, ".")
	if r, _ := at.view.Follow(name); r == nil {
		return nil, Unknown(at.view, name, "filter", at.path+e.key)
	}
	if dotted {
		return append(inner, entry{rest, e.value}), nil
	}
	object, ok := wire.Plain(e.value).(map[string]any)
	if !ok {
		return nil, mistake(at.path+name, "%s is an association and takes an object of conditions", at.path+name)
	}
	return append(inner, entriesOf(object)...), nil
}

func (p *parser) association(at *place, name string, entries []entry, out *part) error {
	relation, view := at.view.Follow(name)
	inner := &place{view: view, path: at.path + name + ".", depth: at.depth + 1, outer: at, relation: relation}
	var asked part
	if err := p.object(inner, entries, &asked); err != nil {
		return err
	}
	out.row = append(out.row, p.cross(inner, cond.And(asked.row...)))
	out.whole = append(out.whole, asked.whole...)
	return p.spend(0)
}

// operator reads one that stands beside fields.
func (p *parser) operator(at *place, e entry, out *part) error {
	path := strings.TrimSuffix(at.path, ".")
	switch e.key {
	case "$and", "$or", "$not":
		return p.logic(at, e, out)
	case "$exists", "$notExists", "$empty", "$notEmpty":
		if at.relation == nil {
			break
		}
		wanted, err := model.Flag(e.value)
		if err != nil {
			return mistake(path, "%s: the value of %s %v", path, e.key, err)
		}
		p.add(at, cond.True, wanted != (e.key == "$exists" || e.key == "$notEmpty"), out)
		return p.spend(1)
	}
	if _, known := lookUp(e.key); known {
		return mistake(path, "%s needs a field to apply to", e.key)
	}
	return mistake(path, "unknown operator %q", refuse.Short(e.key))
}

func (p *parser) logic(at *place, e entry, out *part) error {
	objects, err := membersOf(e)
	if err != nil {
		return err
	}
	if len(objects) == 0 {
		if e.key == "$or" { // none of no conditions holds
			out.row = append(out.row, cond.False)
		}
		return p.spend(1)
	}
	inner := *at
	inner.depth++
	var parts []part
	for _, object := range objects {
		var asked part
		if err := p.object(&inner, entriesOf(object), &asked); err != nil {
			return err
		}
		parts = append(parts, asked)
	}
	switch e.key {
	case "$and":
		for _, asked := range parts {
			out.row, out.whole = append(out.row, asked.row...), append(out.whole, asked.whole...)
		}
	case "$or":
		p.either(at, parts, out)
	default:
		out.whole = append(out.whole, cond.Not(p.complete(at, parts[0])))
	}
	return p.spend(0)
}

// either keeps a choice on the row of its siblings, unless a member speaks of all the related rows.
func (p *parser) either(at *place, parts []part, out *part) {
	members := make([]cond.Cond, len(parts))
	if slices.ContainsFunc(parts, func(asked part) bool { return cond.And(asked.whole...) != nil }) {
		for i, asked := range parts {
			members[i] = p.complete(at, asked)
		}
		out.whole = append(out.whole, cond.Or(members...))
		return
	}
	for i, asked := range parts {
		members[i] = cond.And(asked.row...)
	}
	out.row = append(out.row, cond.Or(members...))
}

// membersOf returns the objects of $and, $or or $not.
func membersOf(e entry) ([]map[string]any, error) {
	switch v := wire.Plain(e.value).(type) {
	case map[string]any:
		if e.key == "$not" {
			return []map[string]any{v}, nil
		}
		if len(v) == 0 { // as some languages spell an empty list
			return nil, nil
		}
	case []any:
		if len(v) == 0 {
			return nil, nil
		}
		var objects []map[string]any
		for _, item := range v {
			if object, ok := wire.Plain(item).(map[string]any); ok {
				objects = append(objects, object)
			}
		}
		if e.key != "$not" && len(objects) == len(v) {
			return objects, nil
		}
	}
	if e.key == "$not" {
		return nil, mistake("", "$not takes an object")
	}
	return nil, mistake("", "%s takes a list of objects", e.key)
}
