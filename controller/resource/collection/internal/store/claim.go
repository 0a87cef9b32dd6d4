package store

import (
	"cmp"
	"database/sql"
	"strconv"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Claim locks up to limit rows of where for an update, in the order of their keys, and counts them.
// It reads none of them and passes no callback, which may need what middleware gives only to the parts of a request.
func Claim(db *gorm.DB, m *model.Model, where cond.Cond, limit int) (int, error) {
	return claim(db, m, where, limit, m.Dialect().Traits().Lock)
}

// ClaimToDelete is Claim for rows that are to go. Its lock also keeps others from referring to them.
func ClaimToDelete(db *gorm.DB, m *model.Model, where cond.Cond, limit int) (int, error) {
	if m.Dialect().Traits().Lock == "" {
		return claim(db, m, where, limit, "")
	}
	return claim(db, m, where, limit, "UPDATE")
}

// ErrPassedOver refuses a write that a trigger has kept from some of its rows.
var ErrPassedOver = errFewer

// Claims reports whether a claim locks rows of m.
func Claims(m *model.Model) bool {
	t := m.Described()
	return m.Dialect().Traits().Lock != "" && t != nil && !t.View && !t.Unlockable
}

// IsPlain reports whether a claim of where finds the rows that a read would, and a write of it would change.
func IsPlain(db *gorm.DB, m *model.Model, where cond.Cond) bool {
	return writesWhere(db, m, where) && !m.Described().Unlockable
}

func claim(db *gorm.DB, m *model.Model, where cond.Cond, limit int, strength string) (n int, err error) {
	if len(m.Live) > 0 {
		where = cond.And(where, cond.Live(m))
	}
	var s statement
	s.start(db, m, where)
	if err := cmp.Or(m.Unfit(model.Read), s.stmt.Parse(m.New())); err != nil {
		return 0, err
	}
	s.stmt.SQL.WriteString("SELECT count(*) FROM (SELECT 1 AS one FROM " + m.Table + " ")
	s.stmt.Build("WHERE")
	if strength != "" {
		s.stmt.SQL.WriteString(" ORDER BY ")
		cond.Select(&s.stmt, m.Key)
		strength = " FOR " + strength
	}
	s.stmt.SQL.WriteString(" LIMIT " + strconv.Itoa(limit) + strength + ") claimed")
	err = s.query(func(rows *sql.Rows) error {
		rows.Next()
		return rows.Scan(&n)
	})
	return n, cmp.Or(s.Error, err)
}
