package collection_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/transaction"
)

func TestUpserts(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		serveOpenly(t, defineBilling(t, db)).run(t,
			step{do: `POST bills:firstOrCreate?filterKeys[]=code {"code":"a","status":"x"}`, data: `{"id":1,"code":"a","status":"open","buyerId":1}`},
			step{do: `POST bills:firstOrCreate?filterKeys[]=code&fields=id,items.amount {"code":"b","items":[{"amount":1}]}`, status: 201, data: `{"id":2,"items":[{"amount":1}]}`},
			step{do: `POST bills:updateOrCreate?filterKeys[]=code&fields=id,status {"code":"b","status":"x"}`, data: `{"id":2,"status":"x"}`},
			step{do: `POST bills:updateOrCreate?filterKeys=status,buyerId&fields=id,code {"code":"c","status":"x","buyerId":null}`, data: `{"id":2,"code":"c"}`},
			step{do: `POST bills:updateOrCreate?filterKeys=code&whitelist=status&fields=code,status {"code":"c","status":"y"}`, data: `{"code":"c","status":"y"}`},
			step{do: `POST bills/2/items:updateOrCreate?filterKeys=amount&fields=billId {"amount":10}`, status: 201, data: `{"billId":2}`},
			step{do: `POST items:firstOrCreate?filterKeys=amount&fields=id {"amount":10}`, data: `{"id":1}`},

			step{do: `POST items:updateOrCreate?filterKeys=amount {"amount":10,"memo":"m"}`, status: 409, has: "more than one"},
			step{do: `POST bills:updateOrCreate?filterKeys=status {"code":"a","status":"new"}`, status: 409, fields: "code"},
			step{do: `POST bills:updateOrCreate?filterKeys=code {"code":{"$ne":""},"status":"x"}`, status: 400},
			step{do: `POST bills:updateOrCreate {"code":"a"}`, status: 400, fields: "filterKeys"},
			step{do: `POST bills:updateOrCreate?filterKeys=status {"code":"a"}`, status: 400, fields: "status"},
			step{do: `POST bills:updateOrCreate?filterKeys=status {}`, status: 400, has: "which the body lacks"},
			step{do: `POST bills:updateOrCreate?filterKeys=status 7`, status: 400, has: "must be an object"},
			step{do: `POST bills:updateOrCreate?filterKeys=cdoe {"code":"a"}`, status: 400, has: "unknown field"},
			step{do: `POST bills/99/items:firstOrCreate?filterKeys=amount {"amount":10}`, status: 404},
			step{do: `GET bills:firstOrCreate?filterKeys=code`, status: 405},
			step{do: "GET bills?fields=code,status", data: `[{"code":"a","status":"open"},{"code":"c","status":"y"}]`},
		)
	})
}

// Coupon gets its key from a hook, whatever the body says.
type Coupon struct {
	ID string `json:"id"`
}

func (v *Coupon) BeforeCreate(*gorm.DB) error {
	v.ID = "made"
	return nil
}

func TestAnUpsertByKeyMakesNoRecordWithAnother(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		type Country struct {
			ID string `json:"id"`
		}
		execute(t, db, "CREATE TABLE memos (id {id}, text varchar(9))",
			"CREATE TABLE coupons (id varchar(9) PRIMARY KEY)", "CREATE TABLE countries (id varchar(9) PRIMARY KEY)")
		serveOpenly(t, only[Memo](db, "memos")).run(t,
			step{do: `POST memos:updateOrCreate?filterKeys=id {"id":500,"text":"a"}`, status: 422, fields: "id"},
			step{do: `POST memos:firstOrCreate?filterKeys=id {"id":0,"text":"new"}`, status: 201},
		)
		serveOpenly(t, only[Coupon](db, "coupons")).run(t, step{do: `POST coupons:firstOrCreate?filterKeys=id {"id":"x"}`, status: 422, fields: "id"})
		serveOpenly(t, only[Country](db, "countries")).run(t,
			step{do: `POST countries:firstOrCreate?filterKeys=id {"id":"NO"}`, status: 201},
			step{do: `POST countries:firstOrCreate?filterKeys=id {"id":"NO"}`},
		)
		assert.Equal(t, "new", stored(t, db, "SELECT text FROM memos"))
		assert.Empty(t, stored(t, db, "SELECT id FROM coupons"))
	})
}

// statusesOf counts the statuses of n requests that start together.
func statusesOf(n int, send func(i int) int) map[int]int {
	var mu sync.Mutex
	var all sync.WaitGroup
	statuses, start := map[int]int{}, make(chan struct{})
	for i := range n {
		all.Go(func() {
			<-start
			status := send(i)
			mu.Lock()
			defer mu.Unlock()
			statuses[status]++
		})
	}
	close(start)
	all.Wait()
	return statuses
}

func TestUpsertsAtOnceMakeOneRow(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, defineBilling(t, db))
		for round := range 4 {
			for name, field := range map[string]string{"bills": "code", "buyers": "name"} { // with a unique index, and with none
				statuses := statusesOf(8, func(i int) int {
					action := []string{"firstOrCreate", "updateOrCreate"}[i%2]
					return c.do(fmt.Sprintf(`POST %s:%s?filterKeys=%s {"%[3]s":"new%d"}`, name, action, field, round)).status
				})
				assert.Equal(t, map[int]int{201: 1, 200: 7}, statuses, name)
				assert.Len(t, c.filter(name, fmt.Sprintf(`{"%s":"new%d"}`, field, round)).ids(t), 1, name)
			}
		}
	})
}

