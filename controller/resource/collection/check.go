package collection

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/internal/errs"
)

// Check reads the tables of the API's collections, and returns each place where
// a model and its table disagree, with the fix:
//
//   - a missing table, join table or column, or a field that cannot be read from its column
//   - an integer or a float in a text column, which would be ordered as text
//   - a key that is not unique, or an association that goes against a foreign key
//   - SQL of [WithComputed] that the database rejects
//   - on MySQL: no parseTime, EMPTY_STRING_IS_NULL, a character set other than utf8mb4,
//     or a loc with summer time that is not the session's zone and that the server does not know
//
// These count only where the write that they harm is granted:
//
//   - a view that takes no writes, or a column that needs a value and has no field
//   - on MySQL: a key that is computed from other columns, an engine with no transactions, or foreign_key_checks off
//
// Call it after Build, once the tables are migrated. The app's Start fails for the same.
func Check(ctx context.Context, api *resource.API) error {
	r := registryOf(api)
	built := r.built.Load()
	if built == nil && len(r.declared) > 0 {
		return errors.New("collection.Check: the API is not built; call the app's Build first")
	}
	var found []error
	if built != nil {
		report := func(where string, err error) { found = append(found, errs.Split(errs.Prefix(where, err))...) }
		check(ctx, *built, report, report)
	}
	return errors.Join(found...)
}

// check reports the disagreements, and tells unread of a database that does not answer. That one is checked when it does.
func check(ctx context.Context, all []*collection, report, unread func(where string, err error)) {
	read := map[*model.Catalog]error{}
	settings := map[*model.Catalog][]error{} // each is reported once
	for _, c := range all {
		database := "the database of " + c.where()
		if c.db.DryRun {
			report(database, errors.New("DryRun is set, so nothing would be read or stored; pass a *gorm.DB without it"))
			continue
		}
		err, tried := read[c.catalog]
		if !tried {
			err = c.readTables(ctx)
			read[c.catalog] = err
		}
		if err != nil && !tried {
			unread(database, fmt.Errorf("the models cannot be checked against their tables: %w", err))
		}
		if err != nil {
			continue
		}
		for _, found := range append(c.disagreements(), c.tryComputed(ctx)...) {
			if _, isSetting := errors.AsType[dialect.Setting](found); !isSetting {
				report(c.where(), found)
			} else if !slices.Contains(settings[c.catalog], found) {
				settings[c.catalog] = append(settings[c.catalog], found)
				report(database, found)
			}
		}
	}
}

// readTables reads the descriptions of all the tables in c's database.
func (c *collection) readTables(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, max(c.timeout, defaultTimeout))
	defer cancel()
	return c.database.Describe(ctx, func(db *gorm.DB) error {
		_, err := c.catalog.Refresh(db)
		return err
	})
}

// disagreements returns those that harm a read of c, or a write that is granted.
func (c *collection) disagreements() []error {
	found := slices.Clone(c.model.Disagreements(model.Read))
	add := func(action string, verb model.Verb) {
		for _, err := range c.model.Disagreements(verb) {
			if c.granted(action) && !slices.Contains(found, err) {
				found = append(found, err)
			}
		}
	}
	add(engine.Create, model.Create)
	add(engine.Update, model.Update)
	add(engine.Destroy, model.Delete)
	return found
}

// tryComputed returns what the database has against the SQL of c's computed fields.
func (c *collection) tryComputed(ctx context.Context) (found []error) {
	if c.model.Unfit(model.Read) != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, max(c.timeout, defaultTimeout))
	defer cancel()
	for _, column := range c.model.Computed {
		if err := c.database.Describe(ctx, func(db *gorm.DB) error { return store.TryComputed(db, c.model, column) }); err != nil {
			found = append(found, fmt.Errorf("WithComputed(%q): the database refuses its SQL: %w", column.Path, err))
		}
	}
	return found
}
