package wide

import (
	"fmt"
	"net/http"
	"strconv"

	"github.com/gin-gonic/gin"
	"gorm.io/gorm"

	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

var (
	shelf = work.NewStore()
	book  = shelf.Find(42)
)

type byID struct {
	ID int `path:"id"`
}

type books struct {
	controller.Base `route:"/books"`

	_ controller.Get    `route:"/:id" handler:"Show"`
	_ controller.Get    `route:"/:id/copy" handler:"Copy"`
	_ controller.Delete `route:"/:id" handler:"Remove"`
}

func (*books) Show(_ *framework.Request, in *byID) (*work.Book, error) {
	if found := shelf.Find(in.ID); found != nil {
		return found, nil
	}
	return nil, framework.Errorf(http.StatusNotFound, "there is no book %d", in.ID)
}

func (*books) Copy(_ *framework.Request, in *byID) (work.Book, error) { return *shelf.Find(in.ID), nil }
func (*books) Remove(*framework.Request, *byID) error                 { return nil }

func gibsonBooks(app *framework.App, _ *gorm.DB) { controller.Register(app, &books{}) }

func showBook(c *gin.Context) {
	id, err := strconv.Atoi(c.Param("id"))
	if failed(c, http.StatusBadRequest, err) {
		return
	}
	if found := shelf.Find(id); found != nil {
		c.JSON(http.StatusOK, found)
	} else {
		failed(c, http.StatusNotFound, fmt.Errorf("there is no book %d", id))
	}
}

func ginBooks(r *gin.Engine, _ *gorm.DB) {
	r.GET("/books/:id", showBook)
	r.GET("/books/:id/copy", func(c *gin.Context) {
		if id, err := strconv.Atoi(c.Param("id")); !failed(c, http.StatusBadRequest, err) {
			c.JSON(http.StatusOK, *shelf.Find(id))
		}
	})
	r.DELETE("/books/:id", func(c *gin.Context) {
		if _, err := strconv.Atoi(c.Param("id")); !failed(c, http.StatusBadRequest, err) {
			c.Status(http.StatusNoContent)
		}
	})
	r.NoRoute(func(c *gin.Context) { c.JSON(http.StatusNotFound, failure{"no route matches"}) })
}

type data[T any] struct {
	Data T `json:"data"`
}

type byKey struct {
	ID int `path:"resourceKey"`
}

type bookResource struct {
	resource.Base `name:"books"`

	_ resource.Do `handler:"Get"`
}

func (*bookResource) Get(_ *framework.Request, in *byKey) (*work.Book, error) {
	return shelf.Find(in.ID), nil
}

// handled is a case of one route with a plain handler on each side.
func handled(r work.Row, pattern string, byHand gin.HandlerFunc, h framework.Handler) Case {
	return Case{
		Row:    r,
		gin:    func(e *gin.Engine, _ *gorm.DB) { e.Handle(r.Method, pattern, byHand) },
		gibson: func(app *framework.App, _ *gorm.DB) { app.Handle(r.Method, pattern, h) },
	}
}

func routeCases() []Case {
	onBooks := func(r work.Row) Case { return Case{Row: r, gin: ginBooks, gibson: gibsonBooks} }
	return []Case{
		onBooks(row("get", "one book, by a controller", "GET /books/42", 200, answers(book))),
		onBooks(row("value", "a struct by value", "GET /books/42/copy", 200, answers(book))),
		onBooks(row("delete", "DELETE, with no body", "DELETE /books/42", 204)),
		onBooks(row("error", "a handler's error", "GET /books/999", 404, holds(1, `"there is no book 999"}`))),
		onBooks(row("404", "no route", "GET /nowhere", 404)),
		handled(row("text", "plain text", "GET /ping", 200, holds(1, "pong")), "/ping",
			func(c *gin.Context) { c.String(200, "pong") },
			func(*framework.Request) framework.Response { return framework.Text(200, "pong") }),
		handled(row("redirect", "a redirect", "GET /old", 302, withHeaders("Location", "/new")), "/old",
			func(c *gin.Context) { c.Redirect(302, "/new") },
			func(*framework.Request) framework.Response { return framework.Redirect(302, "/new") }),
		handled(row("catch-all", "a catch-all, answered by a map", "GET /tree/a/b/c.txt", 200, answers(gin.H{"path": "/a/b/c.txt"})), "/tree/*path",
			func(c *gin.Context) { c.JSON(200, gin.H{"path": c.Param("path")}) },
			func(req *framework.Request) framework.Response {
				return framework.OK(map[string]any{"path": req.Path("path")})
			}),
		{
			Row: row("routes", "one of 1,000 routes", "GET /v700/books/42", 200, answers(book)),
			gin: func(r *gin.Engine, _ *gorm.DB) {
				for i := range 1000 {
					r.GET(fmt.Sprintf("/v%d/books/:id", i), showBook)
				}
			},
			gibson: func(app *framework.App, _ *gorm.DB) {
				for i := range 1000 {
					controller.RegisterIn(app.Group(fmt.Sprint("/v", i)), &books{})
				}
			},
		},
		{
			Row: row("action", "a resource action behind an ACL", "GET /api/books/42", 200, headers("Authorization", "Bearer "+staticToken), answers(data[*work.Book]{book})),
			gin: func(r *gin.Engine, _ *gorm.DB) {
				r.GET("/api/books/:id", checkStaticToken, func(c *gin.Context) {
					if id, err := strconv.Atoi(c.Param("id")); !failed(c, http.StatusBadRequest, err) {
						c.JSON(http.StatusOK, data[*work.Book]{shelf.Find(id)})
					}
				})
			},
			gibson: func(app *framework.App, _ *gorm.DB) {
				api := resource.New(resource.Options{})
				resource.Register(api, &bookResource{})
				acl.New(api, acl.WithAuthenticator(acl.StaticToken(staticToken, editor))).Allow("books:get", acl.Role("editor"))
				api.Mount(app)
			},
		},
	}
}
