package idempotency_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware/idempotency"
	"github.com/gibson/gibson/middleware/transaction"
)

type Order struct {
	ID   int64  `json:"id"`
	Item string `json:"item"`
}

func byUser(req *framework.Request) string { return req.Header("X-User") }

// shop makes an order at POST /orders, and answers as the function says.
type shop struct {
	http.Handler
	db *gorm.DB
}

func created(o Order) framework.Response {
	return framework.Created(o).WithHeader("Location", fmt.Sprint("/orders/", o.ID))
}

func newApp(t testing.TB, db *gorm.DB) *framework.App {
	require.NoError(t, db.AutoMigrate(&Order{}, &idempotency.Record{}))
	return framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
}

func newShop(t testing.TB, db *gorm.DB, answer func(Order) framework.Response, layers ...framework.Middleware) shop {
	app := newApp(t, db)
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut} {
		app.Handle(method, "/orders", func(req *framework.Request) framework.Response {
			o := Order{Item: req.Header("Idempotency-Key")}
			if err := db.WithContext(req.Context()).Create(&o).Error; err != nil {
				return framework.Error(err)
			}
			return answer(o)
		}, layers...)
	}
	h, err := app.Build()
	require.NoError(t, err)
	return shop{h, db}
}

// send takes "METHOD target body", and headers as names and values.
func (s shop) send(request string, headers ...string) *httptest.ResponseRecorder {
	parts := append(strings.SplitN(request, " ", 3), "")
	w, r := httptest.NewRecorder(), httptest.NewRequest(parts[0], parts[1], strings.NewReader(parts[2]))
	r.Header = http.Header{"X-User": {"ann"}, "Content-Type": {"application/json"}, "Idempotency-Key": {"k"}}
	for i := 0; i < len(headers); i += 2 {
		if r.Header[headers[i]] = strings.Split(headers[i+1], "\n"); headers[i+1] == "-" {
			delete(r.Header, headers[i])
		}
	}
	s.ServeHTTP(w, r)
	return w
}

func (s shop) count(t testing.TB, model any) (n int64) {
	require.NoError(t, s.db.Model(model).Count(&n).Error)
	return n
}

func assertReplay(t *testing.T, first, again *httptest.ResponseRecorder) {
	t.Helper()
	assert.Less(t, first.Code, 400, first.Body.String())
	assert.Empty(t, first.Header().Get("Idempotent-Replayed"))
	want := first.Header().Clone()
	want.Set("Idempotent-Replayed", "true")
	assert.Equal(t, want, again.Header())
	assert.Equal(t, fmt.Sprint(first.Code, first.Body), fmt.Sprint(again.Code, again.Body))
}

func TestARepeatGetsTheSameAnswer(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		once := idempotency.New(db, idempotency.Options{Scope: byUser})
		for i, answer := range []func(Order) framework.Response{
			created,
			func(Order) framework.Response { return framework.NoContent() },
			func(Order) framework.Response { return framework.Redirect(303, "/thanks") },
			func(Order) framework.Response { return framework.Text(200, "a\nb") },
			func(Order) framework.Response {
				return framework.OK("<a>").WithHeader("Content-Type", "application/x+json")
			},
			func(Order) framework.Response {
				return framework.Bytes(200, "image/png", bytes.Repeat([]byte{0, 255, '\''}, 2<<20))
			},
			func(o Order) framework.Response {
				return created(o).WithCookie(&http.Cookie{Name: "a", Value: "hunter2"}).WithCookie(&http.Cookie{Name: "b", Value: "2"})
			},
		} {
			s, key := newShop(t, db, answer, once), fmt.Sprint("key", i)
			assertReplay(t, s.send("POST /orders {}", "Idempotency-Key", key), s.send("POST /orders {}", "Idempotency-Key", `"`+key+`"`))
			assert.EqualValues(t, i+1, s.count(t, &Order{}))
		}
		var records []idempotency.Record
		require.NoError(t, db.Find(&records).Error)
		for _, r := range records {
			assert.False(t, bytes.Contains(r.Answer, []byte("hunter2")))
		}
	})
}

