// The test builds this program with a generated client.go, and gives it the demo's URL and admin token.
package main

import (
	"context"
	"fmt"
	"net/http"
	"os"

	"github.com/oapi-codegen/nullable"
)

var ctx = context.Background()

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func year(n nullable.Nullable[int64]) any {
	if n.IsNull() {
		return "null"
	}
	return n.MustGet()
}

func main() {
	c := must(NewClientWithResponses(os.Args[1], WithRequestEditorFn(func(_ context.Context, r *http.Request) error {
		r.Header.Set("Authorization", "Bearer "+os.Args[2])
		return nil
	})))
	controller(c)
	collections(c)
}

func controller(c *ClientWithResponses) {
	added := must(c.BooksCreateWithResponse(ctx, Draft{Title: "Emma", Author: "Jane Austen", Year: nullable.NewNullableWithValue[int64](1815)}))
	fmt.Println("add:", added.StatusCode(), added.JSON201.Title, year(added.JSON201.Year))

	changed := must(c.BooksChangeWithResponse(ctx, added.JSON201.Id, BooksChangeJSONRequestBody{Title: new("Persuasion")}))
	fmt.Println("change the title alone:", changed.StatusCode(), changed.JSON200.Title, year(changed.JSON200.Year))
	changed = must(c.BooksChangeWithResponse(ctx, added.JSON201.Id, BooksChangeJSONRequestBody{Year: nullable.NewNullNullable[int64]()}))
	fmt.Println("clear the year:", changed.StatusCode(), changed.JSON200.Title, year(changed.JSON200.Year))

	missing := must(c.BooksShowWithResponse(ctx, 999))
	fmt.Println("missing:", missing.StatusCode(), missing.ApplicationproblemJSON404.Title)
}

func collections(c *ClientWithResponses) {
	var tag TagLink
	var body BookCreateOrList
	check(tag.FromTagUpsert(TagUpsert{Name: new("unfinished")}))
	check(body.FromBookCreate(BookCreate{Title: "Sanditon", Tags: nullable.NewNullableWithValue([]TagLink{tag})}))
	created := must(c.PostApiBooksWithResponse(ctx, &PostApiBooksParams{Appends: &[]BookAssociation{"tags"}}, body))
	book := must(created.JSON201.Data.AsBook())
	fmt.Println("create with tags:", created.StatusCode(), *book.Title, []string{*(*book.Tags)[0].Name})

	key := fmt.Sprint(*book.Id)
	got := must(c.GetApiBooksByResourceKeyWithResponse(ctx, key, nil))
	safely := &PutApiBooksByResourceKeyParams{IfMatch: new(got.HTTPResponse.Header.Get("ETag"))}
	change := BookUpdate{Year: nullable.NewNullableWithValue[int64](1817)}
	updated := must(c.PutApiBooksByResourceKeyWithResponse(ctx, key, safely, change))
	fmt.Println("update by If-Match:", updated.StatusCode(), year(updated.JSON200.Data.Year))
	fmt.Println("and with the same tag again:", must(c.PutApiBooksByResourceKeyWithResponse(ctx, key, safely, change)).StatusCode())

	page := must(c.GetApiBooksWithResponse(ctx, &GetApiBooksParams{Filter: new(`{"tags.name":"unfinished"}`), Sort: &[]BookSort{"-year", "id"}}))
	fmt.Println("list:", page.StatusCode(), []string{*page.JSON200.Data[0].Title}, "of", *page.JSON200.Meta.Count)

	upsert := func(name string) int {
		byName := &ApiTagsFirstOrCreateParams{FilterKeys: []TagColumn{"name"}}
		var body TagUpsertOrList
		check(body.FromTagUpsert(TagUpsert{Name: &name}))
		return must(c.ApiTagsFirstOrCreateWithResponse(ctx, byName, body)).StatusCode()
	}
	fmt.Println("find or create:", upsert("unfinished"), upsert("posthumous"))

	totals := must(c.ApiBooksQueryWithResponse(ctx, nil, CollectionQuery{
		Measures: nullable.NewNullableWithValue([]QueryMeasure{{Aggregation: "count", Alias: new("n")}}),
		Filter:   nullable.NewNullableWithValue(map[string]*any{"title": new(any("Sanditon"))}),
	}))
	fmt.Println("query:", totals.StatusCode(), *totals.JSON200.Data[0]["n"])
}
