package tables

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/controller/resource"
)

// store is the queries of a hand-written service.
type store interface {
	get(ctx context.Context, id int64) (*Book, error)
	list(ctx context.Context, limit, offset int) ([]Book, int64, error)
	since(ctx context.Context, year, limit, offset int) ([]Book, int64, error)
	create(ctx context.Context, b *Book) error
	setYear(ctx context.Context, id int64, year *int) (*Book, error)
}

type (
	bookKey struct {
		ID int64 `uri:"id" binding:"min=1"`
	}
	listQuery struct {
		Page   int    `form:"page,default=1" binding:"min=1"`
		Size   int    `form:"pageSize,default=20" binding:"min=1,max=1000"`
		Filter string `form:"filter"`
	}
	newBook struct {
		Title    string  `json:"title" binding:"required,max=300"`
		Year     *int    `json:"year" binding:"omitempty,max=3000"`
		ISBN     *string `json:"isbn"`
		AuthorID *int64  `json:"authorId"`
	}
	newYear struct {
		Year *int `json:"year" binding:"omitempty,max=3000"`
	}
	oneBook struct {
		Data *Book `json:"data"`
	}
)

// byHand answers just the timed requests, as the collections do.
func byHand(s store) http.Handler {
	gin.SetMode(gin.ReleaseMode)
	engine := gin.New()
	engine.GET("/api/books/:id", func(c *gin.Context) {
		var key bookKey
		if c.BindUri(&key) == nil {
			book, err := s.get(c.Request.Context(), key.ID)
			answer(c, http.StatusOK, oneBook{book}, err)
		}
	})
	engine.GET("/api/books", func(c *gin.Context) {
		var q listQuery
		if c.BindQuery(&q) == nil {
			books, count, err := find(c.Request.Context(), s, q)
			answer(c, http.StatusOK, resource.Page[Book]{Data: books, Meta: resource.NewMeta(count, q.Page, q.Size)}, err)
		}
	})
	engine.POST("/api/books", func(c *gin.Context) {
		var in newBook
		if c.BindJSON(&in) == nil {
			book := &Book{Title: in.Title, Year: in.Year, ISBN: in.ISBN, AuthorID: in.AuthorID}
			answer(c, http.StatusCreated, oneBook{book}, s.create(c.Request.Context(), book))
		}
	})
	engine.PATCH("/api/books/:id", func(c *gin.Context) {
		var key bookKey
		var in newYear
		if c.BindUri(&key) == nil && c.BindJSON(&in) == nil {
			book, err := s.setYear(c.Request.Context(), key.ID, in.Year)
			answer(c, http.StatusOK, oneBook{book}, err)
		}
	})
	return engine
}

func find(ctx context.Context, s store, q listQuery) ([]Book, int64, error) {
	if q.Filter == "" {
		return s.list(ctx, q.Size, (q.Page-1)*q.Size)
	}
	var filter struct {
		Year struct {
			From int `json:"$gte"`
		}
	}
	if err := json.Unmarshal([]byte(q.Filter), &filter); err != nil {
		return nil, 0, err
	}
	return s.since(ctx, filter.Year.From, q.Size, (q.Page-1)*q.Size)
}

func answer(c *gin.Context, status int, body any, err error) {
	if err != nil {
		c.String(http.StatusInternalServerError, "%v", err)
		return
	}
	c.JSON(status, body)
}
