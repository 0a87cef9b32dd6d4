package collection_test

import (
	"encoding/csv"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/transaction"
)

// lines returns those of an export, with a bar between their cells.
func (r reply) lines(t testing.TB) (lines []string) {
	t.Helper()
	require.Equal(t, http.StatusOK, r.status, r.text)
	text, marked := strings.CutPrefix(r.text, "\ufeff")
	require.True(t, marked)
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	require.NoError(t, err)
	for _, cells := range rows {
		lines = append(lines, strings.Join(cells, "|"))
	}
	return lines
}

func TestAnExportIsTheListAsCSV(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		library(t, db)
		insert(t, db, &Book{Title: "=Misérables, \"I\"\nand II", ISBN: new("007")})
		api := resource.New(resource.Options{})
		collection.Define[Book](api, db, "books", patient(), collection.WithSearch("title"))
		collection.Define[Author](api, db, "authors", patient())
		collection.Define[Tag](api, db, "tags", patient())
		a := newACL(api)
		a.Allow("*", acl.SignedIn)
		a.Grant("books:list", acl.Public, acl.Limits{Filter: object{"authorId": 1}, Read: []string{"title"}})
		c := serve(t, api)
		ann := c.as("1 member")
		assert.Equal(t, []string{"id|title|year|isbn|authorId", "5|\t=Misérables, \"I\"\nand II||\t007|"}, ann.do("GET books:export?q=misérables").lines(t))
		assert.Equal(t, []string{"author.name|year|tags", "Le Guin|1974|[]", `Calvino|1972|[{"name":"classic"}]`},
			ann.do(`GET books:export?fields=author.name,year,tags.name&filter={"year.$gt":1970}&sort=-year&page=2&pageSize=1&paginate=false`).lines(t))
		assert.Equal(t, []string{"title", "Invisible Cities"}, ann.do("GET authors/2/books:export?fields=title").lines(t))
		assert.Equal(t, []string{"id|name"}, ann.do(`GET authors:export?filter={"id":9}`).lines(t))
		assert.Equal(t, []string{"id|title", "1|Earthsea", "2|The Dispossessed"}, c.do("GET books:export").lines(t))
		c.run(t,
			step{do: "GET books:export?fields=isbn", status: 400, fields: "isbn"},
			step{do: "GET authors:export", status: 401},
			step{as: "1 member", do: "GET authors/9/books:export", status: 404},
		)
	})
}

type Wordy struct {
	ID   int    `json:"id"`
	Rank int    `json:"rank"`
	Text string `json:"text"`
}

// addWordies stores so many rows, whose texts have a length.
func addWordies(t testing.TB, db *gorm.DB, rows, length int) {
	require.NoError(t, db.AutoMigrate(&Wordy{}))
	require.NoError(t, db.Create(&Wordy{ID: 1, Text: strings.Repeat("x", length)}).Error)
	for n := 1; n < rows; n *= 2 {
		require.NoError(t, db.Exec(fmt.Sprintf("INSERT INTO wordies SELECT w.id + %d, w.id %% 7, w.text FROM wordies w WHERE w.id <= %d", n, rows-n)).Error)
	}
}

func TestAnExportHasNoLimitOnRows(t *testing.T) {
	type Keyless struct {
		N int `json:"id"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		addWordies(t, db, 10_500, 1)
		execute(t, db, "CREATE VIEW keylesses AS SELECT id AS n FROM wordies WHERE id <= 2500")
		api := only[Wordy](db, "wordies")
		collection.Define[Keyless](api, db, "ids", patient(), collection.ReadOnly())
		c := serveOpenly(t, api)
		assert.Equal(t, "id "+stored(t, db, "SELECT w.id FROM wordies w ORDER BY w.rank DESC, w.id DESC"), strings.Join(c.do("GET wordies:export?fields=id&sort=-rank").lines(t), " "))
		assert.Equal(t, "id "+stored(t, db, "SELECT n FROM keylesses ORDER BY n"), strings.Join(c.do("GET ids:export").lines(t), " "))
		c.run(t, step{do: "GET ids?paginate=cursor", status: 400, has: "have a key"})
	})
}

func TestAnExportOfLargeRowsTakesSmallerPages(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	addWordies(t, db, 700, 100_000)
	assert.Equal(t, 701, strings.Count(serveOpenly(t, only[Wordy](db, "wordies")).do("GET wordies:export").text, "\n"))
}

func TestEachPageOfAnExportPassesTheMiddlewareOfList(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	addWordies(t, db, 2500, 1)
	pool, err := db.DB()
	require.NoError(t, err)
	var pages atomic.Int32
	api := only[Wordy](db, "wordies")
	api.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		if resource.ParamsOf(req).ActionName != "list" {
			return next()
		}
		assert.Zero(t, pool.Stats().InUse)
		if pages.Add(1) == 3 {
			return framework.Forbidden("signed out")
		}
		resp := next()
		for _, record := range resp.Body().(resource.Page[object]).Data {
			record["text"] = "redacted"
		}
		return resp
	}))
	server := httptest.NewServer(serveOpenly(t, api).handler)
	defer server.Close()
	resp, err := server.Client().Get(server.URL + "/api/wordies:export")
	require.NoError(t, err)
	defer resp.Body.Close()
	assert.Equal(t, "text/csv; charset=utf-8", resp.Header.Get("Content-Type"))
	assert.Contains(t, resp.Header.Get("Content-Disposition"), "wordies.csv")
	data, err := io.ReadAll(resp.Body)
	require.ErrorIs(t, err, io.ErrUnexpectedEOF)
	assert.Equal(t, 2000, strings.Count(string(data), "redacted"))
}

func TestAnExportOutlivesTheRequestsTransactionAndTimeout(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		addWordies(t, db, 2500, 1)
		api := only[Wordy](db, "wordies")
		acl.New(api).Allow("*", acl.Public)
		app := newApp(t, api)
		app.Use(transaction.New(db), framework.Before("restApi"))
		app.Use(middleware.Timeout(time.Minute), framework.Before("cors"))
		handler, err := app.Build()
		require.NoError(t, err)
		assert.Len(t, client{handler: handler}.do("GET wordies:export").lines(t), 2501)
	})
}
