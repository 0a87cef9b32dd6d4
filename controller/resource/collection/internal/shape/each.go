package shape

import (
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Each runs a query, and visits its rows as the driver gives them.
func Each(db *gorm.DB, _ *model.Model, query clause.Expression, visit func(cells []any) error) error {
	rows, err := db.Raw("?", query).Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	names, err := rows.Columns()
	cells, places := make([]any, len(names)), make([]any, len(names))
	for i := range places {
		places[i] = &cells[i]
	}
	for err == nil && rows.Next() {
		if err = rows.Scan(places...); err == nil {
			err = visit(cells)
		}
	}
	if err != nil {
		return err
	}
	return rows.Err()
}
