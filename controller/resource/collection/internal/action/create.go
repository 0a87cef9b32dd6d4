package action

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

func (c *call) create() (work, error) {
	if err := writable(c.Model); err != nil {
		return nil, err
	}
	if c.header("If-Match") != "" {
		return nil, ErrManyMatched
	}
	parent, err := c.parent()
	if err != nil {
		return nil, err
	}
	var owner *access.View // the grant to change the source, if the link is stored on its side
	if c.Relation != nil && !c.keyInTarget() {
		if owner, err = c.sourceGrant(c.caller.Can(c.Relation.Source, engine.Update)); err != nil {
			return nil, err
		}
		parent = cond.And(parent, owner.Rows())
	}
	b, err := c.body(c.caller.Running(c.Model), true)
	if err != nil {
		return nil, err
	}
	form, err := c.form(b.Reading)
	return func() (none framework.Response, err error) {
		source, err := c.source(parent, true)
		if err != nil {
			return none, err
		}
		made, err := c.insert(b, source, errOutOfScope)
		if err == nil && owner != nil { // the grant may look at the link, and observers have to hear of the row before that
			if err = c.tellCreated(made.After); err == nil {
				err = c.relink(owner, source, []model.Row{made.After}, nil)
			}
		}
		if err == nil {
			err = c.require(b.Grant.AfterCreate(), []model.Row{made.After}, errOutOfScope)
		}
		if err == nil && owner == nil {
			err = c.tellCreated(made.After)
		}
		if err != nil {
			return none, err
		}
		return c.answer(framework.Created(nil), b, made.After, form)
	}, err
}

// createAbsent is update on a has-one that is not there, which takes the grant to create as well.
// Whether somebody else's is there or not, it is the 404 of any row that the grant to update leaves out.
func (c *call) createAbsent(update *access.View, source model.Row) (framework.Response, error) {
	// A row that is there was kept from the update by its grant, or by a filter of the server's.
	if n, err := store.Count(c.db, c.Model, c.under(source)); err != nil || n > 0 {
		return framework.Response{}, cmp.Or(err, notFound(c.Model))
	}
	return c.asCreate(func(c *call, grant *access.View) (none framework.Response, err error) {
		b, err := c.body(grant, true)
		if err != nil {
			return none, err
		}
		form, err := c.form(b.Reading)
		if err != nil {
			return none, err
		}
		made, err := c.insert(b, source, notFound(c.Model))
		if err == nil {
			err = c.require(update.AfterCreate(), []model.Row{made.After}, notFound(c.Model))
		}
		if err == nil {
			err = c.require(grant.AfterCreate(), []model.Row{made.After}, errOutOfScope)
		}
		if err == nil {
			err = c.tellCreated(made.After)
		}
		if err != nil {
			return none, err
		}
		return c.answer(framework.OK(nil), b, made.After, form)
	})
}

func (c *call) keyInTarget() bool {
	return c.Relation != nil && (c.Relation.Type == schema.HasOne || c.Relation.Type == schema.HasMany)
}

// insert stores the row that b describes. refusal is the answer if it cannot be the caller's.
func (c *call) insert(b *body.Body, source model.Row, refusal error) (made store.Change, err error) {
	if c.keyInTarget() {
		if err := c.adoptNew(b, source, refusal); err != nil {
			return made, err
		}
	}
	fresh, err := b.New(c.db.Statement.Context)
	if err != nil {
		return made, err
	}
	row := fresh.Rows[0]
	made = store.Change{After: row, Columns: fresh.Given}
	change := b.WithSpare(made)
	if err := cmp.Or(b.Validate(c.req, model.Row{}, change.After), c.checkCounts(b, change.After, true)); err != nil {
		return made, err
	}
	left, err := c.checkReferences(b, []store.Change{change})
	if err != nil {
		return made, err
	}
	if c.toOne() && c.keyInTarget() {
		if err := c.requireVacant(b.Grant, source, refusal); err != nil {
			return made, err
		}
	}
	if err := store.Insert(c.db, c.Model, fresh); err != nil {
		return made, c.explainWrite(err, b, store.Change{After: row, Columns: change.Columns}, left)
	}
	if slices.ContainsFunc(c.Model.Key, func(key *model.Column) bool { return key.Kind != model.Int && key.Blank(row) }) {
		return made, fmt.Errorf(`%s: nothing gave the new row a key; set it in BeforeCreate, or tag it validate:"required" to take it from the body`, c.Model.Name)
	}
	if !b.Computes() {
		return made, nil
	}
	stored, err := store.Find(c.db, c.Model, store.Query{Where: store.These(c.Model, row), Limit: 1})
	if err != nil || len(stored) == 0 {
		return made, err
	}
	return made, b.CheckComputed(stored[0])
}

