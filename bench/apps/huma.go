package apps

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/gibson/gibson/bench/work"
)

type humaShowInput struct {
	ID int `path:"id"`
}

type humaSearchInput struct {
	Q       string `query:"q"       maxLength:"100"`
	Page    int    `query:"page"    minimum:"1"`
	PerPage int    `query:"perPage" minimum:"1" maximum:"100"`
}

type humaBookInput struct {
	Body struct {
		Title  string `json:"title"  minLength:"1" maxLength:"300"`
		Author string `json:"author" minLength:"1" maxLength:"100"`
		Year   int    `json:"year"   minimum:"-3000" maximum:"2100"`
		ISBN   string `json:"isbn"   maxLength:"17"`
	}
}

type humaOutput[T any] struct{ Body *T }

type humaBooks struct{ store *work.Store }

func newHuma(_ context.Context, store *work.Store) (http.Handler, error) {
	config := huma.DefaultConfig("Books", "1")
	config.CreateHooks = nil // they add a $schema link to every answer
	mux, b := http.NewServeMux(), humaBooks{store}
	api := humago.New(mux, config)
	huma.Get(api, "/books/{id}", b.show)
	huma.Get(api, "/books", b.list)
	huma.Post(api, "/books", b.create, func(o *huma.Operation) { o.DefaultStatus = http.StatusCreated })
	huma.Get(api, "/guarded/books/{id}", b.show, func(o *huma.Operation) { o.Middlewares = humaMiddleware(store) })
	return mux, nil
}

func (b humaBooks) show(_ context.Context, in *humaShowInput) (*humaOutput[work.Book], error) {
	if book := b.store.Find(in.ID); book != nil {
		return &humaOutput[work.Book]{book}, nil
	}
	return nil, huma.Error404NotFound("no such book")
}

func (b humaBooks) list(_ context.Context, in *humaSearchInput) (*humaOutput[work.Page], error) {
	return &humaOutput[work.Page]{b.store.Search(in.Q, in.Page, in.PerPage)}, nil
}

func (b humaBooks) create(_ context.Context, in *humaBookInput) (*humaOutput[work.Book], error) {
	return &humaOutput[work.Book]{b.store.Create(in.Body.Title, in.Body.Author, in.Body.Year, in.Body.ISBN)}, nil
}

func humaMiddleware(store *work.Store) huma.Middlewares {
	return huma.Middlewares{
		func(c huma.Context, next func(huma.Context)) {
			c.SetHeader(work.RequestIDHeader, c.Header(work.RequestIDHeader))
			next(c)
		},
		func(c huma.Context, next func(huma.Context)) {
			user, ok := work.Caller(c.Header(work.TokenHeader))
			if !ok {
				c.SetStatus(http.StatusUnauthorized)
				return
			}
			if user != nil {
				c = huma.WithValue(c, userKey{}, user)
			}
			next(c)
		},
		func(c huma.Context, next func(huma.Context)) {
			if c.Header(work.VersionHeader) == work.OldVersion {
				c.SetStatus(http.StatusBadRequest)
				return
			}
			next(c)
		},
		func(c huma.Context, next func(huma.Context)) {
			user, _ := c.Context().Value(userKey{}).(*work.User)
			c.SetHeader(work.CacheHeader, work.CachePolicy(user))
			next(c)
		},
		func(c huma.Context, next func(huma.Context)) {
			store.Entered.Add(1)
			next(c)
			store.Left.Add(1)
		},
	}
}
