package action

import (
	"errors"
	"fmt"
	"net/http"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/problem"
)

// sourceGrant returns a grant on the source if it covers the association.
func (c *call) sourceGrant(grant *access.View) (*access.View, error) {
	r := c.Relation
	if grant == nil {
		return nil, needs(r.Source, engine.Update)
	}
	writable := grant.CanWrite(r.Name)
	if names := r.Own().Members(); r.Type == schema.BelongsTo && names != nil {
		writable = !c.fixesLink(grant) && (writable || !slices.ContainsFunc(names, func(name string) bool { return !grant.CanWrite(name) }))
	}
	if !writable {
		return nil, c.linkFrozen(r.Source)
	}
	return grant, nil
}

func (c *call) linkFrozen(in *model.Model) error {
	return refuse.Field(http.StatusForbidden, "", "your permission on %s does not cover the link %s.%s", in.Name, c.Relation.Source.Name, c.Relation.Name)
}

func unlinkable(m *model.Model) error {
	return refuse.Field(http.StatusConflict, "", "the record in %s has no value to be linked by", m.Name)
}

// relink changes which rows belong to the locked source. owner is the grant to change the source.
func (c *call) relink(owner *access.View, source model.Row, gained, lost []model.Row) error {
	if len(gained)+len(lost) == 0 {
		return nil
	}
	return c.asUpdate(source, gained, lost, func() error {
		if c.Relation.Type == schema.BelongsTo {
			return c.relinkSource(owner, source, gained, lost)
		}
		// The source's row stays as it is, but its grant's filter may look at the association.
		after, err := c.afterWrite(owner, []model.Row{source})
		if err != nil {
			return err
		}
		change := c.relinkTargets
		if c.Relation.Type == schema.Many2Many {
			change = c.relinkJoin
		}
		if err := change(source, gained, lost); err != nil {
			return err
		}
		if err := c.require(after, []model.Row{source}, errOutOfScope); err != nil {
			return err
		}
		return c.tellLinks(source, gained, lost)
	})
}

func (c *call) relinkSource(owner *access.View, source model.Row, gained, lost []model.Row) error {
	h, b := c.Relation.Hops[0], body.Empty(owner)
	if len(gained) == 0 {
		b.Unlink(c.Relation.Own())
	} else if _, err := point(b, h.Near, c.Model, h.Far, gained[0]); err != nil {
		return err
	}
	changes, err := c.change(b, []model.Row{source})
	if err != nil {
		return err
	}
	return c.tellChanges(c.Relation.Source, changes, linkEvent(c.Relation, gained, lost))
}

// release unlinks the source from the row that it belongs to, as an update of the source.
func (c *call) release(source model.Row, lost []model.Row) error {
	owner, err := c.sourceGrant(c.caller.Can(c.Relation.Source, engine.Update))
	if err == nil {
		err = c.require(owner, []model.Row{source}, errOutOfScope)
	}
	if err != nil {
		return err
	}
	return c.asUpdate(source, nil, nil, func() error { return c.relinkSource(owner, source, nil, lost) })
}

// relinkTargets writes the targets' foreign key, as an update of those rows.
func (c *call) relinkTargets(source model.Row, gained, lost []model.Row) error {
	grant := c.caller.Can(c.Model, engine.Update)
	switch {
	case grant == nil:
		return needs(c.Model, engine.Update)
	case !c.mayWriteLink(grant):
		return c.linkFrozen(c.Model)
	}
	if err := c.require(grant, slices.Concat(gained, lost), errOutOfScope); err != nil {
		return err
	}
	b := body.Empty(grant)
	b.Unlink(c.Relation.Own())
	if _, err := c.save(b, lost); err != nil || len(gained) == 0 {
		return c.explainUnlinking(err)
	}
	if c.toOne() { // the place may be held by a row that the caller cannot see
		n, err := store.Count(c.db, c.Model, c.under(source))
		if err != nil {
			return err
		}
		if n > 0 {
			return errOutOfScope
		}
		if err := c.requireNoneDeleted(source); err != nil {
			return err
		}
	}
	b = body.Empty(grant)
	if _, err := c.pointAt(b, source); err != nil {
		return err
	}
	_, err := c.save(b, gained)
	return err
}

// explainUnlinking words the refusal of an empty foreign key for a client who has sent none.
func (c *call) explainUnlinking(err error) error {
	refusal, _ := errors.AsType[*framework.Problem](err)
	if refusal == nil || refusal.Status != http.StatusUnprocessableEntity || len(refusal.Errors) == 0 ||
		!slices.Contains(c.Relation.Own().Members(), refusal.Errors[0].Field) {
		return err
	}
	field := refusal.Errors[0].Field
	return problem.Because(err, http.StatusUnprocessableEntity, framework.FieldError{Field: field, Message: fmt.Sprintf(
		"a record of %s cannot be unlinked or left out, as its %s cannot be empty; destroy it, or link it to another", c.Model.Name, field)})
}
