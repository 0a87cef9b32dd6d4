package collection

import (
	"errors"
	"fmt"
	"reflect"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/confine"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/dberr"
	"github.com/gibson/gibson/internal/problem"
)

var collectionKey = framework.NewKey[*collection]("collection")

// DB returns the database of the collection that req asks for, with the request's
// context and transaction. It is nil ahead of the step db2resource and for any other resource.
//
// A statement on a collection's table keeps to its scope, and on the action's own to
// the grant as well. No Or widens that, and a write that would leave them is undone
// with a 403. The statements of its hooks are held too. Raw SQL has no limits, and neither has transaction.DB.
func DB(req *framework.Request) *gorm.DB {
	c, ok := collectionKey.Get(req)
	if !ok || engine.CallOf(req) == nil {
		return nil
	}
	all, _ := engine.CallOf(req).Catalog().Collections.(*served)
	if all == nil || all.byModel[c.model] != c { // it is that of a call from another API
		return nil
	}
	return all.limitedDB(req, c)
}

// Query is [DB] on the rows that the stock list would give the caller, narrowed
// by the request's filter, which may name only what the caller may read. Under an
// association that leads to Model, they are the parent's rows. A caller who may not
// list is a 403. The result can be used more than once.
func Query[Model any](req *framework.Request) (*gorm.DB, error) {
	running := engine.CallOf(req)
	if running == nil {
		return nil, errors.New("collection.Query: the request is for no action of a resource API; call it from one, or use collection.Where")
	}
	all, _ := running.Catalog().Collections.(*served)
	c, r, err := all.find(reflect.TypeFor[Model](), resource.ParamsOf(req))
	if err != nil {
		return nil, fmt.Errorf("collection.Query: %w", err)
	}
	where, err := r.Listed(req)
	if err != nil {
		return nil, err
	}
	db := all.limitedDB(req, c).Model(new(Model))
	db = store.Reading(db, c.model)
	return confine.Where(db, where).Session(&gorm.Session{}), nil
}

// Where starts a query of your own on Model, narrowed by a filter in the filter
// language. The filter may name any field or association that has a JSON name and
// is no secret. A mistake in it is a 400 that names the cause. The query has the
// limits of db: those of [DB], or none. It can be used more than once.
func Where[Model any](db *gorm.DB, where map[string]any) (*gorm.DB, error) {
	return narrow(db, new(Model), where)
}

// Translate gives an error from GORM or database/sql the status that a stock
// action would, so that it can go straight to [framework.Error]: 404 for no
// row, 409 for a unique or foreign key, 422 for another constraint or a value
// that does not fit, and 503 for a database that is gone, locked or too slow.
// The client sees no SQL, and errors.Is still finds the cause. Any other
// error, and nil, is returned as it is.
func Translate(err error) error { return problem.Of(dberr.Translate(err)) }
