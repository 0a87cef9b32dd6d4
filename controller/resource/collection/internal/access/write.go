package access

import (
	"slices"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
)

// Reading returns the view in which a write that v grants names fields and
// answers. A grant to write is none to read, so it is bound by the caller's
// reads as well. With none of those, it shows the key and no row.
func (v *View) Reading() *View { return v.reading(v.caller.reader(v.model, true)) }

// Searching is [View.Reading] for the write's filter, which a grant to read by key does not serve.
func (v *View) Searching() *View {
	return v.reading(v.caller.reader(v.model, false).masked(mask{except: v.caller.Withheld()}))
}

// reader returns the view in which the caller reads the rows that the running action
// writes, or nil. A read that refuses does not fail the write: it only shows nothing.
func (c *Caller) reader(m *model.Model, byKey bool) *View {
	call := c.running.Call()
	running := call.Action
	if call.Trusted || running.Link || running.Collection == nil || running.Collection.Model.Name != m.Name {
		return c.single(m, byKey, asGranted)
	}
	q := question{way: engine.Rest, key: c.params().ResourceKey, direct: true, quiet: true}
	ask := func(v *View, read string) *View { return c.ask(v, read, q) }
	if v := c.single(m, byKey, ask); v != nil {
		return v
	}
	if list := c.Can(m, engine.List); list != nil {
		return ask(list, engine.List)
	}
	return nil
}

func (v *View) reading(reader *View) *View {
	if reader == nil {
		return &View{Scope: acl.Scope{Read: []string{}}, caller: v.caller, model: v.model, rows: cond.False, blind: true}
	}
	if v.Read == nil {
		return reader
	}
	return reader.mapped(func(part *View) *View {
		both := *part
		both.Read = slices.DeleteFunc(slices.Clone(v.Read), func(name string) bool { return !part.CanRead(name) })
		return &both
	})
}

// AfterCreate returns v with the rows that a new one has to be among.
func (v *View) AfterCreate() *View {
	after, _ := v.AfterWrite(func(cond.Cond) (cond.Cond, error) { return nil, nil })
	return after
}

// AfterWrite returns v with the rows that those of an update have to be among
// once they are written. Where that depends on what they were, among is asked
// which of them meet a condition now.
func (v *View) AfterWrite(among func(before cond.Cond) (cond.Cond, error)) (*View, error) {
	if v.changes == nil {
		return v, nil
	}
	allowed := []cond.Cond{cond.False}
	for _, change := range v.changes {
		var those cond.Cond
		if change.Before != nil && len(v.changes) > 1 {
			var err error
			if those, err = among(v.caller.rows(v.model, change.Before)); err != nil {
				return nil, err
			}
		}
		allowed = append(allowed, cond.And(cond.True, those, v.caller.rows(v.model, change.After)))
	}
	return v.withRows(cond.Or(allowed...)), nil
}
