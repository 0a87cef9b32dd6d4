package store

import (
	"cmp"
	"net/http"
	"reflect"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/framework"
)

// The database's count of the rows that a write changed has to be the number
// that were meant. Otherwise the write fails, and its transaction rolls back.
var (
	errMore = framework.Errorf(http.StatusConflict,
		"nothing was stored: the write would change other records too, as the key does not tell them apart")
	errFewer = framework.Errorf(http.StatusConflict,
		"nothing was stored: the database passed over a record, which may have changed since you read it")
)

func compare(changed int64, meant int) error {
	switch {
	case changed > int64(meant):
		return errMore
	case changed < int64(meant):
		return errFewer
	}
	return nil
}

// requireOnly makes sure that the keys of the rows select them all, and no others.
func requireOnly(db *gorm.DB, m *model.Model, rows []reflect.Value) error {
	n, err := Count(db, m, These(m, rows...))
	if err != nil {
		return err
	}
	return compare(n, len(rows))
}

// counted runs an UPDATE of that many rows, and returns the number that it found.
func counted(db *gorm.DB, m *model.Model, meant int, update func() *gorm.DB) (int64, error) {
	traits := m.Dialect().Traits()
	if t := m.Described(); t != nil && t.View && traits.TotalChanges != "" {
		// A trigger does the work, so all that can be told is whether it did any.
		var before, after int64
		total := func(n *int64) error {
			return db.Statement.ConnPool.QueryRowContext(db.Statement.Context, traits.TotalChanges).Scan(n)
		}
		if err := cmp.Or(total(&before), update().Error, total(&after)); err != nil || after == before {
			return 0, err
		}
		return int64(meant), nil
	}
	result := update()
	n := result.RowsAffected
	if result.Error != nil || n >= int64(meant) || !traits.CountsChanged {
		return n, result.Error
	}
	// A row that was left as it was still meets the conditions, those of hooks too.
	err := from(db, m, nil).Clauses(result.Statement.Clauses["WHERE"].Expression).Count(&n).Error
	return n, err
}
