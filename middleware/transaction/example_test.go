package transaction_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/libtnb/sqlite"
	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/transaction"
)

func openExample() *gorm.DB {
	db, _ := gorm.Open(sqlite.Open(":memory:"))
	_ = db.AutoMigrate(&Note{})
	return db
}

func ExampleNew() {
	db := openExample()
	app := framework.New()
	app.Handle(http.MethodPost, "/notes/:text", func(req *framework.Request) framework.Response {
		note := Note{Text: req.Path("text")}
		if err := db.WithContext(req.Context()).Create(&note).Error; err != nil {
			return framework.Error(err)
		}
		if note.Text == "spam" {
			return framework.Forbidden("no spam")
		}
		return framework.Created(note)
	}, transaction.New(db))
	handler, _ := app.Build()

	for _, target := range []string{"/notes/spam", "/notes/hello"} {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodPost, target, nil))
		var notes []Note
		db.Find(&notes)
		fmt.Println(w.Code, notes)
	}
	// Output:
	// 403 []
	// 201 [{1 hello}]
}

func ExampleRun() {
	db := openExample()
	err := transaction.Run(context.Background(), db, func(ctx context.Context) error {
		fmt.Println("inner:", transaction.Run(ctx, db, func(ctx context.Context) error {
			db.WithContext(ctx).Create(&Note{Text: "undone"})
			return errors.New("changed my mind")
		}))
		return db.WithContext(ctx).Create(&Note{Text: "kept"}).Error
	})
	var notes []Note
	db.Find(&notes)
	fmt.Println("outer:", err, notes)
	// Output:
	// inner: changed my mind
	// outer: <nil> [{1 kept}]
}

func ExampleAfterCommit() {
	db := openExample()
	for _, ending := range []error{errors.New("changed my mind"), nil} {
		_ = transaction.Run(context.Background(), db, func(ctx context.Context) error {
			transaction.AfterCommit(ctx, func(context.Context) { fmt.Println("send the receipt") })
			fmt.Println("ending with:", ending)
			return ending
		})
	}
	// Output:
	// ending with: changed my mind
	// ending with: <nil>
	// send the receipt
}
