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
//
// # Corners of a write
//
// A key that the database does not give is taken from the body, unless a
// BeforeCreate hook sets it first; tag it validate:"required" to have the hook
// receive the body's value. MySQL 8 cannot report a key from a default other than
// AUTO_INCREMENT, nor SQLite one of a view, so the body or a hook has to give it.
//
// In an update, a hook's receiver has the new values, Statement.Changed compares
// them with the old, and a field that the hook assigns to is stored. Rules on
// json:"-" fields, and on associations that a body cannot nest, are passed over.
// A Go client sends null for an association that it has not loaded, so that is
// ignored in a create, and in a body that has the record's key.
//
// The update that creates a has-one needs the grant to create too. A create on a
// has-one that has its record is a 409, also if that is soft-deleted and holds the
// place under a unique key.
//
// Records that refer to each other can be destroyed in one request; only MySQL
// refuses a circle. A soft delete, and a relation tagged
// constraint:OnDelete:RESTRICT, never remove links. A counter or a timestamp with
// a default does not count as data that a link holds.
//
// A wait for another program's lock on a SQLite file ends at the timeout if the
// driver watches the context, as github.com/libtnb/sqlite does, and else at the
// busy_timeout.
package collection
