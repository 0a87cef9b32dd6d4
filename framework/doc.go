// Package framework is the core of Gibson: the App, the Request, the Response
// and the chain of middleware between them.
//
//	app := framework.New()
//	app.Handle("GET", "/hello/:name", func(req *framework.Request) framework.Response {
//		return framework.OK(map[string]string{"hello": req.Path("name")})
//	})
//	err := app.Run(ctx, "127.0.0.1:8080")
//
// Most apps declare their routes with the package controller instead of
// [App.Handle], and put them under a prefix and a guard with [App.Group].
// [App.Build], which Run calls, checks all that was declared and returns every
// mistake at once, each with its fix.
//
// # Reading a request
//
// [Request.Bind] fills a struct by its tags and validates it. A controller's
// method gets its input that way.
//
//	var in struct {
//		ID    int    `path:"id"`
//		Title string `json:"title" validate:"required"`
//	}
//	if err := req.Bind(&in); err != nil {
//		return framework.Error(err) // a 400 or a 422 that names the field
//	}
//
// # Answering
//
// A [Response] is a value, and nothing is written until the outermost
// middleware has returned it.
//
//	framework.Created(book).WithHeader("Location", "/books/7")
//	framework.NotFound("there is no such book")
//	framework.Error(err) // a logged 500, unless Errorf or App.MapError gave it a status
//	framework.File(files, "report.pdf")
//
// See also [OK], [Text], [Redirect], [Stream], [Events] and [Reply]. An error
// is sent as a [Problem], or in the format that [WithErrorBody] gives.
//
// # Middleware
//
// A [Middleware] answers by itself, or calls next and returns that Response,
// changed or not. An error, a panic and a 404 come back as Responses too. A
// [Key] passes a value to the layers inside.
//
//	var CurrentUser = framework.NewKey[*User]("user")
//
//	app.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
//		user, ok := users[req.Header("X-Token")]
//		if !ok {
//			return framework.Unauthorized("sign in first")
//		}
//		CurrentUser.Set(req, user)
//		return next().WithHeader("Cache-Control", "private")
//	}))
//
// A request passes the middleware of the app, its groups, its controller and
// its route, then binding and the handler, and goes back out in reverse. [Tag],
// [Before] and [After] order the app's own. A [Describer] lists the keys that
// it provides and needs, so that Build can check each chain.
//
// # Names that an app can ignore
//
// These serve plug-ins, such as controllers, resources and OpenAPI, and
// middleware that holds others or rewrites bytes:
//
//   - taking part in Build: [Plugin], [Builder], [Preparer], [Checker], [Input]
//   - adding routes: [Endpoint], [Doc], [Form], [Reach], [Target], [Matcher], [Allow]
//   - making chains: [Layer], [Sequence]
//   - changing what is sent: [Filter], [FilterWriter]
//   - adapting code that writes its answer: [Surroundings]
package framework
