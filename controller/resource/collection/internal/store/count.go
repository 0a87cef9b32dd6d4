package store

import (
	"cmp"
	"net/http"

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
func requireOnly(db *gorm.DB, m *model.Model, rows []model.Row) error {
	n, err := Count(db, m, These(m, rows...))
	if err != nil {
		return err
	}
	return compare(n, len(rows))
}

// uncounted reports whether m is a view whose triggers do the work of a write, unseen by its count.
func uncounted(m *model.Model) bool {
	t := m.Described()
	return t != nil && t.View && m.Dialect().Traits().TotalChanges != ""
}

// byTriggers runs a write to such a view. All that can be told is whether it changed anything.
func byTriggers(db *gorm.DB, m *model.Model, write func() *gorm.DB) error {
	var before, after int64
	total := func(n *int64) error {
		return db.Statement.ConnPool.QueryRowContext(db.Statement.Context, m.Dialect().Traits().TotalChanges).Scan(n)
	}
	if err := cmp.Or(total(&before), write().Error, total(&after)); err != nil || after > before {
		return err
	}
	return errFewer
}

// requireMatched makes sure that an UPDATE found as many rows as were meant.
func requireMatched(db *gorm.DB, m *model.Model, result *gorm.DB, meant int) error {
	n, err := result.RowsAffected, result.Error
	if err == nil && n < int64(meant) && m.Dialect().Traits().CountsChanged {
		// A row that was left as it was still meets the conditions, those of hooks too.
		err = from(db, m, nil).Clauses(result.Statement.Clauses["WHERE"].Expression).Count(&n).Error
	}
	return cmp.Or(err, compare(n, meant))
}
