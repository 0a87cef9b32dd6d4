package action

import (
	"errors"
	"maps"
	"net/http"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/dberr"
	"github.com/gibson/gibson/internal/wire"
)

// relinkJoin changes the rows of a many-to-many's join table.
func (c *call) relinkJoin(source model.Row, gained, lost []model.Row) error {
	if err := c.spend(budget.Changed, len(gained)+len(lost)); err != nil {
		return err
	}
	if err := store.Unlink(c.db, c.Relation, source, lost); err != nil {
		return err
	}
	links, err := store.Link(c.db, c.Relation, source, gained)
	if err == nil {
		return c.validateLinks(links)
	}
	fault := dberr.Of(err)
	if _, refused := errors.AsType[*store.Refusal](err); refused || fault.Kind == dberr.NotNull {
		return c.moreThanKeys("", "the link needs a value beside its keys")
	}
	if fault.Kind == dberr.ForeignKey && c.leadsToTarget(fault.About) { // it has been destroyed since it was read
		return database.ErrRaced
	}
	if fault.Kind != dberr.Unique {
		return err
	}
	// Only the source is locked, so the same link may just have come from its other end.
	in, out := c.Relation.Hops[0], c.Relation.Hops[1]
	if taken := model.Key(columnsIn(fault.About, in.To)); slices.ContainsFunc(in.Far, taken.Has) && slices.ContainsFunc(out.Near, taken.Has) {
		return database.ErrRaced
	}
	return refuse.Field(http.StatusConflict, "", "the link conflicts with another one")
}

func (c *call) leadsToTarget(constraint string) bool {
	keys := store.ForeignKeys(c.Relation.Hops[0].To, c.Relation.Hops[1].Near...)
	return constraint != "" && slices.ContainsFunc(keys, func(key dialect.ForeignKey) bool { return key.Name == constraint })
}

// linkFields returns the JSON names of what a join model holds beside its keys and timestamps.
func (c *call) linkFields() []string {
	in, out := c.Relation.Hops[0], c.Relation.Hops[1]
	var names []string
	for _, column := range in.To.Columns {
		if !in.Far.Has(column) && !out.Near.Has(column) && !column.Schema.PrimaryKey && !column.IsTimestamp() {
			names = append(names, wire.NameOf(column.Schema.StructField, false))
		}
	}
	return names
}

// checkLinkRecord refuses what a record in a list of keys would have stored in its link.
// The target's own fields are passed over, so that a record can be sent as it was read.
func (c *call) checkLinkRecord(view *access.View, record map[string]any) error {
	if c.Relation.Type != schema.Many2Many {
		return nil
	}
	fields := c.linkFields()
	for _, name := range slices.Sorted(maps.Keys(record)) {
		association := c.Model.Relation(name) != nil || c.Model.Undefined(name) != nil
		switch {
		case slices.Contains(c.Model.Key.Members(), name):
		case slices.Contains(fields, name):
			return c.moreThanKeys(name, name+" belongs to the link")
		case view.Field(name) == nil && (!association || !view.CanRead(name)):
			return refuse.Field(http.StatusUnprocessableEntity, refuse.Short(name), "unknown field %q", refuse.Short(name))
		}
	}
	return nil
}

// validateLinks holds new links to the rules of their join model, once its hooks have had their say.
func (c *call) validateLinks(links []model.Row) error {
	fields := c.linkFields()
	for i := 0; i < len(links) && fields != nil; i++ {
		problem, ok := errors.AsType[*framework.Problem](c.req.Validate(links[i].Addr().Interface()))
		for j := 0; ok && j < len(problem.Errors); j++ {
			if fault := problem.Errors[j]; slices.Contains(fields, fault.Field) {
				return c.moreThanKeys(fault.Field, "in the link, "+fault.Message)
			}
		}
	}
	return nil
}

func (c *call) moreThanKeys(field, cause string) error {
	return refuse.Field(http.StatusUnprocessableEntity, field,
		"%s, and %s stores only keys; create the link as a record of its own collection", cause, c.params.ActionName)
}
