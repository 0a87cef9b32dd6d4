package apps

import (
	"context"
	"net/http"

	"github.com/kataras/iris/v12"
	"github.com/kataras/iris/v12/mvc"

	"github.com/gibson/gibson/bench/work"
)

// irisBooks has only static fields, so Iris keeps one instance for all requests.
type irisBooks struct{ Store *work.Store }

func newIris(_ context.Context, store *work.Store) (http.Handler, error) {
	app := iris.New()
	app.Logger().SetLevel("disable")
	app.Validator = newValidator()
	for _, party := range []iris.Party{app.Party("/books"), app.Party("/guarded/books", irisMiddleware(store)...)} {
		mvc.New(party).HandleError(irisBadInput).Handle(&irisBooks{store})
	}
	return app, app.Build()
}

func irisBadInput(c iris.Context, err error) { _ = c.StopWithJSON(badInput(err)) }

func (b *irisBooks) GetBy(id int) (*work.Book, int) {
	if book := b.Store.Find(id); book != nil {
		return book, http.StatusOK
	}
	return nil, http.StatusNotFound
}

func (b *irisBooks) Get(in *searchInput) *work.Page {
	return b.Store.Search(in.Q, in.Page, in.PerPage)
}

func (b *irisBooks) Post(in *bookInput) (*work.Book, int) {
	return b.Store.Create(in.Title, in.Author, in.Year, in.ISBN), http.StatusCreated
}

func irisMiddleware(store *work.Store) []iris.Handler {
	return []iris.Handler{
		func(c iris.Context) {
			c.Header(work.RequestIDHeader, c.GetHeader(work.RequestIDHeader))
			c.Next()
		},
		func(c iris.Context) {
			user, ok := work.Caller(c.GetHeader(work.TokenHeader))
			if !ok {
				c.StopWithStatus(http.StatusUnauthorized)
				return
			}
			if user != nil {
				c.Values().Set("user", user)
			}
			c.Next()
		},
		func(c iris.Context) {
			if c.GetHeader(work.VersionHeader) == work.OldVersion {
				c.StopWithStatus(http.StatusBadRequest)
				return
			}
			c.Next()
		},
		func(c iris.Context) {
			user, _ := c.Values().Get("user").(*work.User)
			c.Header(work.CacheHeader, work.CachePolicy(user))
			c.Next()
		},
		func(c iris.Context) {
			store.Entered.Add(1)
			c.Next()
			store.Left.Add(1)
		},
	}
}
