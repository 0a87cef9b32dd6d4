package store

import (
	"slices"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// DeleteWhere removes the rows of where, and reads none of them. It does nothing
// and reports false if the rows are needed: by a hook, for their links or for their order.
func DeleteWhere(db *gorm.DB, m *model.Model, where cond.Cond) (n int64, ok bool, err error) {
	if m.Schema.BeforeDelete || m.Schema.AfterDelete || !writesWhere(db, m, where) {
		return 0, false, nil
	}
	t := m.Described()
	toItself := func(key dialect.ForeignKey) bool { return key.To == t.Name }
	if len(m.Schema.DeleteClauses) == 0 && (len(m.Joins) > 0 || slices.ContainsFunc(t.References, toItself)) {
		return 0, false, nil
	}
	n, err = remove(db, m, cond.And(cond.True, where), nil)
	return n, true, err
}

// UpdateWhere gives some columns their values of a row, in all the rows of where, and reads none of them.
// It does nothing and reports false if that could change other rows than a read would find, or pass over a hook.
func UpdateWhere(db *gorm.DB, m *model.Model, where cond.Cond, c Change, null model.Key) (bool, error) {
	if RowByRow(m) || !writesWhere(db, m, where) {
		return false, nil
	}
	u := newUpdate(db, m, cond.And(cond.True, where), c, null)
	u.anonymize()
	return true, u.apply()
}

// writesWhere reports whether a write of where is about just the rows that a read of it would find.
func writesWhere(db *gorm.DB, m *model.Model, where cond.Cond) bool {
	if db.Name() == "mysql" && cond.Crosses(where) { // which refuses a subquery on the table that is written
		return false
	}
	t := m.Described()
	return t != nil && !t.View && !t.Policed && showsAll(db, m)
}
