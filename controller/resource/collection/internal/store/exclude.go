package store

import (
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Exclude keeps two transactions from both adding the row of where, which no unique index need guard.
// It returns -1 if the other now has to wait for this one. Otherwise it counts such rows, and waits
// for any that is not committed, so that a second call after the insert shows whether a rival was there.
func Exclude(db *gorm.DB, m *model.Model, where cond.Cond) (int, error) {
	switch traits := dialect.Of(db).Traits(); {
	case traits.Lock == "":
		return -1, nil
	case traits.Mutex != "": // of the whole table, as two spellings may be one value
		_, err := db.Statement.ConnPool.ExecContext(db.Statement.Context, traits.Mutex, "gibson "+m.Table)
		return -1, err
	}
	const enough = 1000
	rows, err := Find(db, m, Query{Where: where, Limit: enough, Columns: m.Key, Lock: true})
	return len(rows), err
}
