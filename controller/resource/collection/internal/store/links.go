package store

import (
	"errors"
	"net/http"
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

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
		list := reflect.New(reflect.SliceOf(join.Schema.ModelType))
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

func purgeDeleted(db *gorm.DB, join *model.Model, where cond.Cond) error {
	return from(db.Unscoped(), join, where).Not(clause.And(join.Live...)).Delete(join.New()).Error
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
	switch result := from(db, join, between(r, source, targets)).Delete(join.New()); {
	case result.Error != nil, result.RowsAffected >= int64(len(targets)): // a link may be there twice
		return result.Error
	case join.Schema.BeforeDelete: // it may have added a condition, which another try would meet again
		return errFewer
	}
	return database.ErrRaced
}

func between(r *model.Relation, source model.Row, targets []model.Row) cond.Cond {
	in, out := r.Hops[0], r.Hops[1]
	return cond.And(cond.Linked(in.Far, in.Near, in.Near.Of(source)), cond.Linked(out.Near, out.Far, Values(targets, out.Far)...))
}

// dropLinks removes the rows of a join table that lead to rows which are about
// to go, unless the table has a rule of its own for that.
func dropLinks(db *gorm.DB, join model.Hop, rows []model.Row) error {
	for _, key := range ForeignKeys(join.To, join.Far...) {
		if key.OnDelete != dialect.NoAction && !slices.ContainsFunc(key.Columns, func(name string) bool { return !slices.Contains(join.Far.Names(), name) }) {
			return nil
		}
	}
	where := cond.Reached(join, Values(rows, join.Near))
	if data := undeclaredData(join.To); data != nil {
		var n int64
		if err := from(db.Unscoped(), join.To, where).Where(clause.And(clause.Or(data...))).Count(&n).Error; err != nil {
			return err
		}
		if n > 0 {
			return framework.Errorf(http.StatusConflict, "other records depend on this one: its links hold data of their own, so remove those first")
		}
	}
	return from(db.Unscoped(), join.To, where).Delete(join.To.New()).Error
}

// undeclaredData returns a condition for each column of a join table that may hold
// data which its model does not know. A counter or a timestamp of the database's is none.
func undeclaredData(join *model.Model) []clause.Expression {
	t := join.Described()
	if t == nil {
		return nil
	}
	var filled []clause.Expression
	declared := model.Key(join.Columns).Names()
	for _, c := range t.Columns {
		if !slices.Contains(declared, c.Name) && !c.Identity && !c.Generated && (c.Kind != dialect.Time || !c.HasDefault) {
			filled = append(filled, clause.Neq{Column: clause.Column{Table: clause.CurrentTable, Name: c.Name}})
		}
	}
	return filled
}
