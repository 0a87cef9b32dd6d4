package collection

import (
	"reflect"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/internal/extend"
	"github.com/gibson/gibson/framework"
)

const defaultTimeout = 5 * time.Second

// Define serves the GORM model Model as the resource of that name, with one
// association resource for each relation whose target is defined too. The API
// needs an ACL. The app's Build reports every mistake.
//
// db is SQLite or PostgreSQL. Define neither connects nor migrates.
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
	host := extend.Of(api)
	r := host.Extension(registryKey{}, func() extend.Extension[resource.Definition] { return &registry{} }).(*registry)
	host.Change("collection.Define", name, func() { r.declared = append(r.declared, d) })
}

// declaration is one call of Define.
type declaration struct {
	name         string
	db           *gorm.DB
	timeout      time.Duration
	record, page reflect.Type
}

// Option configures a collection in [Define].
type Option func(*declaration)

// WithTimeout sets how long one action may take in the database, with all its
// queries and its wait for a connection or a lock. Past that it is rolled back
// and answers 503. The default is 5 seconds.
func WithTimeout(d time.Duration) Option {
	return func(c *declaration) { c.timeout = d }
}

var dbKey = framework.NewKey[*gorm.DB]("collection database")

// DB returns the database of the collection that req asks for, bound to the
// request's context, for your own actions and middleware. It is nil ahead of
// the step db2resource and for any other resource. No permission limits it.
func DB(req *framework.Request) *gorm.DB {
	if db, ok := dbKey.Get(req); ok {
		return db.WithContext(req.Context())
	}
	return nil
}
