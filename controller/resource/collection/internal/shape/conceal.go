package shape

import (
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
)

// concealed lists for each row what may be read in other rows only, as where
// a caller lists everybody's name and gets all of its own record.
func (s *Shape) concealed(db *gorm.DB, rows []model.Row) ([][]string, error) {
	parts := s.view.Parts()
	if len(parts) == 1 || len(rows) == 0 {
		return nil, nil
	}
	hidden := make([][]string, len(rows))
	for _, part := range parts {
		names := s.shownOnlyBy(part)
		if names == nil {
			continue
		}
		m := part.Model()
		found, err := store.Find(db, m, store.Query{Where: cond.And(store.These(m, rows...), part.Rows()), Limit: len(rows), Columns: m.Key})
		if err != nil {
			return nil, err
		}
		inPart := make(map[any]bool, len(found))
		for _, row := range found {
			inPart[m.Key.Of(row)] = true
		}
		for i, row := range rows {
			if !inPart[m.Key.Of(row)] {
				hidden[i] = append(hidden[i], names...)
			}
		}
	}
	return hidden, nil
}

func (s *Shape) shownOnlyBy(part *access.View) (names []string) {
	add := func(name string) {
		if s.view.Shows(name) != nil && part.Reads(name) {
			names = append(names, name)
		}
	}
	for _, f := range s.fields {
		add(f.Name)
	}
	for _, a := range s.appended {
		add(a.relation.Name)
	}
	return names
}
