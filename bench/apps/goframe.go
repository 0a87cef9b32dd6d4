package apps

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/gogf/gf/v2/frame/g"
	"github.com/gogf/gf/v2/net/ghttp"
	"github.com/gogf/gf/v2/os/gsession"
	"github.com/gogf/gf/v2/util/gvalid"

	"github.com/gibson/gibson/bench/work"
)

type goFrameShowReq struct {
	g.Meta `path:"/books/{id}" method:"get"`
	ID     int `json:"id" in:"path"`
}

type goFrameSearchReq struct {
	g.Meta  `path:"/books" method:"get"`
	Q       string `json:"q"       v:"max-length:100"`
	Page    int    `json:"page"    v:"min:1"`
	PerPage int    `json:"perPage" v:"between:1,100"`
}

type goFrameCreateReq struct {
	g.Meta `path:"/books" method:"post"`
	Title  string `json:"title"  v:"required|max-length:300"`
	Author string `json:"author" v:"required|max-length:100"`
	Year   int    `json:"year"   v:"between:-3000,2100"`
	ISBN   string `json:"isbn"   v:"max-length:17"`
}

type goFrameBooks struct{ store *work.Store }

var errNoBook = errors.New("no such book")

// newGoFrame has to start the server, which binds its routes only then. Its loopback port stays unused.
func newGoFrame(ctx context.Context, store *work.Store) (http.Handler, error) {
	s := ghttp.GetServer(fmt.Sprintf("books-%p", store))
	s.SetAddr("127.0.0.1:0")
	s.SetDumpRouterMap(false)
	s.SetErrorLogEnabled(false)
	s.SetSessionStorage(gsession.NewStorageMemory())
	s.Logger().SetStdoutPrint(false)
	b := &goFrameBooks{store}
	s.Group("/").Middleware(goFrameAnswer).Bind(b)
	s.Group("/guarded").Middleware(goFrameMiddleware(store)...).Middleware(goFrameAnswer).Bind(b.Show)
	if err := s.Start(); err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = s.Shutdown() })
	return s, nil
}

func (b *goFrameBooks) Show(_ context.Context, in *goFrameShowReq) (*work.Book, error) {
	if book := b.store.Find(in.ID); book != nil {
		return book, nil
	}
	return nil, errNoBook
}

func (b *goFrameBooks) List(_ context.Context, in *goFrameSearchReq) (*work.Page, error) {
	return b.store.Search(in.Q, in.Page, in.PerPage), nil
}

func (b *goFrameBooks) Create(ctx context.Context, in *goFrameCreateReq) (*work.Book, error) {
	ghttp.RequestFromCtx(ctx).Response.WriteHeader(http.StatusCreated)
	return b.store.Create(in.Title, in.Author, in.Year, in.ISBN), nil
}

// goFrameAnswer writes the handler's result, which GoFrame leaves to a middleware.
func goFrameAnswer(r *ghttp.Request) {
	r.Middleware.Next()
	err := r.GetError()
	if err == nil {
		r.Response.WriteJson(r.GetHandlerResponse())
		return
	}
	status, p := refusal(http.StatusNotFound)
	if invalid, ok := errors.AsType[gvalid.Error](err); ok {
		status, p = refusal(http.StatusUnprocessableEntity)
		field, _ := invalid.FirstItem()
		p.Errors = []fieldError{{Field: field, Message: invalid.FirstError().Error()}}
	}
	r.Response.WriteHeader(status)
	r.Response.WriteJson(p)
}

func goFrameMiddleware(store *work.Store) []ghttp.HandlerFunc {
	return []ghttp.HandlerFunc{
		func(r *ghttp.Request) {
			r.Response.Header().Set(work.RequestIDHeader, r.Header.Get(work.RequestIDHeader))
			r.Middleware.Next()
		},
		func(r *ghttp.Request) {
			user, ok := work.Caller(r.Header.Get(work.TokenHeader))
			if !ok {
				r.Response.WriteStatus(http.StatusUnauthorized)
				return
			}
			if user != nil {
				r.SetCtxVar(userKey{}, user)
			}
			r.Middleware.Next()
		},
		func(r *ghttp.Request) {
			if r.Header.Get(work.VersionHeader) == work.OldVersion {
				r.Response.WriteStatus(http.StatusBadRequest)
				return
			}
			r.Middleware.Next()
		},
		func(r *ghttp.Request) {
			user, _ := r.Context().Value(userKey{}).(*work.User)
			r.Response.Header().Set(work.CacheHeader, work.CachePolicy(user))
			r.Middleware.Next()
		},
		func(r *ghttp.Request) {
			store.Entered.Add(1)
			r.Middleware.Next()
			store.Left.Add(1)
		},
	}
}
