package collection_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/libtnb/sqlite"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
)

func ExampleWithNested() {
	type Line struct {
		ID        int64  `json:"id"`
		InvoiceID *int64 `json:"invoiceId"`
		Amount    int    `json:"amount" validate:"min=1"`
	}
	type Invoice struct {
		ID    int64  `json:"id"`
		Payer string `json:"payer"`
		Lines []Line `json:"lines"`
	}
	db, err := gorm.Open(sqlite.Open("file:nested?mode=memory&cache=shared"))
	if err == nil {
		err = db.AutoMigrate(&Invoice{}, &Line{})
	}
	if err != nil {
		log.Fatal(err)
	}
	api := resource.New(resource.Options{})
	collection.Define[Invoice](api, db, "invoices", collection.WithNested("lines"))
	collection.Define[Line](api, db, "lines")

	run := func(name, action, body string) {
		resp := api.Execute(context.Background(), name, action, resource.Params{Values: json.RawMessage(body)})
		answer, _ := json.Marshal(resp.Body())
		if err := resp.Err(); err != nil {
			answer = []byte(err.Error())
		}
		fmt.Println(resp.Status(), string(answer))
	}
	run("invoices", "create", `{"payer":"library","lines":[{"amount":3},{"amount":4}]}`)
	run("invoices", "create", `{"payer":"school","lines":[{"amount":5},{"amount":0}]}`)
	run("lines", "query", `{"dimensions":[{"field":"invoiceId"}],"measures":[{"field":"amount","aggregation":"sum"}]}`)
	// Output:
	// 201 {"id":1,"payer":"library"}
	// 422 lines[1].amount must be at least 1
	// 200 [{"amount":7,"invoiceId":1}]
}