// adoptNew points a new row at the source. That is to write its foreign key,
// which takes the right to, or a grant that pins the key down anyway.
func (c *call) adoptNew(b *body.Body, source model.Row, refusal error) error {
	free := slices.ContainsFunc(c.Relation.Own(), func(key *model.Column) bool {
		_, fixed := b.Grant.Set[key.Member()]
		_, scoped := b.Grant.Filter[key.Member()]
		return !fixed && !scoped
	})
	if free && !c.mayWriteLink(b.Grant) {
		return c.linkFrozen(c.Model)
	}
	agrees, err := c.pointAt(b, source)
	if err == nil && !agrees {
		return refusal
	}
	return err
}

// pointAt makes b set the target's foreign key to the source.
func (c *call) pointAt(b *body.Body, source model.Row) (agrees bool, err error) {
	h := c.Relation.Hops[0]
	if agrees, err = point(b, h.Far, c.Relation.Source, h.Near, source); err != nil {
		return false, err
	}
	if h.Tag != nil {
		tag, err := h.Tag.Spelling(h.TagValue)
		return b.Link(h.Tag, tag) && agrees, err
	}
	return agrees, nil
}

// point makes b set the foreign key from to what the key to holds in a row of m.
func point(b *body.Body, from model.Key, m *model.Model, to model.Key, row model.Row) (agrees bool, err error) {
	agrees = true
	for i, column := range from {
		part, err := column.ValueFrom(to[i], row)
		if err != nil || model.Stored(part) == nil {
			return false, unlinkable(m)
		}
		agrees = b.Link(column, part) && agrees
	}
	return agrees, nil
}

// fixesLink reports whether a grant's Set pins the relation's foreign key.
func (c *call) fixesLink(grant *access.View) bool {
	return slices.ContainsFunc(c.Relation.Own().Members(), func(name string) bool { _, fixed := grant.Set[name]; return fixed })
}

// mayWriteLink reports whether a grant on the target covers its foreign key.
func (c *call) mayWriteLink(grant *access.View) bool {
	if c.fixesLink(grant) {
		return false
	}
	names := access.LinkNames(c.Relation)
	return len(names) == 0 || slices.ContainsFunc(names, grant.CanWrite)
}

func (c *call) requireVacant(grant *access.View, source model.Row, refusal error) error {
	held, err := store.Find(c.db, c.Model, store.Query{Where: c.under(source), Limit: 1})
	if err != nil {
		return err
	}
	if len(held) == 0 {
		return c.requireNoneDeleted(source)
	}
	if err := c.require(grant, held, refusal); err != nil {
		return err
	}
	return refuse.Field(http.StatusConflict, "", "the record already has its %s; update that instead", c.Relation.Name)
}

// requireNoneDeleted names the cause where a soft-deleted row still holds the source's place under a unique key.
func (c *call) requireNoneDeleted(source model.Row) error {
	h := c.Relation.Hops[0]
	columns := slices.Clone(h.Far)
	if h.Tag != nil {
		columns = append(columns, h.Tag)
	}
	if len(c.Model.Live) == 0 || !store.IsUnique(c.Model, columns...) {
		return nil
	}
	n, err := store.Count(store.Unscoped(c.db), c.Model, c.under(source))
	if err != nil || n == 0 {
		return err
	}
	return refuse.Field(http.StatusConflict, "",
		"the record's earlier %s was soft-deleted, and still holds its place under a unique key; restore that one or delete it for good", c.Relation.Name)
}
