package cond

import (
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Position returns a query for the values by which a row of m is sorted, as the database has them. A field may have lost some of one.
func Position(m *model.Model, sorts []Sort, row Cond) clause.Expression {
	return expression{&position{m, sorts, row}}
}

type position struct {
	model *model.Model
	sorts []Sort
	row   Cond
}

func (p *position) write(w writer) {
	w = w.inner()
	before := "SELECT "
	for _, s := range p.sorts {
		w.sql(before)
		w.across(s.Through, func(w writer) {
			t := s.Column.Type()
			w.dialect.Position(t, w.dialect.Ordered(t, w.column(s.Column))).Write(w.stmt)
		})
		before = ","
	}
	w.from(model.Hop{To: p.model}, p.row, nil)
}

// Stretch is some rows that follow each other in an order, with the sorts that still matter among them.
type Stretch struct {
	Where Cond
	Sort  []Sort
}

// FromStart returns all the rows of a [Total] order. NULLs come last, which is not where every index has them.
func FromStart(sorts []Sort) []Stretch {
	first := sorts[0]
	if len(sorts) == 1 || len(first.Through) > 0 || first.Column.NeverNull() {
		return []Stretch{{Sort: sorts}}
	}
	return []Stretch{{Not(Null(first.Column)), sorts}, {Null(first.Column), sorts[1:]}}
}

// After returns the rows that follow a [Position] in a [Total] order, as stretches of which an index finds
// the start. With one condition for all of them, a database would read from the beginning.
func After(sorts []Sort, values []any) []Stretch {
	var stretches []Stretch
	first, value := sorts[0], values[0]
	if len(sorts) > 1 {
		stretches = append(stretches, Stretch{And(&placed{first, Equal, value}, after(sorts[1:], values[1:])), sorts[1:]})
	}
	if value == nil {
		return stretches
	}
	stretches = append(stretches, Stretch{beyond(first, value), sorts})
	if first.nullable() {
		stretches = append(stretches, Stretch{&placed{first, Equal, nil}, sorts[1:]})
	}
	return stretches
}

func after(sorts []Sort, values []any) Cond {
	if len(sorts) == 0 {
		return False
	}
	s, value := sorts[0], values[0]
	later := []Cond{And(&placed{s, Equal, value}, after(sorts[1:], values[1:]))}
	if value != nil {
		later = append(later, beyond(s, value))
	}
	if value != nil && s.nullable() {
		later = append(later, &placed{s, Equal, nil})
	}
	return Or(later...)
}

func beyond(s Sort, value any) Cond {
	if s.Descending {
		return &placed{s, Less, value}
	}
	return &placed{s, Greater, value}
}

// placed compares the very expression that rows are sorted by. The value nil asks for NULL.
type placed struct {
	sort  Sort
	op    Operator
	value any
}

func (p *placed) write(w writer) {
	w.sql("(")
	w.value(p.sort.Through, p.sort.Column)
	if p.value == nil {
		w.sql(") IS NULL")
		return
	}
	w.sql(")", string(p.op))
	w.dialect.AtPosition(p.sort.Column.Type(), p.value).Write(w.stmt)
}
