package store

import (
	"errors"
	"net/http"
	"reflect"
	"slices"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
)

// batch is how many rows go into a statement that binds values for each.
const batch = 500

// Link adds rows to r's join table, and returns them as the hooks left them.
func Link(db *gorm.DB, r *model.Relation, source model.Row, targets []model.Row) ([]model.Row, error) {
	in, out := r.Hops[0], r.Hops[1]
	join, ends := in.To, slices.Concat(in.Far, out.Near)
	var all []model.Row
	for some := range slices.Chunk(targets, batch) {
		list := join.NewList()
		list.Elem().Set(reflect.MakeSlice(list.Type().Elem(), len(some), len(some)))
		links := make([]model.Row, len(some))
		for i, target := range some {
			links[i] = model.RowOf(list.Elem().Index(i))
			if err := errors.Join(copyKey(links[i], in.Far, source, in.Near), copyKey(links[i], out.Near, target, out.Far)); err != nil {
				return nil, err
			}
		}
		if len(join.Live) > 0 && IsUnique(join, ends...) { // a soft-deleted link would be in the way
			if err := purgeDeleted(db, join, between(r, source, some)); err != nil {
				return nil, err
			}
		}
		if err := insert(db, join, list.Interface(), NewRows{Rows: links, Given: ends}); err != nil {
			return nil, err
		}
		all = append(all, links...)
	}
	return all, nil
}

// Unscoped returns db with its settings, for statements that are about soft-deleted rows too.
func Unscoped(db *gorm.DB) *gorm.DB { return db.Session(&gorm.Session{}).Unscoped() }

func purgeDeleted(db *gorm.DB, join *model.Model, where cond.Cond) error {
	_, err := remove(Unscoped(db), join, cond.And(where, cond.Not(cond.Live(join))), nil)
	return err
}

func copyKey(row model.Row, to model.Key, source model.Row, from model.Key) error {
	for i, c := range to {
		v, err := c.ValueFrom(from[i], source)
		if err != nil {
			return err
		}
		c.Set(row, v)
	}
	return nil
}

// Unlink removes rows from r's join table. It is [database.ErrRaced] if one has gone meanwhile.
func Unlink(db *gorm.DB, r *model.Relation, source model.Row, targets []model.Row) error {
	if len(targets) == 0 {
		return nil
	}
	join := r.Hops[0].To
	switch n, err := remove(db, join, between(r, source, targets), nil); {
	case err != nil, n >= int64(len(targets)): // a link may be there twice
		return err
	case join.Schema.BeforeDelete, join.Described() != nil && join.Described().Policed: // another try would meet the same condition
		return compare(join, n, len(targets))
	}
	return database.ErrRaced
}

func between(r *model.Relation, source model.Row, targets []model.Row) cond.Cond {
	in, out := r.Hops[0], r.Hops[1]
	return cond.And(cond.Reached(in, []any{in.Near.Of(source)}), cond.Linked(out.Near, out.Far, Values(targets, out.Far)...))
}

// dropLinks removes the rows of a join table that lead to rows which are about
// to go, unless the table has a rule of its own for that.
func dropLinks(db *gorm.DB, join model.Hop, rows []model.Row) error {
	for _, key := range ForeignKeys(join.To, join.Far...) {
		within := !slices.ContainsFunc(key.Columns, func(name string) bool { return !slices.Contains(join.Far.Names(), name) })
		if within && key.OnDelete != dialect.NoAction && (!key.Presumed || !join.To.IsGORMs(key)) {
			return nil
		}
	}
	db = Unscoped(db)
	where := cond.Reached(join, Values(rows, join.Near))
	if data := undeclaredData(join.To); data != nil {
		n, err := Count(db, join.To, cond.And(where, data))
		if err != nil {
			return err
		}
		if n > 0 {
			return framework.Errorf(http.StatusConflict, "other records depend on this one: its links hold data of their own, so remove those first")
		}
	}
	_, err := remove(db, join.To, where, nil)
	return err
}

// undeclaredData holds for the rows of a join table that may have data which its model
// does not know, or is nil. A counter or a timestamp of the database's is none.
func undeclaredData(join *model.Model) cond.Cond {
	t := join.Described()
	if t == nil {
		return nil
	}
	var filled []cond.Cond
	declared := model.Key(join.Columns).Names()
	for _, c := range t.Columns {
		switch {
		case slices.Contains(declared, c.Name), c.Identity, c.Generated, c.Kind == dialect.Time && c.HasDefault:
		case c.Hidden:
			return cond.True
		default:
			filled = append(filled, cond.Filled(c.Name))
		}
	}
	return cond.Or(filled...)
}