func TestWhatCountsAsTheSameRequest(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		s := newShop(t, db, created, idempotency.New(db, idempotency.Options{Scope: byUser}))
		const body = `{"a":1,"b":9007199254740993}`
		first := s.send("POST /orders?x=1&y=2 " + body)
		assertReplay(t, first, s.send(`POST /orders?y=2&x=1 { "b": 9007199254740993, "a": 1 }`))
		for _, other := range []string{"PUT /orders?x=1&y=2 " + body, "POST /orders?x=1 " + body, `POST /orders?x=1&y=2 {"a":1,"b":9007199254740992}`} {
			w := s.send(other)
			assert.Equal(t, 422, w.Code, other)
			assert.Contains(t, w.Body.String(), "another request")
		}
		assert.EqualValues(t, 1, s.count(t, &Order{}))

		upload := func(text string) *httptest.ResponseRecorder {
			var body bytes.Buffer
			form := multipart.NewWriter(&body)
			require.NoError(t, form.WriteField("a", text))
			require.NoError(t, form.Close())
			return s.send("POST /orders "+body.String(), "Content-Type", form.FormDataContentType(), "Idempotency-Key", "upload")
		}
		assertReplay(t, upload("a"), upload("a"))
		assert.Equal(t, 422, upload("b").Code)

		s.send("POST /orders", "X-User", "bob")
		s.send("POST /orders", "X-User", "an", "Idempotency-Key", "nk")
		s.send("POST /orders", "Idempotency-Key", "K")
		s.send("GET /orders")
		s.send("GET /orders", "Idempotency-Key", "-")
		assert.EqualValues(t, 7, s.count(t, &Order{}))
	})
}

func TestAFailureStoresNothing(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		once := idempotency.New(db, idempotency.Options{Scope: byUser})
		for _, c := range []struct {
			headers []string
			answer  framework.Response
			status  int
			has     string
		}{
			{headers: []string{"Idempotency-Key", "-"}, status: 400, has: "Idempotency-Key is required"},
			{headers: []string{"Idempotency-Key", `""`}, status: 400, has: "Idempotency-Key is required"},
			{headers: []string{"Idempotency-Key", strings.Repeat("k", 256)}, status: 400, has: "at most 255"},
			{headers: []string{"Idempotency-Key", "a\nb"}, status: 400, has: "twice"},
			{headers: []string{"X-User", ""}, status: 500},
			{answer: framework.Forbidden("no"), status: 403},
			{answer: framework.OK(func() {}), status: 500},
			{answer: framework.Text(200, strings.Repeat("a", 7<<20+1)), status: 500, has: "larger than the 7 MiB"},
			{answer: framework.Stream("text/plain", func(context.Context, io.Writer) error { return nil }), status: 500, has: "a stream"},
		} {
			s := newShop(t, db, func(Order) framework.Response { return c.answer }, once)
			w := s.send("POST /orders", c.headers...)
			assert.Equal(t, c.status, w.Code, c.has)
			assert.Contains(t, w.Body.String(), c.has)
			assert.Zero(t, s.count(t, &Order{})+s.count(t, &idempotency.Record{}), c.has)
		}

		undo := framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
			return next().WithStatus(http.StatusConflict)
		})
		s := newShop(t, db, created, transaction.New(db), undo, once)
		assert.Equal(t, 409, s.send("POST /orders").Code)
		assert.Zero(t, s.count(t, &Order{})+s.count(t, &idempotency.Record{}), "it joins the request's transaction")

		s = newShop(t, db, created, idempotency.New(db, idempotency.Options{Scope: byUser, Optional: true}))
		assert.Equal(t, 201, s.send("POST /orders", "Idempotency-Key", "-").Code)
		assertReplay(t, s.send("POST /orders"), s.send("POST /orders"))
	})
}

func TestRepeatsAtOnceDoTheWorkOnce(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		var failFirst sync.Once
		s := newShop(t, db, func(o Order) (resp framework.Response) {
			time.Sleep(20 * time.Millisecond)
			resp = created(o)
			failFirst.Do(func() { resp = framework.Forbidden("no") })
			return resp
		}, idempotency.New(db, idempotency.Options{Scope: byUser}))
		var wg sync.WaitGroup
		answers := make([]*httptest.ResponseRecorder, 20)
		for i := range answers {
			wg.Go(func() { answers[i] = s.send("POST /orders") })
		}
		wg.Wait()
		last := s.send("POST /orders")
		for _, w := range answers {
			if w.Code != 403 && w.Code != 409 {
				assert.Equal(t, fmt.Sprint(201, last.Body), fmt.Sprint(w.Code, w.Body))
			}
		}
		assert.EqualValues(t, 1, s.count(t, &Order{}))
	})
}

func TestAKeyIsForgottenAfterItsLifetime(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		s := newShop(t, db, created, idempotency.New(db, idempotency.Options{Scope: byUser}))
		s.send("POST /orders")
		s.send("POST /orders", "Idempotency-Key", "other")
		testdb.Exec(t, db, "UPDATE idempotency_keys SET expires = expires - 24*3600*1000")

		s = newShop(t, db, created, idempotency.New(db, idempotency.Options{Scope: byUser}))
		assertReplay(t, s.send("POST /orders [1]"), s.send("POST /orders [1]"))
		assert.EqualValues(t, 3, s.count(t, &Order{}))
		assert.EqualValues(t, 1, s.count(t, &idempotency.Record{}))
	})
}

