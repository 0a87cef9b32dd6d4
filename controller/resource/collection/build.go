package collection

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/internal/database"
)

// registry is the collections of one API.
type registry struct {
	declared []declaration
	built    atomic.Pointer[[]*collection] // by the last build
}

func registryOf(api *resource.API) *registry {
	return engine.Of(api).Extension(func() engine.Extension { return &registry{} }).(*registry)
}

// collection is a declaration that one build has read.
type collection struct {
	declaration
	model    *model.Model
	catalog  *model.Catalog
	database *database.Stock
	actions  *engine.Catalog // of its API
}

// Extend defines the resources.
func (r *registry) Extend(b *engine.Build) {
	var models []*model.Model
	catalogs := catalogs{}
	var all []*collection
	for _, d := range r.declared {
		if b.Unguarded {
			b.Report(d.where(), errors.New(`the API has no ACL, so anyone could change any row; add acl.New(api), and Allow("*", acl.Public) to open it on purpose`))
		}
		m, err := d.parse(catalogs, models)
		if err != nil {
			b.Report(d.where(), err)
			continue
		}
		b.Report(d.where(), b.CheckRules(d.record))
		models, all = append(models, m), append(all, &collection{d, m, catalogs.of(d), database.ForStock(d.db, m.New()), b.Catalog})
	}
	for _, c := range all {
		b.Report(c.where(), c.model.Link(models))
	}
	for _, c := range all {
		b.Report(c.where(), c.apply(c.model))
	}
	serve(b, all)
	r.built.Store(&all)
	b.OnStart(func(ctx context.Context) { check(ctx, all, b.Report, b.Warn) })
}

// catalogs has one for each database. The pool is nil if it is of the user's own kind.
type catalogs map[databaseKey]*model.Catalog

type databaseKey struct {
	pool *sql.DB
	kind string
}

func (c catalogs) of(d declaration) *model.Catalog {
	key := databaseKey{database.Pool(d.db, reflect.New(d.record).Interface()), d.db.Name()}
	if c[key] == nil {
		c[key] = model.NewCatalog(d.db)
	}
	return c[key]
}

func (d declaration) where() string { return fmt.Sprintf("collection %q (%s)", d.name, d.record) }

func (d declaration) parse(catalogs catalogs, earlier []*model.Model) (*model.Model, error) {
	if err := supported(d.db); err != nil {
		return nil, err
	}
	switch stmt := d.db.Statement; {
	case d.db.Error != nil:
		return nil, fmt.Errorf("the database holds an error: %w", d.db.Error)
	case len(stmt.Clauses) > 0, stmt.Table != "", stmt.Unscoped, hasScopes(stmt):
		return nil, errors.New("the *gorm.DB carries conditions, which associations would get round; pass a plain one, and limit the rows with WithScope")
	case d.timeout <= 0:
		return nil, fmt.Errorf("WithTimeout(%v) leaves no time; give a positive duration", d.timeout)
	case strings.Contains(d.name, "."):
		return nil, errors.New("a dot marks an association, and those come from the model's relations; choose a name without one")
	case slices.ContainsFunc(earlier, func(m *model.Model) bool { return m.Name == d.name }):
		return nil, errors.New("the name is defined twice; remove one or rename it")
	}
	if err := installCallbacks(d.db); err != nil {
		return nil, err
	}
	m, err := catalogs.of(d).Parse(d.db, d.record, d.name)
	if err == nil && len(m.Key) == 0 && !d.readOnly {
		return nil, errors.New(`the model has no primary key; tag its columns gorm:"primaryKey", or define it with collection.ReadOnly()`)
	}
	return m, err
}

// hasScopes looks for those of DB.Scopes, which GORM does not export.
func hasScopes(stmt any) bool {
	scopes := reflect.ValueOf(stmt).Elem().FieldByName("scopes")
	return scopes.Kind() == reflect.Slice && scopes.Len() > 0
}
