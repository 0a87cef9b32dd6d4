package collection

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/dberr"
)

// Query starts a query of your own on the rows that the stock list would give
// the caller: those of its grant to list and of [WithScope], narrowed by list's
// default filter and by the request's filter, which may name only what the
// caller may read. Under an association that leads to Model, they are the
// parent's rows. A caller who may not list is a 403.
//
// It limits rows, and not what you select of them. No condition that you add
// widens it, not even by Or. The result can be used more than once.
func Query[Model any](req *framework.Request) (*gorm.DB, error) {
	running := engine.CallerOf(req)
	if running == nil {
		return nil, errors.New("collection.Query: the request is for no action of a resource API; call it from one, or use collection.Where")
	}
	all, _ := running.Kept(registryKey{}).(*served)
	c, r, err := all.find(reflect.TypeFor[Model](), resource.ParamsOf(req))
	if err != nil {
		return nil, fmt.Errorf("collection.Query: %w", err)
	}
	where, err := r.Listed(req)
	if err != nil {
		return nil, err
	}
	db := database.DB(req.Context(), c.db).Model(new(Model))
	c.model.Scan(db.Statement)
	if where != nil {
		db = confine(db, cond.Expression(where))
	}
	return db.Session(&gorm.Session{}), nil
}

// confine is db.Where for a condition that a later Or cannot get round.
func confine(db *gorm.DB, limit clause.Expression) *gorm.DB {
	own := &struct{ clause.Expression }{limit}
	db = db.Where(own)
	c := db.Statement.Clauses["WHERE"]
	c.Builder = func(c clause.Clause, b clause.Builder) {
		_, _ = b.WriteString("WHERE ")
		limit.Build(b)
		where, _ := c.Expression.(clause.Where)
		if rest := slices.DeleteFunc(slices.Clone(where.Exprs), func(e clause.Expression) bool { return e == own }); len(rest) > 0 {
			_, _ = b.WriteString(" AND (")
			clause.Where{Exprs: rest}.Build(b)
			_ = b.WriteByte(')')
		}
	}
	db.Statement.Clauses["WHERE"] = c
	return db
}

// Where starts a query of your own on Model, narrowed by a filter in the filter
// language. The filter may name any field or association that has a JSON name,
// and no permission limits it. A mistake in it is a 400 that names the cause.
// The result can be used more than once, such as to count and then to find.
func Where[Model any](db *gorm.DB, where map[string]any) (*gorm.DB, error) {
	return narrow(db, new(Model), where)
}

// Translate gives an error from GORM or database/sql the status that a stock
// action would, so that it can go straight to [framework.Error]: 404 for no
// row, 409 for a unique or foreign key, 422 for another constraint or a value
// that does not fit, and 503 for a database that is gone, locked or too slow.
// The client sees no SQL, and errors.Is still finds the cause. Any other
// error, and nil, is returned as it is.
func Translate(err error) error { return dberr.Translate(err) }
