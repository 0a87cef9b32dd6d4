package resource

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/tags"
)

// catalog holds an API's declarations by name, checked and with their
// middleware resolved, for one Build.
type catalog struct {
	*engine.Catalog // that they come to
	b               *framework.Builder
	resources       []*resourceSpec // in the order of their declaration
	byName          map[string]*resourceSpec
	general         map[string]*actionSpec       // the actions for every resource
	around          map[string][]framework.Layer // registered action middleware, by its target

	planned map[string]*plan // by their full names
}

// resourceSpec is all that was declared for one resource.
type resourceSpec struct {
	*resource
	where  string            // of the user's definition, if there is one
	layers []framework.Layer // of that definition
	added  []framework.Layer // registered for it

	own, registered, stocked map[string]*actionSpec
}

// actionSpec is one declaration of an action. Several may bear one name.
type actionSpec struct {
	Action
	where  string
	layers []framework.Layer
	typed  *typedAction // nil unless it is a method of a struct
	stock  bool
}

func (o *actionSpec) runs() bool { return o.Handler != nil || o.Resolve != nil }

func newCatalog(b *framework.Builder) *catalog {
	return &catalog{
		Catalog: engine.NewCatalog(b), b: b, planned: map[string]*plan{},
		byName: map[string]*resourceSpec{}, general: map[string]*actionSpec{}, around: map[string][]framework.Layer{},
	}
}

// define returns the spec of a resource that is being defined, or nil if it cannot be.
func (c *catalog) define(d *resourceDecl) *resourceSpec {
	err := checkResourceName(d.name)
	switch {
	case err != nil:
	case d.typ > BelongsToMany:
		err = fmt.Errorf("%v is not a resource type; use one of the package's constants", d.typ)
	case d.typ != Single && !strings.Contains(d.name, "."):
		err = fmt.Errorf(`a %v resource is an association; name it like "owners.%s"`, d.typ, d.name)
	}
	if err != nil {
		c.b.Report(d.where, err)
		return nil
	}
	e := c.byName[d.name]
	if e == nil {
		e = &resourceSpec{resource: &resource{resourceID: idOf(d.name), name: d.name, typ: d.typ, actions: map[string]*action{}}}
		e.own, e.registered, e.stocked = map[string]*actionSpec{}, map[string]*actionSpec{}, map[string]*actionSpec{}
		c.resources, c.byName[d.name] = append(c.resources, e), e
	}
	return e
}

func (c *catalog) addCollection(s *engine.Collection) {
	d := resourceDecl{where: fmt.Sprintf("collection %q", s.Name), name: s.Name, typ: Type(s.Type)}
	e := c.define(&d)
	if e == nil {
		return
	}
	if e.stock != nil {
		c.b.Report(d.where, errors.New("it is defined twice; remove one or rename it"))
		return
	}
	e.stock = s
	for _, a := range s.Actions {
		if !a.Refused {
			e.stocked[a.Name] = &actionSpec{
				Action: Action{Methods: a.Methods, Handler: a.Handler, Resolve: a.Resolve, Doc: a.Doc},
				where:  fmt.Sprintf("%s: action %q", d.where, a.Name), stock: true,
			}
		}
	}
}

func (c *catalog) addResource(d resourceDecl) {
	e := c.define(&d)
	switch {
	case e == nil:
		return
	case e.where != "":
		c.b.Report(d.where, fmt.Errorf("%q is defined twice, first by %s; join the two, or use RegisterAction", d.name, e.where))
		return
	case d.typ != e.typ && d.typ != Single:
		c.b.Report(d.where, fmt.Errorf("its type is %v, but the collection's association is %v; leave the type out", d.typ, e.typ))
	}
	e.where, e.layers = d.where, c.resolve(d.uses, "resource")
	for _, a := range d.actions {
		c.put(e.own, a.name, c.specOf(a))
	}
	if d.class != nil {
		d.class.addTo(c, e)
	}
}

func (c *catalog) addAction(d actionDecl) {
	o := c.specOf(d)
	resource, name, specific := strings.Cut(d.name, ":")
	if !specific {
		c.put(c.general, d.name, o)
	} else if e := c.defined(d.where, resource); e != nil {
		c.put(e.registered, name, o)
	}
}

