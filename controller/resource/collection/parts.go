package collection

import (
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/compose"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/pick"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
)

// nest reads the WithNested of c.
func (all *served) nest(c *collection) (mistakes error) {
	mistakes = c.checkOwned()
	for _, name := range c.nested {
		r, err := c.nestable(name)
		if err == nil {
			all.composed[c.model].Nest(r, all.composed[r.Target], slices.Contains(c.owned, name))
		} else {
			mistakes = errors.Join(mistakes, fmt.Errorf("WithNested(%q): %w", name, err))
		}
	}
	return mistakes
}

func (c *collection) nestable(name string) (*model.Relation, error) {
	r := c.model.Relation(name)
	switch {
	case r == nil && c.model.Undefined(name) != nil:
		return nil, errors.New("its target is no collection; add that with collection.Define")
	case r == nil:
		var names []string
		for _, known := range c.model.Relations {
			names = append(names, known.Name)
		}
		if hint := suggest.Hint(name, names); hint != "" {
			return nil, errors.New("there is no such association" + hint)
		}
		return nil, errors.New("there is no such association; give the JSON name of one of this model's own")
	case c.readOnly:
		return nil, errors.New("the collection is ReadOnly, so it takes no body; remove one of the two")
	}
	for _, m := range []*model.Model{r.Source, r.Target} {
		if len(m.Key) == 0 || len(m.Key.Members()) < len(m.Key) {
			return nil, fmt.Errorf("a body cannot name the records of %s; give that model a key with a JSON name", m.Name)
		}
	}
	return r, nil
}

// addParts gives s the actions and forms that are made of those which it has.
func (all *served) addParts(s *engine.Collection, c *collection, r *model.Relation) {
	res := compose.Resource{Collection: all.composed[c.model], Name: s.Name, Under: r}
	s.Splits, s.Picks = res.Splits, pick.Members
	for _, name := range []string{engine.Create, engine.Update} {
		s.Action(name).Split = res.Split(name)
	}
	if r != nil && !r.ToMany() {
		return
	}
	add := func(name, method string, resolve framework.MiddlewareFunc, parts ...string) {
		a := &engine.Action{Name: name, Resolve: resolve, Methods: []string{method}}
		for _, name := range parts {
			part := s.Action(name)
			a.Refused = a.Refused || part == nil || part.Refused
			a.Writes = a.Writes || part != nil && part.Writes
			a.Parts = append(a.Parts, s.Name+":"+name)
		}
		all.add(s, c, r, a)
	}
	add(engine.Query, http.MethodPost, res.Query, engine.List)
	add(engine.Export, http.MethodGet, res.Export, engine.List)
	add(engine.FirstOrCreate, http.MethodPost, res.Upsert(false), engine.List, engine.Get, engine.Create)
	add(engine.UpdateOrCreate, http.MethodPost, res.Upsert(true), engine.List, engine.Get, engine.Create, engine.Update)
}
