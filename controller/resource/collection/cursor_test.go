package collection_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

// Stop has fields that hold less than their columns do, so a cursor cannot be made from them.
type Stop struct {
	ID     int     `json:"id"`
	Name   string  `json:"name"`
	Big    int64   `json:"big"`
	Price  float64 `json:"price"`
	Rough  float32 `json:"rough"`
	Small  float32 `json:"small"`
	At     string  `json:"at"`
	Lit    bool    `json:"lit"`
	Twice  *int    `json:"twice" gorm:"-"`
	NextID *int    `json:"nextId"`
	Next   *Stop   `json:"next"`
}

var stopValues = [][2]string{
	{"name", "''|'a'|'A'|'a '|'é'|'2024-01-01 10:00:00'|'10'|'9'|NULL"},
	{"big", "0|-1|9007199254740992|9007199254740993|NULL"},
	{"price", "0|0.1|17.99|12345678901234.01|12345678901234.02|NULL"},
	{"rough", "0.1|0.1000000001|-1e30|NULL"},
	{"small", "0.1|1.0000001|1.0000002|NULL"},
	{"at", "'2024-01-01 10:00:00'|'2024-01-01 10:00:00.000001'|'1969-12-31 23:59:59.5'|NULL"},
	{"lit", "true|false|NULL"},
	{"next_id", "1|2|3|4|5|NULL"},
}

func addStop(t *testing.T, db *gorm.DB, random *rand.Rand, id int) {
	values := []string{fmt.Sprint(id)}
	for _, column := range stopValues {
		choices := strings.Split(column[1], "|")
		values = append(values, choices[random.IntN(len(choices))])
	}
	execute(t, db, "INSERT INTO stops VALUES ("+strings.Join(values, ",")+")")
}

func defineStops(t *testing.T, db *gorm.DB, random *rand.Rand, n int) *resource.API {
	small := map[string]string{"mysql": "float", "postgres": "real", "sqlite": "real"}[db.Name()]
	execute(t, db, "CREATE TABLE stops (id {id}, name varchar(30), big bigint, price numeric(20,2), rough double precision, small "+small+", at {time}, lit boolean, next_id integer)")
	for id := 1; id <= n; id++ {
		addStop(t, db, random, id)
	}
	api := resource.New(resource.Options{})
	collection.Define[Stop](api, db, "stops", patient(), collection.WithComputed("twice", "{table}.next_id * 2"))
	return api
}

func (r reply) next(t testing.TB) string {
	var page struct{ Meta struct{ Next string } }
	require.NoError(t, json.Unmarshal([]byte(r.text), &page))
	return page.Meta.Next
}

// walk follows the cursors of a list to its end, and calls between after each page.
func (c client) walk(t *testing.T, list string, between func()) (ids []int) {
	t.Helper()
	for after := ""; len(ids) < 1000; between() {
		page := c.do(list + "&paginate=cursor&after=" + after)
		ids = append(ids, page.ids(t)...)
		if after = page.next(t); after == "" {
			break
		}
	}
	return ids
}

func TestCursorsGiveTheRowsOfAnySort(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		random := rand.New(rand.NewPCG(7, 7))
		c := serveOpenly(t, defineStops(t, db, random, 30))
		names := []string{"name", "big", "price", "rough", "small", "at", "lit", "twice", "next.name", "next.at", "next.next.big", "id"}
		sorts := []string{""}
		for _, name := range names {
			sorts = append(sorts, name, "-"+name+","+names[random.IntN(len(names))], "lit,-"+name)
		}
		for _, sort := range sorts {
			list := "GET stops?fields=id&sort=" + sort
			assert.Equal(t, c.do(list+"&paginate=false").ids(t), c.walk(t, list+"&pageSize=4", func() {}), sort)
		}
	})
}

func TestCursorsUnderWritesGiveEachStandingRowOnce(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		random, last := rand.New(rand.NewPCG(3, 9)), 40
		c := serveOpenly(t, defineStops(t, db, random, last))
		for _, sort := range []string{"id", "-name", "at,-price", "-lit,big"} {
			standing := c.do("GET stops?paginate=false&sort=" + sort).ids(t)
			seen := c.walk(t, "GET stops?pageSize=3&sort="+sort, func() {
				gone := standing[random.IntN(len(standing))]
				standing = slices.DeleteFunc(standing, func(id int) bool { return id == gone })
				execute(t, db, fmt.Sprint("DELETE FROM stops WHERE id = ", gone))
				last++
				addStop(t, db, random, last)
			})
			assert.Len(t, slices.Compact(slices.Sorted(slices.Values(seen))), len(seen), sort)
			assert.Equal(t, standing, slices.DeleteFunc(seen, func(id int) bool { return !slices.Contains(standing, id) }), sort)
		}
	})
}

func TestACursorHoldsOnlyForItsOwnOrder(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	c := serveOpenly(t, library(t, db))
	first := c.do("GET books?paginate=cursor&sort=title&pageSize=3&fields=id")
	after := first.next(t)
	assert.JSONEq(t, `{"data":[{"id":1},{"id":3},{"id":2}],"meta":{"pageSize":3,"next":"`+after+`"}}`, first.text)
	assert.JSONEq(t, `{"data":[{"id":4}],"meta":{"pageSize":1}}`,
		serveOpenly(t, defineLibrary(db)).do("GET books?paginate=cursor&sort=title&pageSize=1&fields=id&after="+after).text)
	assert.Equal(t, []int{2, 1}, c.walk(t, "GET authors/1/books?sort=-year&pageSize=1", func() {}))
	c.run(t,
		step{do: "GET books?paginate=cursor&sort=-title&after=" + after, status: 400, fields: "after"},
		step{do: "GET tags?paginate=cursor&sort=name&after=" + after, status: 400, fields: "after"},
		step{do: "GET books?paginate=cursor&sort=title&after=" + after[:len(after)-2], status: 400, fields: "after"},
		step{do: "GET books?paginate=cursor&after[]=1", status: 400, fields: "after"},
		step{do: "GET books?sort=title&after=" + after, status: 400, fields: "after"},
		step{do: "GET books?paginate=cursor&page=2", status: 400, fields: "page"},
	)
}

func TestACursorByAHiddenSortReachesMiddlewareAndTheNextPage(t *testing.T) {
	t.Parallel()
	api := library(t, openSQLite(t))
	api.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		resource.ParamsOf(req).Sort = []string{"-year"}
		resp := next()
		if resp.Status() == http.StatusOK {
			assert.Len(t, resp.Body().(resource.Page[object]).Data, 1)
		}
		return resp
	}))
	newACL(api).Grant("books:list", acl.Public, acl.Limits{Read: []string{"title"}})
	c := serve(t, api)
	assert.Equal(t, []int{2, 3, 1, 4}, c.walk(t, "GET books?pageSize=1", func() {}))
	c.run(t, step{do: "GET books?paginate=cursor&after=c1_x", status: 400, has: "hidden field"})
}
