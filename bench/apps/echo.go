package apps

import (
	"context"
	"net/http"
	"strconv"

	"github.com/go-playground/validator/v10"
	"github.com/labstack/echo/v5"

	"github.com/gibson/gibson/bench/work"
)

type echoBooks struct {
	store    *work.Store
	validate *validator.Validate
}

func newEcho(_ context.Context, store *work.Store) (http.Handler, error) {
	e, b := echo.New(), echoBooks{store, newValidator()}
	e.GET("/books/:id", b.show)
	e.GET("/books", b.list)
	e.POST("/books", b.create)
	e.GET("/guarded/books/:id", b.show, echoMiddleware(store)...)
	return e, nil
}

func (b echoBooks) show(c *echo.Context) error {
	id, err := strconv.Atoi(c.Param("id"))
	if err != nil {
		return c.JSON(badInput(err))
	}
	if book := b.store.Find(id); book != nil {
		return c.JSON(http.StatusOK, book)
	}
	return c.JSON(refusal(http.StatusNotFound))
}

func (b echoBooks) list(c *echo.Context) error {
	var in searchInput
	if err := echo.BindQueryParams(c, &in); err != nil {
		return err
	}
	if err := b.validate.Struct(&in); err != nil {
		return c.JSON(badInput(err))
	}
	return c.JSON(http.StatusOK, b.store.Search(in.Q, in.Page, in.PerPage))
}

func (b echoBooks) create(c *echo.Context) error {
	var in bookInput
	if err := echo.BindBody(c, &in); err != nil {
		return err
	}
	if err := b.validate.Struct(&in); err != nil {
		return c.JSON(badInput(err))
	}
	return c.JSON(http.StatusCreated, b.store.Create(in.Title, in.Author, in.Year, in.ISBN))
}

func echoMiddleware(store *work.Store) []echo.MiddlewareFunc {
	return []echo.MiddlewareFunc{
		func(next echo.HandlerFunc) echo.HandlerFunc {
			return func(c *echo.Context) error {
				c.Response().Header().Set(work.RequestIDHeader, c.Request().Header.Get(work.RequestIDHeader))
				return next(c)
			}
		},
		func(next echo.HandlerFunc) echo.HandlerFunc {
			return func(c *echo.Context) error {
				user, ok := work.Caller(c.Request().Header.Get(work.TokenHeader))
				if !ok {
					return echo.ErrUnauthorized
				}
				if user != nil {
					c.Set("user", user)
				}
				return next(c)
			}
		},
		func(next echo.HandlerFunc) echo.HandlerFunc {
			return func(c *echo.Context) error {
				if c.Request().Header.Get(work.VersionHeader) == work.OldVersion {
					return echo.ErrBadRequest
				}
				return next(c)
			}
		},
		func(next echo.HandlerFunc) echo.HandlerFunc {
			return func(c *echo.Context) error {
				user, _ := c.Get("user").(*work.User)
				c.Response().Header().Set(work.CacheHeader, work.CachePolicy(user))
				return next(c)
			}
		},
		func(next echo.HandlerFunc) echo.HandlerFunc {
			return func(c *echo.Context) error {
				store.Entered.Add(1)
				err := next(c)
				store.Left.Add(1)
				return err
			}
		},
	}
}
