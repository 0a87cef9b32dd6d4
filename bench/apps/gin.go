package apps

import (
	"context"
	"net/http"
	"strconv"

	"github.com/gin-gonic/gin"
	"github.com/gin-gonic/gin/binding"
	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/bench/work"
)

type ginBookInput struct {
	Title  string `json:"title"  binding:"required,max=300"`
	Author string `json:"author" binding:"required,max=100"`
	Year   int    `json:"year"   binding:"min=-3000,max=2100"`
	ISBN   string `json:"isbn"   binding:"max=17"`
}

type ginSearchInput struct {
	Q       string `json:"q"       form:"q"       binding:"max=100"`
	Page    int    `json:"page"    form:"page"    binding:"min=1"`
	PerPage int    `json:"perPage" form:"perPage" binding:"min=1,max=100"`
}

type ginBooks struct{ store *work.Store }

// newGin has no Recovery and no body limit, though Gibson pays for both.
func newGin(_ context.Context, store *work.Store) (http.Handler, error) {
	gin.SetMode(gin.ReleaseMode)
	binding.Validator.Engine().(*validator.Validate).RegisterTagNameFunc(wireName)
	r, b := gin.New(), ginBooks{store}
	r.GET("/books/:id", b.show)
	r.GET("/books", b.list)
	r.POST("/books", b.create)
	r.Group("/guarded", ginMiddleware(store)...).GET("/books/:id", b.show)
	return r, nil
}

func (b ginBooks) show(c *gin.Context) {
	id, err := strconv.Atoi(c.Param("id"))
	if err != nil {
		c.JSON(badInput(err))
	} else if book := b.store.Find(id); book == nil {
		c.JSON(refusal(http.StatusNotFound))
	} else {
		c.JSON(http.StatusOK, book)
	}
}

func (b ginBooks) list(c *gin.Context) {
	var in ginSearchInput
	if err := c.ShouldBindQuery(&in); err != nil {
		c.JSON(badInput(err))
		return
	}
	c.JSON(http.StatusOK, b.store.Search(in.Q, in.Page, in.PerPage))
}

func (b ginBooks) create(c *gin.Context) {
	var in ginBookInput
	if err := c.ShouldBindJSON(&in); err != nil {
		c.JSON(badInput(err))
		return
	}
	c.JSON(http.StatusCreated, b.store.Create(in.Title, in.Author, in.Year, in.ISBN))
}

func ginMiddleware(store *work.Store) []gin.HandlerFunc {
	return []gin.HandlerFunc{
		func(c *gin.Context) {
			c.Header(work.RequestIDHeader, c.GetHeader(work.RequestIDHeader))
			c.Next()
		},
		func(c *gin.Context) {
			user, ok := work.Caller(c.GetHeader(work.TokenHeader))
			if !ok {
				c.AbortWithStatusJSON(refusal(http.StatusUnauthorized))
				return
			}
			if user != nil {
				c.Set("user", user)
			}
			c.Next()
		},
		func(c *gin.Context) {
			if c.GetHeader(work.VersionHeader) == work.OldVersion {
				c.AbortWithStatusJSON(refusal(http.StatusBadRequest))
				return
			}
			c.Next()
		},
		func(c *gin.Context) {
			value, _ := c.Get("user")
			user, _ := value.(*work.User)
			c.Header(work.CacheHeader, work.CachePolicy(user))
			c.Next()
		},
		func(c *gin.Context) {
			store.Entered.Add(1)
			c.Next()
			store.Left.Add(1)
		},
	}
}
