package tables

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/pocketbase/pocketbase/apis"
	"github.com/pocketbase/pocketbase/core"
	_ "github.com/pocketbase/pocketbase/migrations" // its own tables

	"github.com/gibson/gibson/bench/work"
)

func recordID(id int64) string { return fmt.Sprintf("%015d", id) }

// pocketBase has its default settings, less the log of requests, which the others do not keep.
func pocketBase(_ context.Context, s *Site, l *Library) (http.Handler, error) {
	dir, err := s.directory()
	if err != nil {
		return nil, err
	}
	app := core.NewBaseApp(core.BaseAppConfig{DataDir: dir})
	if err := app.Bootstrap(); err != nil {
		return nil, err
	}
	s.undo = append(s.undo, app.ResetBootstrapState)
	app.Settings().Logs.MaxDays = 0
	if err := errors.Join(app.Save(app.Settings()), app.RunInTransaction(func(app core.App) error { return fill(app, l) })); err != nil {
		return nil, err
	}
	router, err := apis.NewRouter(app)
	if err != nil {
		return nil, err
	}
	return router.BuildMux()
}

func fill(app core.App, l *Library) error {
	authors, books := core.NewBaseCollection("authors"), core.NewBaseCollection("books")
	authors.Fields.Add(&core.TextField{Name: "name", Required: true})
	books.Fields.Add(
		&core.TextField{Name: "title", Required: true, Max: 300}, &core.NumberField{Name: "year", OnlyInt: true, Max: new(3000.0)},
		&core.TextField{Name: "isbn"}, &core.RelationField{Name: "author", CollectionId: authors.Id, MaxSelect: 1},
	)
	books.AddIndex("books_year", false, "year", "")
	books.AddIndex("books_author", false, "author", "")
	for _, c := range []*core.Collection{authors, books} {
		c.ListRule, c.ViewRule, c.CreateRule, c.UpdateRule = new(""), new(""), new(""), new("")
		if err := app.Save(c); err != nil {
			return err
		}
	}
	var err error
	insert := func(table string, row map[string]any) {
		if err == nil {
			_, err = app.DB().Insert(table, row).Execute()
		}
	}
	for _, a := range l.Authors {
		insert("authors", map[string]any{"id": recordID(a.ID), "name": a.Name})
	}
	for _, b := range l.Books {
		row := map[string]any{"id": recordID(b.ID), "title": b.Title, "author": recordID(*b.AuthorID)}
		if b.Year != nil {
			row["year"] = *b.Year
		}
		if b.ISBN != nil {
			row["isbn"] = *b.ISBN
		}
		insert("books", row)
	}
	if err == nil {
		_, err = app.DB().NewQuery("ANALYZE").Execute()
	}
	return err
}

// pocketBaseRows spells the same requests in its own way.
func pocketBaseRows(l *Library) []work.Row {
	const records = "/api/collections/books/records"
	targets := map[string]string{
		"get":    records + "/" + recordID(shown),
		"list":   records + "?page=2&perPage=20",
		"filter": records + "?sort=-year,-@rowid&perPage=100&expand=author&filter=" + url.QueryEscape(fmt.Sprint("year>=", fromYear)),
		"create": records,
		"update": records + "/" + recordID(edited),
	}
	rows := Rows(l)
	for i, row := range rows {
		rows[i].Target, rows[i].Status = targets[row.Name], http.StatusOK
		rows[i].Body = strings.Replace(row.Body, `"authorId":7`, `"author":"`+recordID(7)+`"`, 1)
	}
	return rows
}
