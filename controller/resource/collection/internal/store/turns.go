package store

import (
	"fmt"
	"slices"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// childrenFirst sorts rows into turns, so that none goes while another of them still
// refers to it. Some databases check a foreign key at each row, and the others at each statement.
func childrenFirst(db *gorm.DB, m *model.Model, rows []model.Row) ([][]model.Row, error) {
	parents, children := make([][]int, len(rows)), make([]int, len(rows))
	if t := m.Described(); t != nil && len(rows) > 1 {
		for _, key := range t.References {
			if key.To != t.Name || slices.ContainsFunc(slices.Concat(key.Columns, key.ToColumns), t.Hides) {
				continue
			}
			err := eachParent(db, m, rows, key, func(child, parent int) {
				parents[child] = append(parents[child], parent)
				children[parent]++
			})
			if err != nil {
				return nil, err
			}
		}
	}
	var turns [][]model.Row
	var free []int
	for i := range rows {
		if children[i] == 0 {
			free = append(free, i)
		}
	}
	for len(free) > 0 {
		var turn []model.Row
		var next []int
		for _, i := range free {
			turn = append(turn, rows[i])
			for _, parent := range parents[i] {
				if children[parent]--; children[parent] == 0 {
					next = append(next, parent)
				}
			}
		}
		turns, free = append(turns, turn), next
	}
	var circles []model.Row // which can only go together
	for i, row := range rows {
		if children[i] > 0 {
			circles = append(circles, row)
		}
	}
	if circles != nil {
		turns = append(turns, circles)
	}
	return turns, nil
}

// eachParent calls visit with the places of each two rows of which one refers to
// the other by a foreign key. It reads that, since the model need not have its columns.
func eachParent(db *gorm.DB, m *model.Model, rows []model.Row, key dialect.ForeignKey, visit func(child, parent int)) error {
	place := make(map[any]int, len(rows))
	for i, row := range rows {
		place[m.Key.Convert(m.Key.Of(row))] = i
	}
	refersTo, holder := make([]string, len(rows)), make(map[string]int, len(rows))
	err := eachOf(db, m, slices.Concat(m.Key.Names(), key.Columns, key.ToColumns), These(m, rows...), func(values []any) error {
		from, to := values[len(m.Key):][:len(key.Columns)], values[len(m.Key)+len(key.Columns):]
		if i, ok := place[m.Key.Read(values)]; ok {
			holder[fmt.Sprint(to)] = i
			if !slices.ContainsFunc(from, func(v any) bool { return v == nil }) {
				refersTo[i] = fmt.Sprint(from)
			}
		}
		return nil
	})
	for child, value := range refersTo {
		if parent, ok := holder[value]; ok && parent != child {
			visit(child, parent)
		}
	}
	return err
}
