package store

import (
	"errors"
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// Links calls visit with the two ends of at most limit rows of r's join table:
// those that lead from one of the near values to a target where far holds.
func Links(db *gorm.DB, r *model.Relation, near []any, far cond.Cond, limit int, visit func(near, far any)) error {
	in, out := r.Hops[0], r.Hops[1]
	where := cond.Reached(in, near)
	if far != nil {
		where = cond.And(where, cond.Across(out, far))
	}
	var columns []clause.Column
	for _, c := range slices.Concat(in.Far, out.Near) {
		columns = append(columns, clause.Column{Name: c.Schema.DBName})
	}
	rows, err := from(db, in.To, where).Clauses(clause.Select{Columns: columns}).Limit(limit).Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	var places []any
	for _, c := range slices.Concat(in.Near, out.Far) {
		places = append(places, newScanner(c).Interface())
	}
	parts := make([]any, len(places))
	for rows.Next() {
		if err := rows.Scan(places...); err != nil {
			return err
		}
		for i, place := range places {
			parts[i] = scanned(reflect.ValueOf(place))
		}
		visit(model.Tuple(parts[:len(in.Near)]...), model.Tuple(parts[len(in.Near):]...))
	}
	return rows.Err()
}

// newScanner returns a place to scan a value into that then equals what c holds in its own table.
func newScanner(c *model.Column) reflect.Value {
	if c.Kind == model.Int || c.Kind == model.Text {
		return reflect.ValueOf(new(any))
	}
	return reflect.New(reflect.PointerTo(c.Schema.IndirectFieldType))
}

func scanned(place reflect.Value) any {
	if v, ok := reflect.TypeAssert[*any](place); ok {
		if text, ok := (*v).([]byte); ok {
			return string(text)
		}
		return *v
	}
	return model.Stored(place)
}

// Link adds rows to r's join table.
func Link(db *gorm.DB, r *model.Relation, source reflect.Value, targets []reflect.Value) error {
	in, out := r.Hops[0], r.Hops[1]
	for some := range slices.Chunk(targets, batch) {
		list := reflect.New(reflect.SliceOf(in.To.Schema.ModelType))
		list.Elem().Set(reflect.MakeSlice(list.Type().Elem(), len(some), len(some)))
		for i, target := range some {
			link := list.Elem().Index(i)
			if err := errors.Join(copyKey(link, in.Far, source, in.Near), copyKey(link, out.Near, target, out.Far)); err != nil {
				return err
			}
		}
		if len(in.To.Live) > 0 && in.Far[0].Schema.PrimaryKey { // a soft-deleted link would be in the way
			if err := deleteWhere(db.Unscoped(), in.To, between(r, source, some)); err != nil {
				return err
			}
		}
		if err := from(db, in.To, nil).Omit(clause.Associations).Create(list.Interface()).Error; err != nil {
			return err
		}
	}
	return nil
}

func copyKey(row reflect.Value, to model.Key, source reflect.Value, from model.Key) error {
	for i, c := range to {
		v, err := c.Holding(from[i], source)
		if err != nil {
			return err
		}
		c.Set(row, v)
	}
	return nil
}

// Unlink removes rows from r's join table. It is [database.ErrRaced] if one has gone meanwhile.
func Unlink(db *gorm.DB, r *model.Relation, source reflect.Value, targets []reflect.Value) error {
	if len(targets) == 0 {
		return nil
	}
	join := r.Hops[0].To
	result := from(db, join, between(r, source, targets)).Delete(join.New())
	if result.Error == nil && result.RowsAffected < int64(len(targets)) {
		return database.ErrRaced
	}
	return result.Error
}

func between(r *model.Relation, source reflect.Value, targets []reflect.Value) cond.Cond {
	in, out := r.Hops[0], r.Hops[1]
	return cond.And(cond.Keyed(in.Far, in.Near.Of(source)), cond.Keyed(out.Near, Values(targets, out.Far)...))
}
