package wide

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/gin-gonic/gin/binding"
	"gorm.io/gorm"

	"github.com/gibson/gibson/bench/tables"
	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/acl/session"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/idempotency"
	"github.com/gibson/gibson/middleware/transaction"
)

func serviceCases() []Case {
	return []Case{
		around("require", "`acl.Require` with a fixed token", []gin.HandlerFunc{checkStaticToken},
			[]framework.Middleware{acl.Require(acl.StaticToken(staticToken, editor))}, headers("Authorization", "Bearer "+staticToken)),
		providing(), sessions(), once(), inTransaction(),
	}
}

type loaded struct {
	controller.Base

	_ controller.Get `route:"/books/:id" handler:"Show" middleware:"book"`
}

type loadedBook struct {
	Book *work.Book `provided:"book"`
}

func (*loaded) Show(_ context.Context, in *loadedBook) (*work.Book, error) { return in.Book, nil }

func providing() Case {
	return Case{
		Row: row("provide", "a record that `Provide` loads", "GET /books/42", 200, answers(book)),
		gin: func(r *gin.Engine, _ *gorm.DB) {
			r.GET("/books/:id", func(c *gin.Context) {
				if id, err := strconv.Atoi(c.Param("id")); !failed(c, http.StatusBadRequest, err) {
					c.Set("book", shelf.Find(id))
				}
			}, func(c *gin.Context) { c.JSON(http.StatusOK, c.MustGet("book")) })
		},
		gibson: func(app *framework.App, _ *gorm.DB) {
			app.Container().Register("book", middleware.Provide(framework.NewKey[*work.Book]("book"),
				func(_ *framework.Request, in *byID) (*work.Book, error) { return shelf.Find(in.ID), nil }))
			controller.Register(app, &loaded{})
		},
	}
}

func hashOf(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

type ownSession struct {
	Hash      string `gorm:"primaryKey"`
	UserID    string
	Role      string
	ExpiresAt int64
}

func sessions() Case {
	return Case{
		Row: row("db-session", "a session's look-up", "GET /books/42", 200, answers(book)), Database: true,
		gin: func(r *gin.Engine, db *gorm.DB) {
			must(0, db.AutoMigrate(&ownSession{}))
			r.POST("/sign-in", func(c *gin.Context) {
				token := rand.Text()
				must(0, db.Create(&ownSession{hashOf(token), editor.ID, "editor", time.Now().Add(time.Hour).Unix()}).Error)
				c.SetCookie("session", token, 3600, "/", "", true, true)
			})
			r.GET("/books/:id", func(c *gin.Context) {
				token, err := c.Cookie("session")
				var found ownSession
				if err == nil {
					err = db.WithContext(c.Request.Context()).Take(&found, "hash = ? AND expires_at > ?", hashOf(token), time.Now().Unix()).Error
				}
				if !failed(c, http.StatusUnauthorized, err) {
					c.Set("user", &found)
					c.Header("Cache-Control", "private")
				}
			}, showBook)
		},
		gibson: func(app *framework.App, db *gorm.DB) {
			must(0, db.AutoMigrate(&session.Record{}))
			store := session.New(db, session.Options{})
			app.Handle("POST", "/sign-in", func(req *framework.Request) framework.Response {
				return framework.NoContent().WithCookie(must(store.Begin(req, editor)))
			})
			controller.RegisterIn(app.Group("", acl.Require(store)), &books{})
		},
		ready: func(r *work.Row, h http.Handler, _ *gorm.DB) {
			w := httptest.NewRecorder()
			h.ServeHTTP(w, httptest.NewRequest("POST", "/sign-in", nil))
			cookie := must(http.ParseSetCookie(w.Header().Get("Set-Cookie")))
			r.Header = map[string]string{"Cookie": cookie.Name + "=" + cookie.Value}
		},
	}
}

type draft struct {
	Title    string `json:"title" binding:"required,max=300"`
	Year     *int   `json:"year"`
	AuthorID *int64 `json:"authorId"`
}

func (d *draft) store(db *gorm.DB) (*tables.Book, error) {
	made := &tables.Book{Title: d.Title, Year: d.Year, AuthorID: d.AuthorID}
	return made, db.Create(made).Error
}

type orders struct {
	controller.Base

	_ controller.Post `route:"/books" handler:"Create" status:"201"`

	db *gorm.DB
}

func (o *orders) Create(ctx context.Context, in *draft) (*tables.Book, error) {
	return in.store(o.db.WithContext(ctx))
}

func inTransaction() Case {
	c := stored(row("db-transaction", "a controller's create in a transaction", "POST /books", 201, body(newBook), holds(1, "Jekyll")), "/books",
		func(c *gin.Context, db *gorm.DB) (made any, err error) {
			var in draft
			if err := c.ShouldBindJSON(&in); err != nil {
				return nil, err
			}
			err = db.Transaction(func(tx *gorm.DB) error {
				made, err = in.store(tx)
				return err
			})
			return made, err
		})
	c.gibson = func(app *framework.App, db *gorm.DB) {
		controller.RegisterIn(app.Group("", transaction.New(db)), &orders{db: db})
	}
	return c
}

type ownKey struct {
	ID      string `gorm:"primaryKey"`
	Request string
	Answer  []byte
	Expires int64 `gorm:"index"`
}

// onceByHand claims the key, does the work and stores its answer, in one transaction.
func onceByHand(c *gin.Context, db *gorm.DB) (any, error) {
	sent, err := c.GetRawData()
	var in draft
	if err := errors.Join(err, binding.JSON.BindBody(sent, &in)); err != nil {
		return nil, err
	}
	key := ownKey{ID: hashOf(c.GetHeader("Idempotency-Key")), Request: hashOf(string(sent)), Expires: time.Now().Add(time.Hour).Unix()}
	err = db.Transaction(func(tx *gorm.DB) error {
		if err := tx.Create(&key).Error; err != nil {
			return err
		}
		made, err := in.store(tx)
		if err != nil {
			return err
		}
		return tx.Model(&key).Update("answer", must(json.Marshal(made))).Error
	})
	return json.RawMessage(key.Answer), err
}

func once() Case {
	c := stored(row("db-idempotent", "a POST with a new Idempotency-Key", "POST /books", 201, body(newBook), holds(1, "Jekyll")), "/books", onceByHand)
	c.gibson = func(app *framework.App, db *gorm.DB) {
		scope := func(*framework.Request) string { return editor.ID }
		controller.RegisterIn(app.Group("", idempotency.New(db, idempotency.Options{Scope: scope})), &orders{db: db})
	}
	c.ready = func(r *work.Row, _ http.Handler, db *gorm.DB) {
		must(0, db.AutoMigrate(&ownKey{}, &idempotency.Record{}))
		r.Before = func(request *http.Request) { request.Header.Set("Idempotency-Key", rand.Text()) }
	}
	return c
}
