package tables

import (
	"context"
	"net/http"

	"gorm.io/gorm"

	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

// Peer is one way to serve the library.
type Peer struct {
	Name, Title string
	SQLiteOnly  bool

	Serve func(ctx context.Context, s *Site, l *Library) (http.Handler, error)
	Rows  func(l *Library) []work.Row
}

// Peers returns them all. The first is the one that the others are compared with.
func Peers() []Peer {
	return []Peer{
		{Name: "gorm", Title: "Gin with GORM, by hand", Serve: over(withGORM), Rows: Rows},
		{Name: "gibson", Title: "Gibson", Serve: over(Collections), Rows: Rows},
		{Name: "sql", Title: "Gin with prepared database/sql", Serve: over(withSQL), Rows: Rows},
		{Name: "pocketbase", Title: "PocketBase", SQLiteOnly: true, Serve: pocketBase, Rows: pocketBaseRows},
	}
}

func over(serve func(*gorm.DB) (http.Handler, error)) func(context.Context, *Site, *Library) (http.Handler, error) {
	return func(ctx context.Context, s *Site, l *Library) (http.Handler, error) {
		db, err := s.Database(ctx, l)
		if err != nil {
			return nil, err
		}
		return serve(db)
	}
}

// Collections serves the tables with Gibson's stock actions.
func Collections(db *gorm.DB) (http.Handler, error) {
	api := resource.New(resource.Options{})
	collection.Define[Book](api, db, "books")
	collection.Define[Author](api, db, "authors")
	acl.New(api).Allow("*", acl.Public)
	app := framework.New()
	api.Mount(app)
	return app.Build()
}
