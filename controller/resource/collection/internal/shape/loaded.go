package shape

import (
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
)

// KeepLoaded appends the related records that the app has put into rows of its own, as far as they are in view.
// It leaves alone a record whose members were named.
func (s *Shape) KeepLoaded(rows []model.Row, except []string) {
	s.keepLoaded(rows, except, "", 0)
	s.order()
}

func (s *Shape) keepLoaded(rows []model.Row, except []string, path string, depth int) {
	if s.chosen || depth == MaxDepth {
		return
	}
	for _, r := range s.view.Model().Relations {
		related, loaded := loadedIn(r, rows)
		if !loaded || s.indexOf(r) >= 0 || len(r.Target.Key) == 0 || slices.Contains(except, path+r.Name) {
			continue
		}
		if view := s.view.Target(r); view != nil {
			a := &Shape{view: view, relation: r, key: model.KeyOf(r.Name)}
			a.within.where = cond.And(cond.True, store.These(r.Target, related...))
			a.fill()
			a.keepLoaded(related, except, path+r.Name+".", depth+1)
			s.appended = append(s.appended, a)
		}
	}
}

func loadedIn(r *model.Relation, rows []model.Row) (related []model.Row, loaded bool) {
	for _, row := range rows {
		if held, err := row.FieldByIndexErr(r.Index()); err == nil && !held.IsZero() {
			related, loaded = append(related, RowsOf(held)...), true
		}
	}
	return related, loaded
}

// RowsOf returns the structs in v, which is one, a slice of them, or pointers to those.
func RowsOf(v reflect.Value) (rows []model.Row) {
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			rows = append(rows, RowsOf(v.Index(i))...)
		}
	case reflect.Struct:
		if !v.CanAddr() {
			own := reflect.New(v.Type()).Elem()
			own.Set(v)
			v = own
		}
		rows = append(rows, model.RowOf(v))
	default:
	}
	return rows
}
