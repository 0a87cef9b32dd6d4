package access

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// Whichever way a request reads rows of a collection, that collection's own
// read is asked first: its grant, its middleware and its defaults.

// question is how the reads of a collection are asked.
type question struct {
	way engine.Way
	key string // of the one row that is wanted, or ""
	// named says that a grant names this way in, and so opens it though the app has replaced the read.
	named bool
	// direct says that the running action is the way in, so that a grant for it may be such a one.
	direct bool
	quiet  bool // a refusal is no cause of a failure
}

// errRefused ends an action whose answer is [Caller.Instead].
var errRefused = framework.Errorf(http.StatusForbidden, "a read that this action needs has refused")

// ask returns what a read leaves of the view of its grant, or nil if it refuses.
func (c *Caller) ask(v *View, name string, q question) *View {
	read, call := c.action(v.model.Name, name), c.running.Call()
	if !read.Stock && !q.named && !call.Trusted { // what its handler would leave cannot be asked
		if !q.direct || call.Action.Stock && !c.grants.Running().Named {
			return nil
		}
	}
	if name != engine.Get {
		q.key = ""
	}
	bounds, instead := c.running.Ask(c.req, read, q.key, q.way)
	switch {
	case instead == nil:
	case q.quiet:
		return nil
	case instead.Status() >= http.StatusInternalServerError:
		c.fail(instead)
		return nil
	default:
		c.instead = cmp.Or(c.instead, instead)
		return nil
	}
	if bounds.Key == q.key {
		bounds.Key = ""
	}
	return c.bounded(v, bounds)
}

func (c *Caller) fail(answer *framework.Response) {
	if c.err == nil {
		c.err, c.instead = errRefused, answer
	}
}

// requireFresh fails for a caller whose credential was refused, if signing in could give it more of an action.
func (c *Caller) requireFresh(action string) {
	if refusal := c.grants.Expired(c.req, action); refusal != nil {
		c.fail(refusal)
	}
}

// bounded returns v within the bounds.
func (c *Caller) bounded(v *View, b engine.Bounds) *View {
	if b.Key == "" && b.Filter == nil && b.Fields == nil && b.Except == nil {
		return v
	}
	rows, err := filter.Parse(b.Filter, c.Server(v.model))
	if err != nil {
		rows, c.err = cond.False, cmp.Or(c.err, err)
	}
	if b.Key != "" { // the read takes that row, whichever is asked for
		key, err := v.model.Key.Operand(b.Key)
		if rows = cond.And(rows, cond.Keyed(v.model.Key, key)); err != nil {
			rows = cond.False
		}
	}
	within := v.withRows(cond.And(v.rows, rows))
	within.narrowed = rows != nil
	within.hide(mask{b.Fields, b.Except})
	return within
}

// byDefault returns what the defaults of a read leave of the view of its grant.
func (c *Caller) byDefault(v *View, read string) *View {
	return c.bounded(v, c.action(v.model.Name, read).Defaults)
}

// followed is the view of the rows that an association leads to.
type followed struct {
	relation *model.Relation
	way      engine.Way
	view     *View
}

// through returns the view of the rows that r leads to, or nil.
func (c *Caller) through(r *model.Relation, q question) *View {
	if i := slices.IndexFunc(c.followed, func(f followed) bool { return f.relation == r && f.way == q.way }); i >= 0 {
		return c.followed[i].view
	}
	m, name := r.Target, engine.List
	var v *View
	c.requireFresh(m.Name + ":" + engine.List)
	if !r.ToMany() {
		name = engine.Get
		c.requireFresh(m.Name + ":" + engine.Get)
		v = c.single(m, false, func(v *View, read string) *View { return c.ask(v, read, q) })
	} else if v = c.Can(m, engine.List); v != nil {
		v = c.ask(v, engine.List, q)
	}
	if v == nil {
		v = c.byName(r, name, q)
	}
	v = v.Linked(r)
	c.followed = append(c.followed, followed{r, q.way, v})
	return v
}

// byName returns the view of a grant that names an association whose target has a replaced read, or nil.
func (c *Caller) byName(r *model.Relation, name string, q question) *View {
	own := c.action(r.Source.Name+"."+r.Name, name)
	if own == nil || !own.Stock || own.GoesRound() == nil && c.action(r.Target.Name, engine.List).Stock {
		return nil
	}
	rights, _ := c.grants.Can(own.FullName, false)
	if !rights.Named {
		return nil
	}
	q.named = true
	return c.ask(c.view(r.Target, rights), c.running.Call().Catalog().Action(own.Follows).Name, q)
}

// Linkable returns the view of the rows that the running link action may link or unlink, or nil.
func (c *Caller) Linkable(r *model.Relation) *View {
	return c.through(r, question{way: engine.Rest, direct: true}).masked(mask{except: c.Withheld()})
}

// Parent returns the view in which the row of m with that key is read as the parent in an association's URL, or nil.
func (c *Caller) Parent(m *model.Model, key string) *View {
	call := c.running.Call()
	switch {
	case call.Outer != nil && call.Outer.Action.Resource != call.Action.Resource: // the request has just written it
		return c.One(m)
	case call.Trusted: // the parent's guards may themselves be who calls
		return c.single(m, true, c.byDefault)
	}
	c.requireFresh(m.Name + ":" + engine.Get)
	q := question{way: engine.AsParent, key: key, direct: true}
	return c.single(m, true, func(v *View, read string) *View { return c.ask(v, read, q) })
}

// Listing returns the view of list for an action of the app's own: that of m, or of an association that leads to it. It may be nil.
func (c *Caller) Listing(m *model.Model, under *model.Relation) *View {
	resource, running := m.Name, c.running.Call().Action
	if under != nil && under.ToMany() {
		resource = under.Source.Name + "." + under.Name
	}
	v, list := c.granted(m, grant{resource, engine.List, false}), c.action(resource, engine.List)
	c.requireFresh(list.FullName)
	if v == nil {
		return nil
	}
	way := engine.Guards
	if running.Collection != nil && running.Collection.Model.Name == m.Name {
		way, v = engine.Rest, v.masked(mask{except: c.Withheld()})
	}
	if list == running { // its params have all the rest
		return v
	}
	bounds, instead := c.running.Ask(c.req, list, "", way)
	if instead != nil {
		c.fail(instead)
		return nil
	}
	bounds.Fields = nil // the list itself can be filtered by the others
	return c.bounded(v, bounds)
}

func (c *Caller) params() *resource.Params { return c.running.Params(c.req).(*resource.Params) }

// Withheld returns the names that the running action's defaults and middleware leave out of its records.
func (c *Caller) Withheld() []string {
	call, except := c.running.Call(), c.params().Except
	if len(call.Sent.Except) == 0 {
		return except
	}
	withheld := slices.Clone(except)
	for _, name := range call.Sent.Except {
		i := slices.Index(withheld, name)
		if i >= 0 && !slices.Contains(call.Sent.Withheld, name) && !slices.Contains(call.Action.Defaults.Except, name) {
			withheld = slices.Delete(withheld, i, i+1)
		}
	}
	return withheld
}
