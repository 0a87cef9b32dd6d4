package collection_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/database"
)

func ExampleOnChange() {
	type Task struct {
		ID    int64  `json:"id"`
		State string `json:"state"`
	}
	type Entry struct {
		ID            int64
		Action        string
		Before, After any `gorm:"serializer:json;type:text"`
	}
	db, closeDB, err := database.Open(":memory:")
	if err != nil {
		log.Fatal(err)
	}
	defer closeDB()

	api, app := resource.New(resource.Options{}), framework.New()
	collection.Define[Task](api, db, "tasks", collection.OnChange(func(ctx context.Context, c collection.Change[Task]) error {
		return db.WithContext(ctx).Create(&Entry{Action: c.Action, Before: c.Before, After: c.After}).Error
	}))
	acl.New(api).Allow("*", acl.Public)
	api.Mount(app)
	if _, err := app.Build(); err != nil || db.AutoMigrate(&Task{}, &Entry{}) != nil {
		return
	}

	ctx := context.Background()
	api.Execute(ctx, "tasks", "create", resource.Params{Values: map[string]any{"state": "open"}})
	api.Execute(ctx, "tasks", "update", resource.Params{ResourceKey: "1", Values: map[string]any{"state": "done"}})
	var trail []Entry
	db.Find(&trail)
	for _, e := range trail {
		fmt.Println(e.Action, e.Before, e.After)
	}
	// Output:
	// create <nil> map[id:1 state:open]
	// update map[id:1 state:open] map[id:1 state:done]
}
