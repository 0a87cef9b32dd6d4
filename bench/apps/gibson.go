package apps

import (
	"context"
	"net/http"

	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

type gibsonShowInput struct {
	ID int `path:"id"`
}

type gibsonSearchInput struct {
	Q       string `query:"q"       validate:"max=100"`
	Page    int    `query:"page"    validate:"min=1"`
	PerPage int    `query:"perPage" validate:"min=1,max=100"`
}

type gibsonBooks struct {
	controller.Base

	_ controller.Get  `route:"/books/:id"         handler:"Show"`
	_ controller.Get  `route:"/books"             handler:"List"`
	_ controller.Post `route:"/books"             handler:"Create" status:"201"`
	_ controller.Get  `route:"/guarded/books/:id" handler:"Show"   middleware:"request-id,token,version,cache,count"`

	Store *work.Store `inject:"store"`
}

// Gibson returns the service on Gibson with default options, not yet built.
func Gibson(store *work.Store) *framework.App {
	app := framework.New()
	app.Container().Register("store", store)
	for name, m := range gibsonMiddleware(store) {
		app.Container().Register(name, m)
	}
	controller.Register(app, &gibsonBooks{})
	return app
}

func newGibson(_ context.Context, store *work.Store) (http.Handler, error) {
	return Gibson(store).Build()
}

func (b *gibsonBooks) Show(_ *framework.Request, in *gibsonShowInput) (*work.Book, error) {
	if book := b.Store.Find(in.ID); book != nil {
		return book, nil
	}
	return nil, framework.Errorf(http.StatusNotFound, "no such book")
}

func (b *gibsonBooks) List(_ *framework.Request, in *gibsonSearchInput) (*work.Page, error) {
	return b.Store.Search(in.Q, in.Page, in.PerPage), nil
}

func (b *gibsonBooks) Create(_ *framework.Request, in *bookInput) (*work.Book, error) {
	return b.Store.Create(in.Title, in.Author, in.Year, in.ISBN), nil
}

func gibsonMiddleware(store *work.Store) map[string]framework.MiddlewareFunc {
	caller := framework.NewKey[*work.User]("user")
	return map[string]framework.MiddlewareFunc{
		"request-id": func(req *framework.Request, next framework.Next) framework.Response {
			return next().WithHeader(work.RequestIDHeader, req.Header(work.RequestIDHeader))
		},
		"token": func(req *framework.Request, next framework.Next) framework.Response {
			user, ok := work.Caller(req.Header(work.TokenHeader))
			if !ok {
				return framework.Unauthorized("wrong token")
			}
			if user != nil {
				caller.Set(req, user)
			}
			return next()
		},
		"version": func(req *framework.Request, next framework.Next) framework.Response {
			if req.Header(work.VersionHeader) == work.OldVersion {
				return framework.BadRequest("old version")
			}
			return next()
		},
		"cache": func(req *framework.Request, next framework.Next) framework.Response {
			user, _ := caller.Get(req)
			return next().WithHeader(work.CacheHeader, work.CachePolicy(user))
		},
		"count": func(_ *framework.Request, next framework.Next) framework.Response {
			store.Entered.Add(1)
			res := next()
			store.Left.Add(1)
			return res
		},
	}
}
