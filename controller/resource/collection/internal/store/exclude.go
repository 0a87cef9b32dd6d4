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
	// Not through GORM's callbacks, which may need what middleware gives only to the parts of the request.
	stmt := &gorm.Statement{DB: db, Context: db.Statement.Context, Table: m.Schema.Table}
	stmt.SQL.WriteString("SELECT count(*) FROM " + m.Table + " WHERE ")
	cond.Expression(where).Build(stmt)
	var n int
	err := db.Statement.ConnPool.QueryRowContext(stmt.Context, stmt.SQL.String()+" FOR UPDATE", stmt.Vars...).Scan(&n)
	return n, err
}
