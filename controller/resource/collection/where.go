package collection

import (
	"errors"
	"fmt"
	"reflect"

	lru "github.com/hashicorp/golang-lru/v2"
	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/confine"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
)

// standalones keeps the models of [Where] with their descriptions. GORM has a schema for each type on each database.
var standalones, _ = lru.New[*schema.Schema, *model.Model](256)

// narrow starts a query on the model that row points to.
func narrow(db *gorm.DB, row any, where map[string]any) (*gorm.DB, error) {
	m, err := standalone(db, row)
	if err != nil {
		return nil, fmt.Errorf("collection.Where: %w", err)
	}
	parse := func() (cond.Cond, error) { return filter.Parse(where, filter.Whole(m)) }
	if l, ok := confine.LimitsOf(db).(*limits); ok {
		if c := l.collectionOf(m.Schema.ModelType); c != nil {
			m, parse = c.model, func() (cond.Cond, error) { return l.parse(where, c.model) }
		}
	}
	known, err := m.Know(db)
	if err != nil {
		return nil, Translate(err)
	}
	c, err := parse()
	if err != nil && m.Changed(db, known) {
		c, err = parse()
	}
	if err != nil {
		return nil, err
	}
	db = db.Model(row)
	db = store.Reading(db, m)
	if c != nil {
		db = db.Where(cond.Expression(c))
	}
	return db.Session(&gorm.Session{}), nil
}

func standalone(db *gorm.DB, row any) (*model.Model, error) {
	if err := supported(db); err != nil {
		return nil, err
	}
	stmt := &gorm.Statement{DB: db}
	if err := stmt.Parse(row); err == nil {
		if m, ok := standalones.Get(stmt.Schema); ok {
			return m, nil
		}
	}
	m, err := model.Standalone(db, reflect.TypeOf(row).Elem())
	if err == nil {
		standalones.Add(m.Schema, m)
	}
	return m, err
}

func supported(db *gorm.DB) error {
	if db == nil || db.Config == nil || db.Dialector == nil || db.Statement == nil {
		return errors.New("the database is nil; pass what gorm.Open returned")
	}
	if dialect.Of(db) == nil {
		return fmt.Errorf("the database is %s; use SQLite, PostgreSQL or MySQL", db.Name())
	}
	return nil
}
