package wide

import (
	"encoding/csv"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/gin-gonic/gin"
	"gorm.io/gorm"

	"github.com/gibson/gibson/bench/tables"
	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

// Writer is the library's author, with an association in the other direction.
type Writer struct {
	ID    int64   `json:"id"`
	Name  string  `json:"name"`
	Books []Title `json:"books,omitempty" gorm:"foreignKey:AuthorID"`
}

// Title is the library's book, with hooks.
type Title struct {
	ID       int64  `json:"id"`
	Title    string `json:"title" binding:"required,max=300"`
	Year     *int   `json:"year"`
	AuthorID *int64 `json:"authorId"`
	Letters  int    `json:"letters" gorm:"-"`
}

// TableName is for GORM.
func (Writer) TableName() string { return "authors" }

// TableName is for GORM.
func (Title) TableName() string { return "books" }

// AfterFind is a hook that does little, so that the cost of having one shows.
func (t *Title) AfterFind(*gorm.DB) error {
	t.Letters = len(t.Title)
	return nil
}

// BeforeSave is another.
func (t *Title) BeforeSave(*gorm.DB) error { return t.AfterFind(nil) }

func collections(app *framework.App, db *gorm.DB) {
	api := resource.New(resource.Options{})
	collection.Define[tables.Book](api, db, "books", collection.WithSearch("title"))
	collection.Define[tables.Author](api, db, "authors")
	collection.Define[Writer](api, db, "writers")
	collection.Define[Title](api, db, "titles")
	acl.New(api).Allow("*", acl.Public)
	api.Mount(app)
}

// stored is a case of a stock action, beside a function that finds its answer with GORM.
func stored(r work.Row, pattern string, byHand func(c *gin.Context, db *gorm.DB) (any, error)) Case {
	return Case{Row: r, Database: true, gibson: collections, gin: func(e *gin.Engine, db *gorm.DB) {
		e.Handle(r.Method, pattern, func(c *gin.Context) {
			answer, err := byHand(c, db.WithContext(c.Request.Context()))
			if !failed(c, http.StatusInternalServerError, err) {
				c.JSON(r.Status, answer)
			}
		})
	}}
}

func getOf[Model any](c *gin.Context, db *gorm.DB) (any, error) {
	id, err := strconv.Atoi(c.Param("id"))
	if err != nil {
		return nil, err
	}
	var record Model
	err = db.Take(&record, id).Error
	return data[*Model]{&record}, err
}

// pageOf counts what db selects, and reads the page that the query asks for, with its associations.
func pageOf[Model any](c *gin.Context, db *gorm.DB, appends ...string) (any, error) {
	q := struct {
		Page int `form:"page,default=1"      binding:"min=1"`
		Size int `form:"pageSize,default=20" binding:"min=1,max=1000"`
	}{}
	if err := c.ShouldBindQuery(&q); err != nil {
		return nil, err
	}
	db = db.Model(new(Model)).Session(&gorm.Session{})
	var count int64
	countErr := db.Count(&count).Error
	for _, name := range appends {
		db = db.Preload(name)
	}
	var records []Model
	err := db.Order("id").Limit(q.Size).Offset((q.Page - 1) * q.Size).Find(&records).Error
	return resource.Page[Model]{Data: records, Meta: resource.NewMeta(count, q.Page, q.Size)}, errors.Join(countErr, err)
}

func exportByHand(c *gin.Context, db *gorm.DB) error {
	c.Header("Content-Type", "text/csv")
	sheet := csv.NewWriter(c.Writer)
	defer sheet.Flush()
	err := sheet.Write([]string{"id", "title", "year"})
	var batch []tables.Book
	return errors.Join(err, db.WithContext(c.Request.Context()).Select("id", "title", "year").FindInBatches(&batch, 1000, func(*gorm.DB, int) error {
		for _, b := range batch {
			year := ""
			if b.Year != nil {
				year = strconv.Itoa(*b.Year)
			}
			if err := sheet.Write([]string{strconv.FormatInt(b.ID, 10), b.Title, year}); err != nil {
				return err
			}
		}
		return nil
	}).Error)
}

func readCases(l *tables.Library) []Case {
	const title = `"title":`
	booksBy := func(upTo int64) (n int) {
		for _, b := range l.Books {
			if *b.AuthorID <= upTo {
				n++
			}
		}
		return n
	}
	stories := 0
	for _, b := range l.Books {
		if title := strings.ToLower(b.Title); strings.Contains(title, "story") && strings.Contains(title, "the") {
			stories++
		}
	}
	return []Case{
		stored(row("db-get", "a record by key", "GET /api/books/500", 200, holds(1, `"id":500`)), "/api/books/:id", getOf[tables.Book]),
		stored(row("db-get-hook", "the same with hooks", "GET /api/titles/500", 200, holds(1, `"id":500`)), "/api/titles/:id", getOf[Title]),
		stored(row("db-list", "20 records, counted", "GET /api/books?page=2", 200, holds(20, title)), "/api/books",
			func(c *gin.Context, db *gorm.DB) (any, error) { return pageOf[tables.Book](c, db) }),
		stored(row("db-list-hook", "the same with hooks", "GET /api/titles?page=2", 200, holds(20, title)), "/api/titles",
			func(c *gin.Context, db *gorm.DB) (any, error) { return pageOf[Title](c, db) }),
		stored(row("db-list-large", "1,000 records with their authors", "GET /api/books?pageSize=1000&appends=author", 200, holds(1000, `"name":`)), "/api/books",
			func(c *gin.Context, db *gorm.DB) (any, error) { return pageOf[tables.Book](c, db, "Author") }),
		stored(row("db-appends", "20 authors with their books", "GET /api/writers?appends=books", 200, holds(booksBy(20), title)), "/api/writers",
			func(c *gin.Context, db *gorm.DB) (any, error) { return pageOf[Writer](c, db, "Books") }),
		stored(row("db-association", "one author's books", "GET /api/writers/1/books", 200, holds(min(booksBy(1), 20), title)), "/api/writers/:id/books",
			func(c *gin.Context, db *gorm.DB) (any, error) {
				var parent Writer
				if err := db.Take(&parent, "id = ?", c.Param("id")).Error; err != nil {
					return nil, err
				}
				return pageOf[Title](c, db.Where("author_id = ?", parent.ID))
			}),
		stored(row("db-through", "a filter through an association", "GET /api/books?filter[author.name]="+url.QueryEscape(l.Authors[0].Name), 200, holds(min(booksBy(1), 20), title)), "/api/books",
			func(c *gin.Context, db *gorm.DB) (any, error) {
				return pageOf[tables.Book](c, db.Where("author_id IN (SELECT id FROM authors WHERE name = ?)", c.Query("filter[author.name]")))
			}),
		stored(row("db-search", "a search in titles", "GET /api/books?q=story+the", 200, holds(min(stories, 20), title)), "/api/books",
			func(c *gin.Context, db *gorm.DB) (any, error) {
				for word := range strings.FieldsSeq(strings.ToLower(c.Query("q"))) {
					db = db.Where("lower(title) LIKE ?", "%"+word+"%")
				}
				return pageOf[tables.Book](c, db)
			}),
		stored(row("db-cursor", "a page by cursor", "GET /api/books?paginate=cursor", 200, holds(20, title)), "/api/books",
			func(c *gin.Context, db *gorm.DB) (any, error) {
				var found []tables.Book
				if err := db.Where("id > ?", c.DefaultQuery("after", "0")).Order("id").Limit(21).Find(&found).Error; err != nil {
					return nil, err
				}
				return gin.H{"data": found[:20], "meta": gin.H{"pageSize": 20, "next": found[19].ID}}, nil
			}),
		{
			Row: row("db-export", "all books as CSV", "GET /api/books:export?fields=id,title,year", 200, holds(len(l.Books)+1, "\n")), Database: true, gibson: collections,
			gin: func(r *gin.Engine, db *gorm.DB) {
				r.GET("/api/:action", func(c *gin.Context) { failed(c, http.StatusInternalServerError, exportByHand(c, db)) })
			},
		},
		stored(row("db-totals", "totals by year", "POST /api/books:query", 200, holds(10, `"n":`),
			body(`{"measures":[{"field":"id","aggregation":"count","alias":"n"}],"dimensions":[{"field":"year"}],"filter":{"year":{"$gte":2000}},"limit":10}`)), "/api/:action",
			func(_ *gin.Context, db *gorm.DB) (any, error) {
				var totals []struct {
					Year int `json:"year"`
					N    int `json:"n"`
				}
				err := db.Model(&tables.Book{}).Select("year, count(id) AS n").Where("year >= ?", 2000).Group("year").Order("year").Limit(10).Scan(&totals).Error
				return data[any]{totals}, err
			}),
	}
}
