// Package middleware has ready-made middleware, ways to combine middleware, and
// adapters for that of Gin and net/http.
//
//	app.Use(middleware.RequestID())
//	app.Use(middleware.Compress())
//	app.Use(middleware.FromGin(sessions.Sessions("id", store)))
//
// # Writing your own
//
// A middleware is any value with a Resolve method, or a function converted to
// [framework.MiddlewareFunc]. It answers by itself, or calls next once and
// returns that Response, changed or not:
//
//	func (*Auth) Resolve(req *framework.Request, next framework.Next) framework.Response {
//		if req.Header("Authorization") == "" {
//			return framework.Unauthorized("sign in first")
//		}
//		return next().WithHeader("Cache-Control", "private")
//	}
//
// Nothing is written until the outermost middleware has returned, so the status
// and headers can still change after next. next always returns a Response: an
// error, a panic or a 404 further in arrives as one. One value serves all
// requests at once, so keep a request's state in a [framework.Key], not a field.
//
// To be named in a tag, a middleware is registered in the app's container. To
// take arguments, as in "role(editor)", it implements [framework.Configurable].
// To check its options before the first request, it implements
// [framework.Preparer]. Package middlewaretest runs one alone.
//
// # Combining
//
// A [Stack] runs for some actions only, and can change while the app is serving.
// [Branch] picks one of several middleware for each request.
//
// # Gin and net/http
//
// [FromGin] and [FromHTTP] run existing middleware. [GinHandler] and
// [HTTPHandler] make a route of an existing handler. Package ws answers with a
// WebSocket.
package middleware
