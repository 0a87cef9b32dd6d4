// Package resource serves named resources with actions, in the wire format of
// NocoBase: POST /api/users:login, GET /api/posts/1/comments.
//
//	api := resource.New(resource.Options{})
//	api.Define(resource.Definition{
//		Name: "posts",
//		Actions: map[string]resource.Action{
//			"list": {
//				Defaults: resource.Params{Sort: []string{"-id"}},
//				Handler: func(req *framework.Request) framework.Response {
//					return framework.OK(findPosts(resource.ParamsOf(req)))
//				},
//			},
//		},
//	})
//	api.Mount(app)
//
// GET /api/posts and /api/posts:list now answer {"data": […]}.
//
// # Declaring
//
// A resource comes from a [Definition], from a struct with [Base] and [Do] tags
// and typed handlers ([Register]), or from a JSON or YAML file ([API.Import]).
// [API.RegisterAction] shares an action between resources. The order of these
// calls does not matter, and the app's Build reports every mistake in them.
//
// The path is split at / and :, and each part is then decoded once. One trailing
// slash is ignored. OPTIONS never runs an action: it is a 204 with Allow.
//
// # Params
//
// [ParamsOf] gives what the path, query and body ask for, merged into the
// action's defaults. Middleware narrows them with [Params.Merge].
//
// # Order
//
// A request passes the app's steps cors, bodyParser, i18n, dataWrapping,
// db2resource and restApi. Inside restApi come parseToken, checkRole and acl,
// then the middleware of [API.Use], of the resource and of the action.
// [API.Execute] and [API.ExecuteAs] run an action from within the program.
//
// Package acl adds permissions, and package collection stock actions over a database.
package resource
