// Package shape reads the parameters fields, except, appends and sort, and
// turns rows into the records that they ask for.
package shape

import (
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/internal/engine"
)

// MaxDepth is how many associations one name may lead through.
const MaxDepth = 3

// Shape is what a record holds.
type Shape struct {
	view     *access.View
	relation *model.Relation // that leads here; nil at the top
	fields   []*model.Field
	chosen   bool // fields holds those that were named, and not yet all
	narrow   bool // some field in view is left out
	appended []*Shape
	within   within

	key    string         // the start of the relation's member in JSON
	byName []*model.Field // the fields, in the order that they are written
}

// Parse reads what p asks of the records in view. A name that is out of view is
// refused if the client sent it, and passed over if it is the server's own.
func Parse(v *access.View, p *resource.Params, sent engine.Sent) (*Shape, error) {
	s := &Shape{view: v, chosen: p.Fields != nil}
	for _, name := range sent.Fields { // a merge may have dropped it
		if _, err := resolve(v, "fields", name, MaxDepth); err != nil {
			return nil, err
		}
	}
	err := each(v, "fields", p.Fields, sent.Fields, s.include)
	if err == nil {
		err = each(v, "appends", p.Appends, sent.Appends, s.append)
	}
	if err != nil {
		return nil, err
	}
	s.fill()
	err = each(v, "except", p.Except, sent.Except, s.exclude)
	s.order()
	return s, err
}

// Appends reports whether the records take statements of their own.
func (s *Shape) Appends() bool { return len(s.appended) > 0 || len(s.view.Parts()) > 1 }

func (s *Shape) order() {
	s.byName = slices.Clone(s.fields)
	slices.SortFunc(s.byName, func(a, b *model.Field) int { return strings.Compare(a.Name, b.Name) })
	slices.SortFunc(s.appended, func(a, b *Shape) int { return strings.Compare(a.relation.Name, b.relation.Name) })
	for _, a := range s.appended {
		a.order()
	}
}

func each(v *access.View, param string, names, sent []string, use func(path) error) error {
	for _, name := range names {
		found, err := resolve(v, param, name, MaxDepth)
		if err == nil {
			err = use(found)
		} else if !slices.Contains(sent, name) {
			_, err = resolve(v.Server(), param, name, MaxDepth)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// path is a dotted name: associations, and then perhaps a field.
type path struct {
	name  string
	steps []step
	field *model.Field
}

type step struct {
	relation *model.Relation
	view     *access.View
	next     string // the name that follows it, if any
}

// wholeMembers reports whether a parameter names members, and not the parts of an embedded struct.
func wholeMembers(param string) bool {
	return param == "fields" || param == "appends" || param == "except"
}

func resolve(v *access.View, param, name string, maxDepth int) (path, error) {
	found := path{name: name}
	for part := range strings.SplitSeq(name, ".") {
		if found.field != nil {
			if found.field = found.field.Part(part); found.field == nil || found.field.Secret || wholeMembers(param) {
				return found, refuse.Unknown(param, name)
			}
			continue
		}
		if n := len(found.steps); n > 0 {
			found.steps[n-1].next = part
		}
		if found.field = v.Field(part); found.field != nil {
			continue
		}
		r := v.Relation(part)
		if r == nil {
			return found, filter.Unknown(v, part, param, name)
		}
		target := v.Target(r)
		if target == nil {
			return found, refuse.Unknown(param, name)
		}
		if len(found.steps) == maxDepth {
			return found, refuse.Field(http.StatusBadRequest, name, "%s: %q goes more than %d associations deep", param, refuse.Short(name), maxDepth)
		}
		found.steps, v = append(found.steps, step{relation: r, view: target}), target
	}
	return found, nil
}

func (s *Shape) include(p path) error {
	for _, st := range p.steps {
		i := s.indexOf(st.relation)
		if i < 0 {
			i, s.appended = len(s.appended), append(s.appended, &Shape{view: st.view, relation: st.relation, key: model.KeyOf(st.relation.Name)})
		}
		s = s.appended[i]
	}
	if p.field != nil && !slices.Contains(s.fields, p.field) {
		s.fields, s.chosen = append(s.fields, p.field), true
	}
	return nil
}

func (s *Shape) append(p path) error {
	if len(p.steps) == 0 {
		return refuse.Field(http.StatusBadRequest, p.name, "appends: %q is not an association", p.name)
	}
	return s.include(p)
}

func (s *Shape) exclude(p path) error {
	for n, st := range p.steps {
		i := s.indexOf(st.relation)
		if i < 0 {
			return nil
		}
		if p.field == nil && n == len(p.steps)-1 {
			s.appended = slices.Delete(s.appended, i, i+1)
			return nil
		}
		s = s.appended[i]
	}
	s.fields, s.narrow = slices.DeleteFunc(s.fields, func(f *model.Field) bool { return f == p.field }), true
	return nil
}

func (s *Shape) indexOf(r *model.Relation) int {
	return slices.IndexFunc(s.appended, func(a *Shape) bool { return a.relation == r })
}

// fill gives every field in view to each record for which none was named.
func (s *Shape) fill() {
	if s.narrow = s.chosen; !s.chosen {
		s.fields = slices.Grow(s.fields, len(s.view.Model().Fields))
		for _, f := range s.view.Model().Fields {
			if s.view.Field(f.Name) != nil {
				s.fields = append(s.fields, f)
			}
		}
	}
	for _, a := range s.appended {
		a.fill()
	}
}

// Columns returns those that the records are made from, or nil for all.
func (s *Shape) Columns() []*model.Column {
	if !s.narrow {
		return nil
	}
	m := s.view.Model()
	needed := slices.Clone(m.Key)
	for _, f := range s.fields {
		needed = append(append(needed, f.Column), f.Columns...)
	}
	for _, a := range s.appended {
		needed = append(needed, a.relation.Hops[0].Near...)
	}
	if r := s.relation; r != nil {
		needed = append(needed, r.Hops[len(r.Hops)-1].Far...)
	}
	return slices.DeleteFunc(slices.Concat(m.Columns, m.Computed), func(c *model.Column) bool { return !slices.Contains(needed, c) })
}
