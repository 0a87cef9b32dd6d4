// Package framework is the core of Gibson: the App, the Request, the Response
// and the chain of middleware between them.
//
//	app := framework.New()
//	app.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
//		return next().WithHeader("X-Seen", "1")
//	}))
//	app.Handle("GET", "/hello/:name", func(req *framework.Request) framework.Response {
//		return framework.OK(map[string]string{"hello": req.Path("name")})
//	})
//	err := app.Run(ctx, "127.0.0.1:8080")
//
// Most apps declare their routes with the package controller instead of
// [App.Handle].
//
// # A response is a value
//
// [Next] always returns a [Response]. A handler's error, a panic, a failed
// binding, 404 and 405 are Responses too, and nothing is written until the
// outermost middleware has returned, so any layer may change or replace them.
// Errors are sent as RFC 9457 problems; see [Error] and [Errorf].
//
// # Everything is decided in Build
//
// [App.Build] reads tags, resolves names, flattens chains and plans binders. It
// returns every wiring mistake at once, each with its mend. Run, Serve, Mount
// and Fallback call it.
//
// # Order
//
// A request passes the app's middleware, the class's and the method's, then
// binding and validation, then the handler, and goes back out in reverse.
// Within the app layer, [Tag], [Before] and [After] place a middleware
// regardless of which file registered first.
//
// # Extending
//
// Controllers, resources, OpenAPI and the inspector use only what is exported
// here. A [Plugin] gets a [Builder] in Build, to add endpoints and report
// mistakes. A middleware may be [Configurable], a [Preparer] and a [Describer].
package framework
