package compose

import (
	"context"
	"net/http"
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// write runs s, a create or an update, with a record and all that is nested in it.
// stored, unless it is nil, is given the record as it was written.
func (r *run) write(ctx context.Context, s engine.Sub, rec *record, stored *map[string]any) (resp framework.Response, err error) {
	// The rows are compared before the write changes them, but only its success shows that the caller may know of them.
	var refusal error
	for i := 0; i < len(rec.links) && refusal == nil; i++ {
		if refusal, err = r.lostEdit(ctx, rec.links[i]); err != nil {
			return resp, err
		}
	}
	if resp, err = r.writeParts(ctx, s, rec, stored); err != nil || refusal == nil {
		return resp, err
	}
	return resp, r.check(framework.Error(refusal), at(""))
}

// counts returns how many records each association of rec's is to have.
func (rec *record) counts() map[string]int {
	if rec.links == nil {
		return nil
	}
	counts := make(map[string]int, len(rec.links))
	for _, l := range rec.links {
		byKey := l.Type == schema.BelongsTo && !slices.ContainsFunc(l.Own(), func(c *model.Column) bool { return isBlank(c, wire.Plain(rec.object[c.Path])) })
		if counts[l.Name] = len(l.items); byKey {
			counts[l.Name] = 1
		}
	}
	return counts
}

// leaving returns the part that changes l's links. Where l owns its records, those that it loses are destroyed.
func (r *run) leaving(l link, destroy engine.Sub) action.Part {
	if !l.owned {
		return action.Part{}
	}
	return action.Part{Disown: func(ctx context.Context, lost []map[string]any) error {
		for _, record := range lost {
			destroy.Key = spell(keyIn(l.Target, record))
			if _, err := r.single(ctx, destroy, action.Part{}, func(string) string { return l.place }); err != nil {
				return err
			}
		}
		return nil
	}}
}

// lostEdit refuses a record that is only to be linked and differs from the stored one, as its change would be dropped.
func (r *run) lostEdit(ctx context.Context, l link) (refusal, err error) {
	items := slices.DeleteFunc(slices.Clone(l.items), func(item *record) bool { return l.edits || !item.saysMore() })
	view := r.caller.One(l.Target)
	if len(items) == 0 || view == nil {
		return nil, nil
	}
	err = r.Database.Read(ctx, func(db *gorm.DB) error {
		if _, err := l.Target.Know(db); err != nil {
			return err
		}
		var keys []any
		for _, item := range items {
			if key := item.operand(); key != nil {
				keys = append(keys, key)
			}
		}
		if keys == nil {
			return nil
		}
		c := comparison{run: r, db: db}
		rows := c.find(view, cond.Keyed(l.Target.Key, keys...), len(keys))
		for _, item := range items {
			if row, found := rows[item.operand()]; found && refusal == nil {
				refusal = c.compare(l, view, item, row)
			}
		}
		return c.err
	})
	return refusal, err
}

// operand returns the key that a record or a bare key names, or nil.
func (rec *record) operand() any {
	m, given := rec.collection.Model, wire.Plain(rec.given)
	if rec.object != nil {
		given = m.Key.Named(rec.object)
	}
	key, invalid := m.Key.Operand(given)
	if invalid != nil {
		return nil
	}
	return key
}

// saysMore reports whether a record holds more than its key and the zeros that a Go client cannot leave out.
func (rec *record) saysMore() bool {
	if rec.object == nil || !rec.hasData() {
		return false
	}
	m := rec.collection.Model
	blank, _ := wire.Plain(m.New()).(map[string]any)
	for name, zero := range blank {
		if v, sent := rec.object[name]; !sent || !slices.Contains(m.Key.Members(), name) && !reflect.DeepEqual(v, zero) {
			return true
		}
	}
	return len(rec.object) > len(blank)
}

type comparison struct {
	*run
	db  *gorm.DB
	err error
}

func (c *comparison) find(view *access.View, where cond.Cond, limit int) map[any]model.Row {
	m, byKey := view.Model(), map[any]model.Row{}
	if c.err != nil {
		return byKey
	}
	var rows []model.Row
	rows, c.err = store.Find(c.db, m, store.Query{Where: cond.And(where, view.Rows()), Limit: limit})
	for _, row := range rows {
		byKey[m.Key.Of(row)] = row
	}
	return byKey
}

func (c *comparison) compare(l link, view *access.View, item *record, row model.Row) error {
	values, _ := wire.Plain(item.values).(map[string]any)
	for _, name := range tree.Keys(values) {
		f := view.Field(name)
		switch association, _ := view.Follow(name); {
		case association != nil, f != nil && f.Column != nil && isKept(l, f.Column):
		case f == nil && wire.Plain(values[name]) == "", f == nil && wire.Plain(values[name]) == nil:
		case f == nil || !c.holds(view, f, row, values[name]):
			return unwritten(l, join(item.place, name))
		}
	}
	for i := 0; i < len(item.links) && !l.descends; i++ {
		if err := c.compareLinks(item.links[i], row); err != nil {
			return err
		}
	}
	return nil
}

// isKept reports whether a column is not the body's to give.
func isKept(l link, c *model.Column) bool {
	return l.Target.Key.Has(c) || l.Own().Has(c) || c == l.Hops[0].Tag || c.IsTimestamp() || c.Computed != ""
}

func (c *comparison) holds(view *access.View, f *model.Field, row model.Row, v any) bool {
	if shows := view.Shows(f.Name); cond.Narrows(shows) && len(c.find(view, cond.And(store.These(view.Model(), row), shows), 1)) == 0 {
		return false
	}
	decoded, err := f.Decode(v, true)
	return err == nil && f.Holds(row, decoded) || f.IsOdd(row, v)
}

// compareLinks holds what a record that is not edited says of its own association against what is stored.
func (c *comparison) compareLinks(l link, parent model.Row) error {
	view := c.caller.One(l.Target)
	if l.items == nil { // it was not loaded
		return nil
	}
	if view == nil {
		return unwritten(l, l.place)
	}
	rows := c.find(view, cond.RelatedTo(l.Relation, l.Hops[0].Near.Of(parent)), len(l.items)+1)
	for _, item := range l.items {
		row, found := rows[item.operand()]
		if !found || len(rows) != len(l.items) {
			return unwritten(l, l.place)
		}
		if item.saysMore() {
			if err := c.compare(l, view, item, row); err != nil {
				return err
			}
		}
	}
	return nil
}

func unwritten(l link, place string) error {
	return refuse.Field(http.StatusUnprocessableEntity, place,
		"%s is not what is stored, and a record with a key is only linked; send just its key, or add %s[]=%s to update it", refuse.Short(place), editedParam, l.path)
}
