// Package collection serves GORM models as resources, on SQLite, PostgreSQL or MySQL.
//
//	api := resource.New(resource.Options{})
//	collection.Define[Book](api, db, "books")
//	collection.Define[Author](api, db, "authors")
//	acl.New(api).Allow("books:list", acl.Public)
//	api.Mount(app)
//
// Each collection has the actions list, get, create, update and destroy. Each
// relation between two collections is a resource too, such as books.author,
// which adds set, remove and toggle, and add if it leads to many records.
//
//	GET /api/books?filter={"year":{"$gt":1990}}&sort=-year&appends=author
//
// # Names
//
// Fields and associations go by their JSON names. A field tagged json:"-"
// cannot be read, filtered, sorted or written. Writes are checked against the
// model's validate tags, and run its GORM hooks.
//
// # Permissions
//
// Everything is denied until package acl grants it. A grant's rows and fields
// bind whatever is reached through appends, filter, sort and association URLs,
// and a hidden field gets the same answer as one that does not exist.
// [WithScope] limits the rows for every caller, as tenants need. An association's
// actions run the middleware and the default filter of the collection that it leads to.
//
// # Your own code
//
// The stock actions give way to any that is registered under the same name,
// and take middleware like any other. In a Response, a record is a
// map[string]any and a list is a resource.Page of them. [Query] gives your own
// handlers the rows that the caller may list. [DB], [Where] and [Translate] give
// them the database, the filter language and the statuses for database errors.
package collection
