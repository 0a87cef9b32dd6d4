package collection

import (
	"errors"
	"reflect"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/confine"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
)

const defaultTimeout = 5 * time.Second

// Define serves the GORM model Model as the resource of that name, with one
// association resource for each relation whose target is defined too. The API
// needs an ACL. The app's Build reports every mistake.
//
// db is SQLite, PostgreSQL or MySQL. Define neither connects nor migrates.
func Define[Model any](api *resource.API, db *gorm.DB, name string, opts ...Option) {
	d := declaration{
		name: name, db: db, timeout: defaultTimeout,
		record: reflect.TypeFor[Model](), page: reflect.TypeFor[resource.Page[Model]](),
	}
	for _, opt := range opts {
		if opt != nil {
			opt(&d)
		}
	}
	// GORM adds callbacks without a lock, and an API that is not mounted is built by its first Execute, when db may be busy.
	if supported(db) == nil {
		_ = installCallbacks(db) // Build reports the error
	}
	r := registryOf(api)
	engine.Of(api).Change("collection.Define", name, func() { r.declared = append(r.declared, d) })
}

func installCallbacks(db *gorm.DB) error {
	database.Install(db)
	return errors.Join(store.Install(db), confine.Install(db))
}

// declaration is one call of Define.
type declaration struct {
	name         string
	db           *gorm.DB
	timeout      time.Duration
	record, page reflect.Type
	readOnly     bool
	scopes       []access.Scope
	nested       []string
	reading
	writing
	liveness
}

// Option configures a collection in [Define].
type Option func(*declaration)

// WithTimeout sets how long one action may take in the database, with all its
// queries and its wait for a connection or a lock. Past that it is rolled back
// and answers 503. The default is 5 seconds.
func WithTimeout(d time.Duration) Option {
	return func(c *declaration) { c.timeout = d }
}

// ReadOnly serves a collection, such as a view, with list and get alone. Its
// writes are a 405 and are left out of the routes and of OpenAPI, as are those
// of each association that would change it. A model with no primary key has to
// be ReadOnly, and has list alone.
func ReadOnly() Option {
	return func(c *declaration) { c.readOnly = true }
}

// WithScope keeps every caller to the rows that f selects in the filter
// language, whatever its grants are. It is the way to keep tenants apart:
//
//	collection.WithScope(func(req *framework.Request) (map[string]any, error) {
//		return map[string]any{"tenantId": acl.UserAttr("tenantId")}, nil
//	})
//
// The scope holds wherever the rows are reached: in lists and by key, before and
// after a write, through associations, for foreign keys that point to them, in
// [Query] and under Execute. A nil filter is all rows, and an error is the
// answer to the request. For a caller who lacks a variable's value, no row exists.
// f is called at most once for an action, which may be one of another
// collection. Of several scopes, all hold.
//
// A collection that belongs to one with a scope needs a scope too. That of a
// join model also holds for the links that its table stores.
func WithScope(f func(req *framework.Request) (map[string]any, error)) Option {
	return func(c *declaration) { c.scopes = append(c.scopes, unlimited(f)) }
}

// WithNested lets the body of create and update hold the named associations:
//
//	{"number": 7, "lines": [3, {"id": 4}, {"amount": 1}]}
//
// Keys are linked, records with no key are created, and the rest is unlinked. Each
// step is an action of the association, which runs its middleware and needs its
// grants, and all of them are one transaction.
func WithNested(associations ...string) Option {
	return func(c *declaration) { c.nested = append(c.nested, associations...) }
}
