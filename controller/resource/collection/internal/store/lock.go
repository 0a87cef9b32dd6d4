package store

import (
	"database/sql"
	"fmt"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/database"
)

// findLocked reads rows that the transaction is to build on. A lock on a row takes the right to
// update it, which a user who only adds its children or destroys it need not have.
func findLocked(db *gorm.DB, m *model.Model, q Query) ([]model.Row, error) {
	find := func(strength string) ([]model.Row, error) {
		return (&finding{Query: q, strength: strength}).find(db, m)
	}
	t, traits := m.Described(), m.Dialect().Traits()
	switch {
	case t == nil, traits.Lock == "":
		return find(traits.Lock)
	case t.View && (!t.Writable || t.Triggered): // its rows need not be those of a table
		return find("")
	case q.ToUpdate, !t.Unlockable && !t.Policed:
		return find(traits.Lock)
	case traits.Mutex == "":
		return find("SHARE")
	}
	if !t.Unlockable { // a policy may still leave some out
		if rows, err := find(traits.Lock); err != nil || len(rows) == q.Limit {
			return rows, err
		}
	}
	rows, err := find("")
	if err != nil || q.Limit != 1 || len(rows) == 0 {
		return rows, err
	}
	// Those who cannot lock the row take turns by its name.
	if err := takeMutex(db, m, fmt.Sprint(m.Table, " ", m.Key.Of(rows[0]))); err != nil {
		return nil, err
	}
	return find("")
}

func takeMutex(db *gorm.DB, m *model.Model, name string) error {
	_, err := database.Exec(db, database.Statement{SQL: m.Dialect().Traits().Mutex, Args: []any{"gibson " + name}})
	return err
}

// Exclude keeps two transactions from both adding the row of where, which no unique index need guard.
// It returns -1 if the other now has to wait for this one. Otherwise it counts such rows, and waits
// for any that is not committed, so that a second call after the insert shows whether a rival was there.
func Exclude(db *gorm.DB, m *model.Model, where cond.Cond) (int, error) {
	switch traits := m.Dialect().Traits(); {
	case traits.Lock == "":
		return -1, nil
	case traits.Mutex != "": // of the whole table, as two spellings may be one value
		return -1, takeMutex(db, m, m.Table)
	}
	// Not through GORM's callbacks, which may need what middleware gives only to the parts of the request.
	var s statement
	s.start(db, m, where)
	s.stmt.Table = m.Schema.Table
	s.stmt.SQL.WriteString("SELECT count(*) FROM " + m.Table + " ")
	s.stmt.Build("WHERE")
	if t := m.Described(); t != nil && t.Unlockable {
		s.stmt.SQL.WriteString(" FOR SHARE")
	} else {
		s.stmt.SQL.WriteString(" FOR UPDATE")
	}
	var n int
	err := s.query(func(rows *sql.Rows) error {
		rows.Next()
		return rows.Scan(&n)
	})
	if s.Error != nil {
		return 0, s.Error
	}
	return n, err
}