// asking sends "METHOD path body" with one more header.
func (c client) asking(header, value, request string) *httptest.ResponseRecorder {
	method, rest, _ := strings.Cut(request, " ")
	target, body, _ := strings.Cut(rest, " ")
	r := httptest.NewRequest(method, "/api/"+target, strings.NewReader(body))
	r.Header.Set("Content-Type", "application/json")
	r.Header.Set("Authorization", "Bearer "+c.token)
	r.Header.Set(header, value)
	w := httptest.NewRecorder()
	c.handler.ServeHTTP(w, r)
	return w
}

func (c client) tagOf(t *testing.T, target string) string {
	t.Helper()
	tag := c.asking("Accept", "*/*", "GET "+target).Header().Get("Etag")
	require.NotEmpty(t, tag, target)
	return tag
}

func TestIfMatch(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := defineBilling(t, db)
		api.RegisterActionMiddleware("bills:get", transaction.New(db)) // which encodes the answer
		c := serveOpenly(t, api)
		status := func(tag, request string) int { return c.asking("If-Match", tag, request).Code }

		first := c.tagOf(t, "bills/1?fields=code&appends=items")
		edit := c.asking("If-Match", `"other", W/`+first, `PATCH bills/1 {"status":"x"}`)
		require.Equal(t, http.StatusOK, edit.Code, edit.Body)
		for _, request := range []string{
			`PATCH bills/1 {"status":"y"}`, `PATCH bills/1 {"items":[]}`, "DELETE bills/1", `POST bills:update?filterByTk=1 {}`,
			`POST bills:updateOrCreate?filterKeys=code {"code":"a"}`, `POST bills:updateOrCreate?filterKeys=code {"code":"b"}`, `PUT bills/1/receipt {}`,
		} {
			assert.Equal(t, http.StatusPreconditionFailed, status(first, request), request)
		}
		assert.Equal(t, http.StatusPreconditionFailed, status("nonsense", `PATCH bills/1 {}`))
		assert.Equal(t, http.StatusBadRequest, status(first, `POST bills:update?filter[code]=a {}`))
		assert.Equal(t, http.StatusBadRequest, status(first, `POST bills:update [{"id":1}]`))
		assert.Equal(t, http.StatusNotFound, status("*", `PATCH bills/9 {}`))
		c.run(t, step{do: "GET bills?fields=status,items.id", data: `[{"status":"x","items":[{"id":1},{"id":2}]}]`})

		assert.Equal(t, http.StatusOK, status(edit.Header().Get("Etag"), `PATCH bills/1 {"status":"y","items":[1]}`))
		assert.Equal(t, http.StatusOK, status("*", `PATCH bills/1 {"status":"z"}`))
		assert.Equal(t, http.StatusOK, status(c.tagOf(t, "bills/1/items/1"), "DELETE items/1"))

		for round := range 3 {
			tag := c.tagOf(t, "bills/1")
			statuses := statusesOf(8, func(i int) int { return status(tag, fmt.Sprintf(`PATCH bills/1 {"status":"%d.%d"}`, round, i)) })
			assert.Equal(t, map[int]int{200: 1, 412: 7}, statuses)
		}
	})
}

func TestATagTellsNothingHiddenAndIsNeverStale(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := defineBilling(t, db)
		rules := newACL(api)
		rules.Allow("*", acl.Role("admin"))
		rules.Grant("buyers:get", acl.Role("clerk"), acl.Limits{Filter: object{"id": 1}, Read: []string{"name"}})
		rules.Grant("buyers:update", acl.Role("clerk"), acl.Limits{Filter: object{"id.$gt": 0}})
		notice := "a"
		app := newApp(t, api)
		app.Use(middleware.ETag())
		app.Use(framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
			resp := next()
			return resp.WithBody([]any{notice, resp.Body()})
		}), framework.Before("cors"))
		handler, err := app.Build()
		require.NoError(t, err)
		admin, clerk := client{handler, "1 admin"}, client{handler, "2 clerk"}

		tag := clerk.tagOf(t, "buyers/1")
		require.Equal(t, http.StatusOK, admin.do(`PATCH buyers/1 {"secret":"other"}`).status)
		assert.Equal(t, tag, clerk.tagOf(t, "buyers/1"))
		assert.Equal(t, http.StatusOK, clerk.asking("If-Match", tag, `PATCH buyers/1 {}`).Code)

		// The admin makes a tag for the row that the clerk may update and cannot read, as a guess would.
		require.NoError(t, db.Exec("UPDATE buyers SET secret = NULL").Error)
		assert.Equal(t, http.StatusPreconditionFailed, clerk.asking("If-Match", admin.tagOf(t, "buyers/2"), `PATCH buyers/2 {}`).Code)

		const shown = "bills/1?appends=items"
		for _, change := range []func(){func() { admin.do(`PATCH items/1 {"amount":11}`) }, func() { notice = "b" }} {
			tag := admin.tagOf(t, shown)
			assert.Equal(t, http.StatusNotModified, admin.asking("If-None-Match", tag, "GET "+shown).Code)
			change()
			assert.Equal(t, http.StatusOK, admin.asking("If-None-Match", tag, "GET "+shown).Code)
		}
	})
}

func TestAnUpsertLooksForATimeAsItsColumnKeepsIt(t *testing.T) {
	type Tally struct {
		ID  int       `json:"id"`
		Day time.Time `json:"day"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE tallies (id {id}, day date)")
		const request = `POST tallies:firstOrCreate?filterKeys[]=day {"day":"2020-04-08T00:00:00+02:00"}`
		serveOpenly(t, only[Tally](db, "tallies")).run(t, step{do: request, status: 201}, step{do: request})
	})
}
