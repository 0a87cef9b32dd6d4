package collection

import (
	"context"
	"errors"
	"fmt"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/errs"
)

// Check reads the tables of the API's collections, and returns each place where
// a model and its table disagree, with the fix: a missing table or column, a key
// that is not unique, an association that goes against a foreign key, or a
// setting of the connection that would give wrong results.
//
// Call it after Build, once the tables are migrated. The app's Start warns of the same.
func Check(ctx context.Context, api *resource.API) error {
	r := registryOf(api)
	built := r.built.Load()
	if built == nil && len(r.declared) > 0 {
		return errors.New("collection.Check: the API is not built; call the app's Build first")
	}
	var found []error
	if built != nil {
		check(ctx, *built, func(where string, err error) { found = append(found, errs.Split(errs.Prefix(where, err))...) })
	}
	return errors.Join(found...)
}

func check(ctx context.Context, all []*collection, report func(where string, err error)) {
	read := map[*model.Catalog]bool{}
	for _, c := range all {
		ok, tried := read[c.catalog]
		if !tried {
			ok = c.checkDatabase(ctx, report)
			read[c.catalog] = ok
		}
		if ok {
			report(c.where(), c.model.Disagreements(c.readOnly, store.Returns(c.db)))
		}
	}
}

// checkDatabase reads the descriptions of all the tables in c's database, and reports whether it could.
func (c *collection) checkDatabase(ctx context.Context, report func(where string, err error)) bool {
	ctx, cancel := context.WithTimeout(ctx, max(c.timeout, defaultTimeout))
	defer cancel()
	db, where := database.DB(ctx, c.db), "the database of "+c.where()
	_, err := c.catalog.Refresh(db)
	var settings []string
	if err == nil {
		settings, err = c.catalog.Settings(db)
	}
	if err != nil {
		report(where, fmt.Errorf("the models cannot be checked against their tables: %w", err))
	}
	for _, wrong := range settings {
		report(where, errors.New(wrong))
	}
	return err == nil
}
