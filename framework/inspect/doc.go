// Package inspect shows what runs for each route, and traces single requests.
//
//	if debug {
//		inspect.Serve(app, "/_gibson", framework.Named("admin"))
//	}
//
// The page draws every route and resource action as layers, with the origin of
// each middleware and what was skipped, and lists the container's components.
// [Print] writes the same chains as text, with no server.
//
// # Tracing
//
// The inspector never sends a request itself. It hands out a ticket that is good
// for one request, and the browser or curl sends that request the ordinary way,
// with the ticket in the header Gibson-Trace. So a traced request meets every
// guard that any other does. Tickets and traces are both behind the inspector's
// middleware.
//
// An app that does not call [Serve] has no tracing code in its chains.
package inspect
