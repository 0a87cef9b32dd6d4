package wide

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/gin-gonic/gin"
	"gorm.io/gorm"

	"github.com/gibson/gibson/bench/measure"
	"github.com/gibson/gibson/bench/tables"
	"github.com/gibson/gibson/bench/work"
)

const newBook = `{"title":"The Strange Case of Dr Jekyll & Mr Hyde","year":1886,"authorId":7}`

// years makes two bodies take turns, as a write that changes nothing may be left out.
func years(r *work.Row) { r.Body, r.OtherBody = `{"year":1901}`, `{"year":1902}` }

type newYear struct {
	Year *int `json:"year" binding:"omitempty,max=3000"`
}

func createOf[Body any](c *gin.Context, db *gorm.DB) (any, error) {
	var in Body
	if err := c.ShouldBindJSON(&in); err != nil {
		return nil, err
	}
	err := db.CreateInBatches(&in, 500).Error
	return data[*Body]{&in}, err
}

func updateOf[Model any](c *gin.Context, db *gorm.DB) (any, error) {
	var in newYear
	if err := c.ShouldBindJSON(&in); err != nil {
		return nil, err
	}
	found, err := getOf[Model](c, db)
	if err != nil {
		return nil, err
	}
	return found, db.Model(found.(data[*Model]).Data).Update("year", in.Year).Error
}

// after runs a statement before each request, outside the timing.
func (c Case) after(statement string) Case {
	c.ready = func(r *work.Row, _ http.Handler, db *gorm.DB) {
		r.Before = func(*http.Request) { measure.Untimed(func() { must(0, db.Exec(statement).Error) }) }
	}
	return c
}

func changed(db *gorm.DB) (any, error) { return data[int64]{db.RowsAffected}, db.Error }

func writeCases(l *tables.Library) []Case {
	half := len(l.Books) / 2
	count := answers(data[int]{half})
	list := "[" + strings.Repeat(newBook+",", 999) + newBook + "]"
	return []Case{
		stored(row("db-create", "a create", "POST /api/books", 201, body(newBook), holds(1, "Jekyll")), "/api/books", createOf[tables.Book]),
		stored(row("db-create-hook", "the same with hooks", "POST /api/titles", 201, body(newBook), holds(1, "Jekyll")), "/api/titles", createOf[Title]),
		stored(row("db-update", "an update", "PATCH /api/books/900", 200, years, holds(1, `"year":190`)), "/api/books/:id", updateOf[tables.Book]),
		stored(row("db-update-hook", "the same with hooks", "PATCH /api/titles/900", 200, years, holds(1, `"year":190`)), "/api/titles/:id", updateOf[Title]),
		stored(row("db-destroy", "a destroy", "DELETE /api/books/99999", 200, answers(data[int]{1})), "/api/books/:id",
			func(c *gin.Context, db *gorm.DB) (any, error) {
				return changed(db.Delete(&tables.Book{}, "id = ?", c.Param("id")))
			}).after("INSERT INTO books (id, title) VALUES (99999, 'Emma')"),
		stored(row("db-upsert", "an upsert that updates", "POST /api/books:updateOrCreate?filterKeys[]=id", 200, holds(1, `"year":190`),
			func(r *work.Row) { r.Body, r.OtherBody = `{"id":900,"year":1901}`, `{"id":900,"year":1902}` }), "/api/:action",
			func(c *gin.Context, db *gorm.DB) (any, error) {
				var in, record tables.Book
				if err := c.ShouldBindJSON(&in); err != nil {
					return nil, err
				}
				return data[*tables.Book]{&record}, db.Transaction(func(tx *gorm.DB) error {
					return tx.Where("id = ?", in.ID).Assign("year", in.Year).FirstOrCreate(&record).Error
				})
			}),
		stored(row("bulk-create", "a list of 1,000 creates", "POST /api/books", 201, body(list), holds(1000, "Jekyll")), "/api/books", createOf[[]tables.Book]).
			after("DELETE FROM books WHERE id > 10000"),
		stored(row("bulk-update", "an update of 5,000 rows by filter", "PUT /api/books:update?filter[id][$lte]="+strconv.Itoa(half), 200, years, count), "/api/:action",
			func(c *gin.Context, db *gorm.DB) (any, error) {
				var in newYear
				if err := c.ShouldBindJSON(&in); err != nil {
					return nil, err
				}
				return changed(db.Model(&tables.Book{}).Where("id <= ?", half).Update("year", in.Year))
			}),
		stored(row("bulk-destroy", "a destroy of 5,000 rows by filter", "DELETE /api/books?filter[id][$gt]=100000", 200, count), "/api/books",
			func(_ *gin.Context, db *gorm.DB) (any, error) {
				return changed(db.Delete(&tables.Book{}, "id > ?", 100_000))
			}).
			after("INSERT INTO books (id, title, year) SELECT id + 100000, title, year FROM books WHERE id <= " + strconv.Itoa(half)),
	}
}
