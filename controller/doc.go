// Package controller declares routes and their middleware in struct tags.
//
//	type Books struct {
//		controller.Base `route:"/books" middleware:"version-supported"`
//
//		_ controller.Get  `route:"/:id" handler:"Show"`
//		_ controller.Post `route:"/"    handler:"Create" middleware:"auth,role(editor)" status:"201"`
//
//		Store *Store `inject:"store"`
//	}
//
//	func (b *Books) Show(req *framework.Request, in *ShowInput) (*Book, error) {
//		return b.Store.Find(req.Context(), in.ID)
//	}
//
//	controller.Register(app, &Books{})
//
// The tags are read once, in the app's Build, which reports every mistake in them.
//
// # Tags
//
// On [Base], route is the prefix, middleware runs for every method, and tag is
// their heading in OpenAPI. On a field of type [Get], [Post] and the like:
//
//	route        the path below the prefix
//	handler      the name of the method
//	middleware   container names, with optional arguments: "auth, role(editor)"
//	skip         middleware of the Base or of a group to leave out
//	status       the status of a success
//	summary      one line for the OpenAPI document
//	description  a longer text for it
//	id           the operation's ID there
//	produces     the media types of an answer that is not JSON: "text/csv"
//	errors       the error statuses that the document lists: "403,404"
//	deprecated   "true" marks it so in the document
//	hidden       "true" leaves it out; on Base, all the routes
//
// # Handlers
//
// A handler takes a *framework.Request or a context.Context and, if it likes, a
// pointer to an input struct, which is bound and validated after all middleware has run. It returns
// a framework.Response, a value and an error, or just an error (204). For a
// status or headers of its own, the value is a framework.Reply.
//
// # Groups
//
// [RegisterIn] puts a controller below a prefix and inside a guard:
//
//	controller.RegisterIn(app.Group("/api", framework.Named("auth")), &Books{})
//
// A middleware that is passed by value is skipped by the name that App.Routes
// shows for it. A route may skip one that only one of its controller's groups has.
// A controller that is also registered outside all groups keeps its plain IDs there.
// The heading of a struct named Controller is its package's name.
//
// # Inheritance
//
// A controller that embeds another struct with a Base inherits its prefix and
// middleware, which come before its own, and its routes.
package controller
