package collection

import (
	"errors"
	"fmt"
	"reflect"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Where starts a query of your own on Model, narrowed by a filter in the filter
// language. The filter may name any field or association that has a JSON name,
// and no permission limits it. A mistake in it is a 400 that names the cause.
// The result can be used more than once, such as to count and then to find.
func Where[Model any](db *gorm.DB, where map[string]any) (*gorm.DB, error) {
	if err := checkDialect(db); err != nil {
		return nil, fmt.Errorf("collection.Where: %w", err)
	}
	m, err := model.Parse(db, reflect.TypeFor[Model](), "")
	if err != nil {
		return nil, fmt.Errorf("collection.Where: %w", err)
	}
	c, err := filter.Parse(where, filter.Standalone(m))
	if err != nil {
		return nil, err
	}
	db = db.Model(new(Model))
	if c != nil {
		db = db.Where(cond.Expression(c))
	}
	return db.Session(&gorm.Session{}), nil
}

// Translate gives an error from GORM or database/sql the status that a stock
// action would, so that it can go straight to [framework.Error]: 404 for no
// row, 409 for a unique or foreign key, 422 for another constraint or a value
// that does not fit, and 503 for a database that is gone, locked or too slow.
// The client sees no SQL, and errors.Is still finds the cause. Any other
// error, and nil, is returned as it is.
func Translate(err error) error { return action.Translate(err) }

func checkDialect(db *gorm.DB) error {
	if db == nil || db.Config == nil || db.Dialector == nil || db.Statement == nil {
		return errors.New("the database is nil; pass what gorm.Open returned")
	}
	if name := db.Name(); name != "sqlite" && name != "postgres" {
		return fmt.Errorf("the database is %s; use SQLite or PostgreSQL", name)
	}
	return nil
}
