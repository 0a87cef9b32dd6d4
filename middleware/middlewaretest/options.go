package middlewaretest

import "github.com/gibson/gibson/framework"

// Option stands in for a part of the app around the middleware.
type Option func(*exchange)

// Next makes next() answer resp, in place of an empty 200.
func Next(resp framework.Response) Option {
	return NextFunc(func(*framework.Request) framework.Response { return resp })
}

// NextFunc makes next() run h, which sees the request as an inner layer would.
func NextFunc(h framework.Handler) Option { return func(x *exchange) { x.next = h } }

// PathParam sets a parameter of the route.
func PathParam(name, value string) Option { return func(x *exchange) { x.path[name] = value } }

// Pattern sets what Request.Pattern returns, such as "/books/:id".
func Pattern(pattern string) Option { return func(x *exchange) { x.pattern = pattern } }

// Action sets what Request.Action returns.
func Action(name string) Option { return func(x *exchange) { x.action = name } }

// Value sets key to v, as if an outer layer had. It meets the middleware's Needs.
func Value[T any](key *framework.Key[T], v T) Option {
	return func(x *exchange) { x.values = append(x.values, provider[T]{key, v}) }
}

type provider[T any] struct {
	key   *framework.Key[T]
	value T
}

func (p provider[T]) Describe() framework.Info {
	return framework.Info{Name: "middlewaretest.Value", Provides: []framework.AnyKey{p.key}}
}

func (p provider[T]) Resolve(req *framework.Request, next framework.Next) framework.Response {
	p.key.Set(req, p.value)
	return next()
}

// Component registers v in the container, for inject tags and framework.Named.
func Component(name string, v any) Option {
	return func(x *exchange) { x.components = append(x.components, component{name, v}) }
}

// AppOptions sets the app's logger, limits or trusted proxies.
func AppOptions(opts ...framework.Option) Option {
	return func(x *exchange) { x.options = append(x.options, opts...) }
}