func TestCollectionsAreCoveredWhole(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		once := idempotency.New(db, idempotency.Options{Scope: byUser})
		serve := func(use func(*framework.App, *resource.API)) shop {
			app, api := newApp(t, db), resource.New(resource.Options{})
			collection.Define[Order](api, db, "orders")
			api.RegisterAction("orders:items", resource.Action{Handler: func(*framework.Request) framework.Response {
				return framework.OK(resource.Page[string]{Data: []string{"a"}, Meta: resource.NewMeta(1, 1, 20)})
			}})
			acl.New(api).Allow("*", acl.Public)
			use(app, api)
			api.Mount(app)
			h, err := app.Build()
			require.NoError(t, err)
			return shop{h, db}
		}
		for name, s := range map[string]shop{
			"app": serve(func(app *framework.App, _ *resource.API) { app.Use(once) }),
			"api": serve(func(_ *framework.App, api *resource.API) { api.Use(once) }),
		} {
			testdb.Exec(t, db, "DELETE FROM orders")
			for i, request := range []string{`POST /api/orders:list`, `POST /api/orders:items`, `POST /api/orders {}`, `POST /api/orders [{},{}]`, `POST /api/orders:firstOrCreate?filterKeys=item {"item":"a"}`} {
				key := fmt.Sprint(name, i)
				assertReplay(t, s.send(request, "Idempotency-Key", key), s.send(request, "Idempotency-Key", key))
			}
			assert.EqualValues(t, 4, s.count(t, &Order{}), name)
		}

		var called *resource.API
		s := serve(func(_ *framework.App, api *resource.API) {
			called = api
			api.Use(framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response { return next() }))
			api.Use(once)
		})
		assert.NoError(t, called.Execute(t.Context(), "orders", "create", resource.Params{}).Err(), "the program needs no key")
		assertReplay(t, s.send(`POST /api/orders {}`), s.send(`POST /api/orders {}`))
		assert.Equal(t, 500, s.send(`POST /api/orders [{},{}]`, "Idempotency-Key", "list").Code, "the second record is no repeat of the first")
	})
}

func TestBuildRefusesAMistake(t *testing.T) {
	db := testdb.New(t, "sqlite")
	for want, m := range map[string]framework.Middleware{
		"the database is nil": idempotency.New(nil, idempotency.Options{Scope: byUser}),
		"Scope is nil":        idempotency.New(db, idempotency.Options{}),
		"Lifetime is -1s":     idempotency.New(db, idempotency.Options{Scope: byUser, Lifetime: -time.Second}),
	} {
		app := framework.New()
		app.Use(m)
		_, err := app.Build()
		assert.ErrorContains(t, err, want)
	}
}

func TestBuildRefusesAReplayAheadOfAGuard(t *testing.T) {
	db := testdb.New(t, "sqlite")
	once := idempotency.New(db, idempotency.Options{Scope: byUser})
	signIn := acl.AuthenticatorFunc(func(*framework.Request) (*acl.User, error) { return nil, nil })
	guard, h := acl.Require(signIn), func(*framework.Request) framework.Response { return framework.NoContent() }
	resources := func(app *framework.App) *resource.API {
		api := resource.New(resource.Options{})
		collection.Define[Order](api, db, "orders")
		acl.New(api, acl.WithAuthenticator(signIn)).Allow("*", acl.SignedIn)
		api.Mount(app)
		return api
	}
	for name, c := range map[string]struct {
		wire    func(*framework.App)
		refused bool
	}{
		"a route":          {func(app *framework.App) { app.Handle(http.MethodPost, "/", h, once, guard) }, true},
		"the app":          {func(app *framework.App) { app.Use(once); app.Handle(http.MethodPost, "/", h, guard) }, true},
		"around resources": {func(app *framework.App) { app.Use(once); resources(app) }, true},
		"ahead of the ACL": {func(app *framework.App) { resources(app).Use(once, framework.Before("acl")) }, true},
		"behind the guard": {func(app *framework.App) { app.Handle(http.MethodPost, "/", h, guard, once) }, false},
		"behind the ACL":   {func(app *framework.App) { resources(app).Use(once) }, false},
		"a GET":            {func(app *framework.App) { app.Handle(http.MethodGet, "/", h, once, guard) }, false},
	} {
		app := newApp(t, db)
		c.wire(app)
		if _, err := app.Build(); c.refused {
			assert.ErrorContains(t, err, "with no credential", name)
		} else {
			assert.NoError(t, err, name)
		}
	}
}
