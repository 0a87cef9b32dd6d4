package idempotency_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/database"
	"github.com/gibson/gibson/middleware/idempotency"
)

func ExampleNew() {
	db, closeDB, err := database.Open(":memory:")
	if err != nil {
		log.Fatal(err)
	}
	defer closeDB()
	if err := db.AutoMigrate(&Order{}, &idempotency.Record{}); err != nil {
		log.Print(err)
		return
	}

	app := framework.New()
	app.Handle(http.MethodPost, "/orders", func(req *framework.Request) framework.Response {
		order := Order{Item: "tea"}
		if err := db.WithContext(req.Context()).Create(&order).Error; err != nil {
			return framework.Error(err)
		}
		return framework.Created(order)
	}, idempotency.New(db, idempotency.Options{Scope: (*framework.Request).ClientIP}))
	handler, err := app.Build()
	if err != nil {
		log.Print(err)
		return
	}

	for _, key := range []string{"a", "a", "b"} {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/orders", nil)
		r.Header.Set("Idempotency-Key", key)
		handler.ServeHTTP(w, r)
		fmt.Println(w.Code, w.Body, w.Header().Values("Idempotent-Replayed"))
	}
	// Output:
	// 201 {"id":1,"item":"tea"} []
	// 201 {"id":1,"item":"tea"} [true]
	// 201 {"id":2,"item":"tea"} []
}
