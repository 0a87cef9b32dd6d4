package action

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// Event is what has been done to one row.
type Event struct {
	Action           string
	Before, After    model.Row // invalid where there is none
	Association      string
	Linked, Unlinked []any
}

// Observer is told of an event inside its transaction.
type Observer func(ctx context.Context, req *framework.Request, e Event) error

// Observers are those of each collection.
type Observers map[*model.Model][]Observer

func (c *call) observed(m *model.Model) bool { return len(c.Observers[m]) > 0 }

func (c *call) tell(m *model.Model, events ...Event) error {
	ctx := c.db.Statement.Context
	for _, e := range events {
		for _, observe := range c.Observers[m] {
			own := e
			own.Before, own.After = shown(m, e.Before), shown(m, e.After)
			own.Linked, own.Unlinked = slices.Clone(e.Linked), slices.Clone(e.Unlinked)
			if err := cmp.Or(observe(ctx, c.req, own), ctx.Err()); err != nil {
				return err
			}
		}
	}
	return nil
}

// asStored returns written rows as they now read. One that no read finds is returned as it was written.
func (c *call) asStored(m *model.Model, written []model.Row) ([]model.Row, error) {
	var found []model.Row
	var err error
	if len(written) == 1 {
		found, err = store.Reread(c.db, m, written[0], nil)
	} else {
		found, err = store.Find(c.db, m, store.Query{Where: store.These(m, written...), Limit: len(written)})
	}
	byKey := make(map[any]model.Row, len(found))
	for _, row := range found {
		byKey[m.Key.Of(row)] = row
	}
	stored := slices.Clone(written)
	for i, row := range stored {
		if now, ok := byKey[m.Key.Of(row)]; ok {
			stored[i] = now
		}
	}
	return stored, err
}

func (c *call) tellCreated(row model.Row) error {
	if !c.observed(c.Model) {
		return nil
	}
	stored, err := c.asStored(c.Model, []model.Row{row})
	if err != nil {
		return err
	}
	return c.tell(c.Model, Event{Action: engine.Create, After: stored[0]})
}

// tellChanges tells of the updates that changed anything. like has what they did to an association.
func (c *call) tellChanges(m *model.Model, changes []store.Change, like Event) error {
	if len(changes) == 0 || !c.observed(m) {
		return nil
	}
	written := make([]model.Row, len(changes))
	for i, change := range changes {
		written[i] = change.After
	}
	stored, err := c.asStored(m, written)
	for i := 0; i < len(changes) && err == nil; i++ {
		like.Action, like.Before, like.After = engine.Update, changes[i].Before, stored[i]
		if len(changes[i].Columns) > 0 && (like.Before.HasOdd() || like.Association != "") || !reflect.DeepEqual(like.Before.Interface(), like.After.Interface()) {
			err = c.tell(m, like)
		}
	}
	return err
}

func linkEvent(r *model.Relation, gained, lost []model.Row) Event {
	return Event{Action: engine.Update, Association: r.Name, Linked: keysOf(r.Target, gained), Unlinked: keysOf(r.Target, lost)}
}

// keysOf returns each key as its field holds it, and one of several columns as a list.
func keysOf(m *model.Model, rows []model.Row) (keys []any) {
	for _, row := range rows {
		parts := make([]any, len(m.Key))
		for i, column := range m.Key {
			parts[i] = column.In(row).Interface()
		}
		if len(parts) == 1 {
			keys = append(keys, parts[0])
		} else {
			keys = append(keys, parts)
		}
	}
	return keys
}

// tellLinks tells of links that the source's own row does not hold, at each end that has an association for them.
func (c *call) tellLinks(source model.Row, gained, lost []model.Row) error {
	r, one := c.Relation, []model.Row{source}
	if c.observed(r.Source) {
		e := linkEvent(r, gained, lost)
		e.Before, e.After = source, source
		if err := c.tell(r.Source, e); err != nil {
			return err
		}
	}
	if !c.observed(r.Target) {
		return nil
	}
	var events []Event
	for _, inverse := range inverses(r) {
		for i, row := range slices.Concat(gained, lost) {
			e := linkEvent(inverse, one, nil)
			if i >= len(gained) {
				e = linkEvent(inverse, nil, one)
			}
			e.Before, e.After = row, row
			events = append(events, e)
		}
	}
	return c.tell(r.Target, events...)
}

// shown returns a copy of a row that is fit for a log.
func shown(m *model.Model, row model.Row) model.Row {
	if !row.IsValid() {
		return row
	}
	row = model.Clone(row)
	var blank func([]*model.Field)
	blank = func(fields []*model.Field) {
		for _, f := range fields {
			if f.Secret {
				f.Share(row, reflect.Zero(f.Type))
			}
			blank(f.Parts)
		}
	}
	blank(m.Fields)
	return row
}

// inverses returns the many-to-many associations that see r's links from their other end.
func inverses(r *model.Relation) []*model.Relation {
	return slices.DeleteFunc(slices.Clone(r.Target.Relations), func(other *model.Relation) bool {
		return r.Type != schema.Many2Many || other.Type != schema.Many2Many || other.Hops[0].To.Table != r.Hops[0].To.Table ||
			!slices.Equal(other.Hops[0].Far.Names(), r.Hops[1].Near.Names())
	})
}
