package model

import "reflect"

// Rewritten reports whether the model's AfterFind is known to change f. A client is then
// not shown what is stored, and must not learn it by a filter, a sort or a total.
func (f *Field) Rewritten() bool { return f.rewritten.Load() }

// Watch is called with rows that are about to meet AfterFind, and done when they have.
func (m *Model) Watch(rows []Row) (done func()) {
	if !m.Schema.AfterFind {
		return func() {}
	}
	stored := reflect.MakeSlice(reflect.SliceOf(m.Schema.ModelType), len(rows), len(rows))
	for i, row := range rows {
		stored.Index(i).Set(row.Value)
		detach(stored.Index(i), maxCloneDepth)
	}
	return func() {
		for i, row := range rows {
			noteChanges(m.Fields, Row{Value: stored.Index(i)}, row)
		}
	}
}

func noteChanges(fields []*Field, stored, shown Row) {
	for _, f := range fields {
		if c := f.Column; c == nil {
			noteChanges(f.Parts, stored, shown)
		} else if !f.Rewritten() && !c.same(c.In(stored), c.In(shown)) {
			f.rewritten.Store(true)
		}
	}
}

// same reports whether two values of c's field mean the same, as one instant does in two zones.
func (c *Column) same(a, b reflect.Value) bool {
	switch {
	case !a.IsValid() || !b.IsValid():
		return a.IsValid() == b.IsValid()
	case a.Kind() <= reflect.Float64 || a.Kind() == reflect.String:
		return a.Equal(b)
	case c.Ordered():
		return c.Normal(a) == c.Normal(b)
	}
	return reflect.DeepEqual(a.Addr().Interface(), b.Addr().Interface())
}
