// Package openapi describes an app in OpenAPI 3.1.
//
//	app := framework.New()
//	controller.Register(app, &Books{})
//	openapi.Serve(app, openapi.Options{Title: "Books", Version: "1.0.0"})
//
// The app then serves the document at /openapi.json, and at /docs a page that
// works offline. [Document] gives the same document with no server.
//
// Nothing is declared twice. Parameters and bodies come from the plan that binds
// a handler's input, constraints from its validate tags, and answers from its
// result type as the encoder writes it.
//
// # Names
//
// An operation without the tag id is named after its controller and handler, as
// booksShow, or v1BooksShow if it is in several groups; after a resource action's
// path, as apiPostsList; and otherwise after its method and path, as getBooksById.
//
// A component has its type's name, and Page[Book] is PageBook. Two types of one
// name both get their package's name in front. A collection of Book has Book and
// PageBook for answers; BookCreate, BookUpdate and BookUpsert for bodies, each with
// a form that ends in OrList; and BookField, BookSort and BookAssociation for the
// names in its parameters. BookCreate requires what the rules do, a key that the
// client chooses, and a time or pointer tagged not null that has no default, unless
// the URL, a grant's Set, the action's Defaults or a nested record can give it.
//
// # Adding to it
//
// A route takes the tags summary, description, id, produces and hidden. On a field,
// doc and example add words:
//
//	Title string `json:"title" doc:"As printed on the cover." example:"Neuromancer"`
//
// A slice, map or pointer in an answer may be null, unless its field has the tag
// openapi:"always".
//
// A middleware that is a [framework.Describer] adds its security scheme and its
// statuses to the routes that it runs on.
//
// A type with its own MarshalJSON or UnmarshalJSON is described as any value,
// unless it gives its JSON Schema through this method:
//
//	func (Money) OpenAPISchema() string { return `{"type":"string","pattern":"^[0-9]+[.][0-9]{2}$"}` }
package openapi
