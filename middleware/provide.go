package middleware

import (
	"errors"
	"reflect"

	"github.com/gibson/gibson/framework"
)

// Provide is a middleware with a typed input, such as one that loads the order in
// the path and checks its owner. It binds and validates In as for a handler, calls
// f, and sets key to the result. An error is the answer.
//
// Build checks In against each route: its path fields must be in the route, and
// its provided fields come from outer layers. OpenAPI lists its parameters.
func Provide[In, T any](key *framework.Key[T], f func(req *framework.Request, in *In) (T, error)) framework.Middleware {
	return &provider[In, T]{key, f}
}

type provider[In, T any] struct {
	key *framework.Key[T]
	f   func(*framework.Request, *In) (T, error)
}

func (p *provider[In, T]) Describe() framework.Info {
	if p.key == nil {
		return framework.Info{Name: "provide"}
	}
	return framework.Info{Name: "provide:" + p.key.String(), Provides: []framework.AnyKey{p.key}, Input: reflect.TypeFor[In]()}
}

func (p *provider[In, T]) Prepare(b *framework.Builder) (framework.Middleware, error) {
	if p.key == nil || p.f == nil {
		return nil, errors.New("Provide was given nil; pass a key from framework.NewKey and a function")
	}
	if reflect.TypeFor[In]().Kind() != reflect.Struct {
		return nil, errors.New("the input is not a struct; take a pointer to one, which may be *struct{}")
	}
	_, err := b.Input(reflect.TypeFor[In]())
	return p, err
}

func (p *provider[In, T]) Resolve(req *framework.Request, next framework.Next) framework.Response {
	in := new(In)
	if err := req.Bind(in); err != nil {
		return framework.Error(err)
	}
	v, err := p.f(req, in)
	if err != nil {
		return framework.Error(err)
	}
	p.key.Set(req, v)
	return next()
}
