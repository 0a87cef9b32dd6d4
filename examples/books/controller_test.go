package books_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework/apptest"
)

func TestWritingBooks(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		d := startDemo(t, books.Config{Database: database})
		d.play(step{"", "GET /books", 200, `{"data":[],"meta":{"count":0,"page":1,"pageSize":20,"totalPage":0}}`, ""})
		created := d.send(adminToken, `POST /books {"id":9,"title":" Ἰλιάς ","author":"Homer","year":-750,"isbn":"0140"}`)
		assert.Equal(t, 201, created.Status)
		assert.Equal(t, "/books/1", created.Header.Get("Location"))

		longest := strings.Repeat("é", 300)
		d.play(
			step{"", "GET /books/1", 200, `{"id":1,"title":" Ἰλιάς ","author":"Homer","year":-750,"isbn":"0140"}`, ""},
			step{adminToken, `PATCH /books/1 {}`, 200, `"year":-750`, ""},
			step{adminToken, `PATCH /books/1 {"year":0,"title":"Iliad"}`, 200, `"title":"Iliad","author":"Homer","year":0,"isbn":"0140"`, ""},
			step{adminToken, `PATCH /books/1 {"year":null,"author":"homer"}`, 200, `"title":"Iliad","author":"homer","year":null,"isbn":"0140"`, ""},
			step{adminToken, `PATCH /books/1 {"title":null}`, 422, `{"field":"title","message":"title cannot be null"}`, ""},
			step{adminToken, `PATCH /books/1 {"author":""}`, 422, `"field":"author"`, ""},
			step{adminToken, `PUT /books/1 {"id":5,"title":"Odyssey","author":"Homer"}`, 200, `{"id":1,"title":"Odyssey","author":"Homer","year":null,"isbn":""}`, ""},
			step{adminToken, `PUT /books/1 {"title":"Odyssey"}`, 422, `"field":"author"`, ""},
			step{adminToken, `PUT /books/7 {"title":"Lost","author":"Nobody"}`, 404, "there is no book 7", ""},
			step{"", "GET /api/authors", 200, `"count":2`, "Nobody"},
			step{adminToken, `POST /books {"title":"` + longest + `","author":"Homer","year":9007199254740993}`, 201, `9007199254740993`, ""},
			step{adminToken, `POST /books {"title":"x` + longest + `","author":"Homer"}`, 422, `"field":"title"`, ""},
			step{adminToken, `POST /books {"title":"a\u0000b","author":"Homer"}`, 422, `"field":"title"`, ""},
			step{adminToken, `POST /books {"title":"a","author":"Homer","year":"soon"}`, 400, `"field":"year"`, ""},
			step{adminToken, "DELETE /books/2", 204, "", ""},
			step{adminToken, "DELETE /books/2", 404, "", ""},
			step{adminToken, "DELETE /books/0", 404, "", ""},
			step{"", "GET /books/0", 404, "", ""},
			step{"", "GET /books/one", 400, `"field":"id"`, ""},
			step{adminToken, `POST /books {"title":"a","author":"Homer"}`, 201, `"id":3`, ""},
		)
	})
}

func TestSearchingBooks(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		startDemo(t, books.Config{Database: database, Seed: true}).play(
			step{adminToken, `POST /books {"title":"100% [a_b] \\ *?","author":"Anonymous"}`, 201, "", ""},
			step{"", "GET /books?q=MIS%C3%89RABLES", 200, `"title":"Les Misérables","author":"Victor Hugo","year":1862,"isbn":""}],"meta":{"count":1,`, ""},
			step{"", "GET /books?q=dracula+", 200, `"count":1,`, ""},
			step{"", "GET /books?q=moby+dick", 200, `"count":1,`, ""},
			step{"", "GET /books?q=Alice%E2%80%99s", 200, `"count":1,`, ""},
			step{"", "GET /books?q=peace+war", 200, `"count":1,`, ""},
			step{"", "GET /books?q=-", 200, `"count":1,`, ""},
			step{"", "GET /books?q=+", 200, `"count":13,`, ""},
			step{"", "GET /books?q=%25", 200, `"count":1,`, ""},
			step{"", "GET /books?q=_", 200, `"count":1,`, ""},
			step{"", "GET /books?q=%5BA_B%5D+%5C+*%3F", 200, `"count":1,`, ""},
			step{"", "GET /books?q=%27+OR+1=1", 200, `"count":0,`, ""},
			step{"", "GET /books?q=AND&perPage=2&page=2", 200, `"War and Peace"`, "Pride"},
			step{"", "GET /books?q=&page=&perPage=", 200, `"meta":{"count":13,"page":1,"pageSize":20,"totalPage":1}`, ""},
			step{"", "GET /books?page=3&perPage=5", 200, `{"data":[{"id":11,`, ""},
			step{"", "GET /books?page=9223372036854775807&perPage=1000", 200, `"data":[]`, ""},
			step{"", "GET /books?perPage=1001", 422, `"field":"perPage"`, ""},
			step{"", "GET /books?page=0", 422, `"field":"page"`, ""},
		)
	})
}

func TestGuardsOfBooks(t *testing.T) {
	d := startDemo(t, books.Config{Database: sqliteFile(t), Seed: true})
	member := d.newMember("reader")
	for _, route := range []string{"GET /books", "GET /books/1", "POST /books", "PUT /books/1", "PATCH /books/1", "DELETE /books/1"} {
		d.play(step{"", route + "?version=v1", 400, "Does not support v1", ""})
		if !strings.HasPrefix(route, "GET") {
			d.play(
				step{adminToken, route + ` {"version":"v1"}`, 400, "Does not support v1", ""},
				step{"", route + " {", 401, "", ""},
				step{member, route, 401, "", ""},
			)
		}
	}
	d.play(step{"", "GET /books/1?version=v2", 200, "Odyssey", ""}, step{"", "GET /_gibson", 404, "", ""})
}

func TestThePageMayRunItsOwnScriptAlone(t *testing.T) {
	page := startDemo(t, books.Config{Database: sqliteFile(t)}).send("", "GET /")
	assert.Equal(t, "text/html; charset=utf-8", page.Header.Get("Content-Type"))
	assert.Regexp(t, `^default-src 'none'; style-src 'sha256-[^' ]+'; script-src 'sha256-[^' ]+';`, page.Header.Get("Content-Security-Policy"))
}

func TestListsAreCompressedAndTagged(t *testing.T) {
	d := startDemo(t, books.Config{Database: sqliteFile(t), Seed: true})
	const list = "GET /api/books?appends=author"
	first := d.send("", list, apptest.Header("Accept-Encoding", "gzip"))
	assert.Equal(t, "gzip", first.Header.Get("Content-Encoding"))
	assert.Equal(t, 304, d.send("", list, apptest.Header("If-None-Match", first.Header.Get("Etag"))).Status)
}

func TestConcurrentChangesOfDifferentFieldsAllHold(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		d := startDemo(t, books.Config{Database: database, Seed: true})
		for round := range 10 {
			var clients sync.WaitGroup
			for _, field := range []string{`"title":"t%d"`, `"author":"a%d"`, `"year":%d`, `"isbn":"i%d"`} {
				clients.Go(func() { d.play(step{adminToken, "PATCH /books/1 {" + fmt.Sprintf(field, round) + "}", 200, "", ""}) })
			}
			clients.Wait()
			d.play(step{"", "GET /books/1", 200, fmt.Sprintf(`"title":"t%d","author":"a%[1]d","year":%[1]d,"isbn":"i%[1]d"`, round), ""})
		}
	})
}