func (c *catalog) put(specs map[string]*actionSpec, name string, o *actionSpec) bool {
	err := checkActionName(name)
	if first := specs[name]; first != nil {
		err = fmt.Errorf("the action %q is declared twice; remove one or rename it", name)
	}
	if err != nil {
		c.b.Report(o.where, err)
		return false
	}
	specs[name] = o
	return true
}

func (c *catalog) specOf(d actionDecl) *actionSpec {
	o := &actionSpec{Action: d.action, where: d.where, layers: c.resolve(d.uses, "action")}
	var err error
	o.Methods, err = tags.CheckMethods(o.Methods)
	c.b.Report(d.where, err)
	if o.Handler != nil && o.Resolve != nil {
		c.b.Report(d.where, errors.New("it has both Handler and Resolve; keep Resolve only if it calls next"))
	}
	if p := &o.Defaults; p.ActionName+p.ResourceName+p.AssociatedName != "" {
		c.b.Report(d.where, errors.New("its Defaults name an action or a resource, which only the path decides; remove those names"))
	}
	if p := &o.Defaults; p.Page < 0 || p.PerPage < 0 {
		c.b.Report(d.where, errors.New("its Defaults have a negative Page or PerPage; use 1 or more"))
	}
	return o
}

func (c *catalog) addResourceUses(uses []targetedUse) {
	for _, u := range uses {
		layers := c.resolve([]use{u.use}, "resource")
		if e := c.defined(u.where, u.target); e != nil {
			e.added = append(e.added, layers...)
		}
	}
}

// addActionUses comes last, as it refuses a target that no action answers to.
func (c *catalog) addActionUses(uses []targetedUse) {
	all := map[string]bool{}
	for _, e := range c.resources {
		for _, name := range c.actionNames(e) {
			all[name] = true
		}
	}
	for _, u := range uses {
		c.around[u.target] = append(c.around[u.target], c.resolve([]use{u.use}, "action")...)
		resource, name, specific := strings.Cut(u.target, ":")
		if !specific {
			if !all[u.target] && c.general[u.target] == nil {
				c.b.Report(u.where, unknownAction(u.target, slices.Collect(maps.Keys(all))))
			}
		} else if e := c.defined(u.where, resource); e != nil && len(c.specs(e, name)) == 0 {
			c.b.Report(u.where, unknownAction(name, c.actionNames(e)))
		}
	}
}

func unknownAction(name string, known []string) error {
	return fmt.Errorf("unknown action %q%s", name, hint(name, known, "declare it with Define or RegisterAction"))
}

// defined returns the spec of a resource that a declaration refers to, or reports it.
func (c *catalog) defined(where, name string) *resourceSpec {
	e := c.byName[name]
	if e == nil {
		c.b.Report(where, fmt.Errorf("unknown resource %q%s", name, hint(name, slices.Collect(maps.Keys(c.byName)), "add it with Define")))
	}
	return e
}

func (c *catalog) resolve(uses []use, origin string) []framework.Layer {
	layers := make([]framework.Layer, len(uses))
	for i, u := range uses {
		var err error
		layers[i], err = c.Resolve(u.middleware)
		layers[i].Origin = origin
		c.b.Report(u.where, err)
	}
	return layers
}

func (c *catalog) sources(e *resourceSpec) []map[string]*actionSpec {
	return []map[string]*actionSpec{e.own, e.registered, c.general, e.stocked}
}

func (c *catalog) actionNames(e *resourceSpec) []string {
	var names []string
	for _, specs := range c.sources(e) {
		names = slices.AppendSeq(names, maps.Keys(specs))
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool {
		return e.refuses(name) && e.own[name] == nil && e.registered[name] == nil
	})
}

// specs returns the declarations of an action, from the most specific down to
// the first that can run.
func (c *catalog) specs(e *resourceSpec, name string) (found []*actionSpec) {
	for _, specs := range c.sources(e) {
		if o := specs[name]; o != nil {
			if found = append(found, o); o.runs() {
				break
			}
		}
	}
	return found
}
