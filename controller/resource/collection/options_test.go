package collection_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/reach"
	"github.com/gibson/gibson/internal/test/testdb"
)

func TestAScopeHoldsAfterAWriteAndForTheServersOwnWords(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db, collection.WithScope(func(*framework.Request) (map[string]any, error) { return object{"tenant": acl.UserID}, nil }))
		api.RegisterActionMiddleware("sailors:list", editing(func(p *resource.Params) { p.Merge(resource.Params{Filter: object{"ship.cargo": "gold"}}) }))
		api.RegisterActionMiddleware("sailors:create", editing(func(p *resource.Params) { p.Values = object{"shipId": 2} }))
		newACL(api).Allow("*", acl.Public)
		c, before := serve(t, api), dumpHarbor(t, db)
		c.run(t,
			step{do: "GET ships", ids: []int{}},
			step{as: ann, do: "GET sailors", ids: []int{1}},
			step{as: ann, do: "POST sailors", status: 422},
			step{as: ann, do: `PUT ships/1 {"tenant":2}`, status: 403},
			step{as: ann, do: `POST ports/1/ships {"tenant":2}`, status: 403},
		)
		assert.Equal(t, before, dumpHarbor(t, db))
		c.run(t,
			step{as: ann, do: "POST flags/1/ships:set []", data: "1"},
			step{as: bob, do: "GET flags/1/ships", ids: []int{2}},
		)
	})
}

func TestAScopeThatFailsOpensNothing(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		calls := 0
		api := harbor(t, db, collection.WithScope(func(req *framework.Request) (map[string]any, error) {
			switch calls++; req.Query("fail") {
			case "refused":
				return nil, framework.Errorf(http.StatusUnauthorized, "name a tenant")
			case "broken":
				return nil, errors.New("the directory is down")
			case "misspelt":
				return object{"tennant": 1}, nil
			case "empty":
				return object{"$and": []any{}}, nil
			}
			return nil, nil
		}))
		c, before := serveOpenly(t, api), dumpHarbor(t, db)
		for fail, status := range map[string]int{"refused": 401, "broken": 500, "misspelt": 500, "empty": 500} {
			for _, request := range []string{"GET ships?@", "GET ports?@&appends=ships", `PUT sailors/3?@ {"shipId":1}`, "DELETE ports/1/ships/1?@"} {
				c.run(t, step{do: strings.Replace(request, "@", "fail="+fail, 1), status: status, lacks: "ship-"})
			}
			c.run(t, step{do: "GET sailors?fail=" + fail, ids: []int{1, 2, 3}})
		}
		assert.Equal(t, before, dumpHarbor(t, db))
		calls = 0
		c.run(t, step{do: `GET ships?appends=port.ships&filter={"sailors.ship.id":[1,2]}`, ids: []int{1, 2}})
		assert.Equal(t, 1, calls)
	})
}

func TestAScopeMayQueryAPoolOfOne(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db, collection.WithScope(func(req *framework.Request) (map[string]any, error) {
			var tenant int
			err := db.WithContext(req.Context()).Raw("SELECT 1").Scan(&tenant).Error
			return object{"tenant": tenant}, err
		}))
		pool, err := db.DB()
		require.NoError(t, err)
		pool.SetMaxOpenConns(1)
		serveOpenly(t, api).run(t, step{do: `PUT sailors/3 {"shipId":1}`}, step{do: `POST logs {"ownerType":"ships","ownerId":1}`, status: 201})
	})
}

func TestAScopeSeesWhatMiddlewareProvidesInEveryForm(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		tenant := framework.NewKey[*int]("tenant")
		api := harbor(t, db, collection.WithScope(func(req *framework.Request) (map[string]any, error) {
			id, _ := tenant.Get(req)
			return object{"tenant": *id}, nil
		}))
		api.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			tenant.Set(req, new(1))
			return next()
		}))
		serveOpenly(t, api).run(t,
			step{do: `POST ships:firstOrCreate?filterKeys=name {"name":"ship-1"}`, has: `"id":1`},
			step{do: `POST ships?whitelist=tenant [{"tenant":1}]`, status: 201},
			step{do: `POST sailors {"ship":{"tenant":1}}`, status: 201},
		)
	})
}

func TestQuery(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		api.RegisterAction("names", resource.Action{Handler: shipNames})
		api.RegisterAction("reports:either", resource.Action{Handler: func(req *framework.Request) framework.Response {
			var names []string
			query, err := collection.Query[Ship](req)
			if err == nil {
				err = query.Where("name = ?", "ship-2").Or("name = ?", "ship-1").Pluck("name", &names).Error
			}
			if err != nil {
				return framework.Error(err)
			}
			return framework.OK(names)
		}})
		api.Define(resource.Definition{Name: "reports"})
		rights := newACL(api)
		rights.Allow("*", acl.SignedIn)
		rights.Grant("ships:list", acl.SignedIn, acl.Limits{Filter: object{"tenant": acl.UserID}, Read: visibleOfShips})
		rights.Allow("ships:names", acl.Public)
		serve(t, api).run(t,
			step{do: "GET ships:names", status: 403},
			step{as: bob, do: "GET reports:names", data: `["ship-2"]`},
			step{as: bob, do: `GET reports:names?filter={"name":"ship-1"}`, data: `[]`},
			step{as: bob, do: `GET reports:names?filter={"cargo":"gold"}`, status: 400},
			step{as: bob, do: "GET reports:either", data: `["ship-2"]`},
			step{as: bob, do: "GET ports/3/ships:names", data: `[]`},
			step{as: bob, do: "GET ports/77/ships:names", status: 404},
		)
		assert.Equal(t, []string{"ship-1", "ship-2"}, api.Execute(context.Background(), "reports", "names", resource.Params{}).Body())

		other := resource.New(resource.Options{})
		collection.Define[Logbook](other, db, "logs")
		other.RegisterAction("names", resource.Action{Handler: shipNames})
		assert.ErrorContains(t, other.Execute(context.Background(), "logs", "names", resource.Params{}).Err(), "Ship is no collection of this API")
	})
}

// Tonnage is a view with no key.
type Tonnage struct {
	Cargo string `json:"cargo"`
	Ships int    `json:"ships"`
}

func TestReadOnly(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db, collection.ReadOnly())
		testdb.Exec(t, db, "CREATE VIEW tonnages AS SELECT cargo, count(*) AS ships FROM ships GROUP BY cargo")
		collection.Define[Tonnage](api, db, "tonnages", collection.ReadOnly())
		acl.New(api).Allow("*", acl.Public)
		app := newApp(t, api)
		handler, err := app.Build()
		require.NoError(t, err)
		c, before := client{handler: handler}, dumpHarbor(t, db)
		for _, request := range []string{
			"POST ships {}", "PUT ships/1 {}", "DELETE ships/1", "POST ships:update/1 {}", "POST ports/1/ships {}", "DELETE ports/1/ships/1", "PUT captains/3/ship {}",
			"POST ports/3/ships:add [1]", "POST ships/1/port/3", "POST ships/1/port:destroy", "POST ships/1/flags:set []", "POST ships/1/flags:create {}", "POST tonnages {}",
		} {
			c.run(t, step{do: request, status: 405})
		}
		assert.Equal(t, http.StatusMethodNotAllowed, api.Execute(context.Background(), "ships", "destroy", resource.Params{ResourceKey: "1"}).Status())
		assert.Equal(t, before, dumpHarbor(t, db))
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodPost, "/api/ships", nil))
		assert.Equal(t, "GET, HEAD, OPTIONS", w.Header().Get("Allow"))
		c.run(t,
			step{do: "GET ports/1/ships", ids: []int{1, 2}},
			step{do: "POST sailors/3/ship/1", data: "1"},
			step{do: `POST ships/1/sailors {"name":"new"}`, status: 201},
			step{do: `GET tonnages?filter={"ships.$gt":1}&sort=-ships`, data: `[{"cargo":"gold","ships":2}]`},
			step{do: "GET tonnages/gold", status: 404},
			step{do: "GET tonnages?filterByTk=gold", status: 400},
		)
		var names []string
		for _, e := range app.Endpoints() {
			if strings.HasPrefix(e.Name, "ships:") || strings.HasPrefix(e.Name, "ports.ships:") || strings.HasPrefix(e.Name, "tonnages:") {
				names = append(names, e.Name)
			}
		}
		assert.ElementsMatch(t, []string{
			"ships:get", "ships:list", "ships:query", "ships:export", "tonnages:list", "tonnages:query", "tonnages:export",
			"ports.ships:get", "ports.ships:list", "ports.ships:query", "ports.ships:export",
		}, names)
	})
}

func TestListsWithoutPagesOrCount(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	api := harbor(t, db)
	counts := 0
	require.NoError(t, db.Callback().Query().After("gorm:query").Register("counts", func(tx *gorm.DB) {
		counts += strings.Count(strings.ToLower(tx.Statement.SQL.String()), "count(")
	}))
	api.RegisterActionMiddleware("sailors:list", framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		resp := next()
		if page, ok := resp.Body().(resource.Page[object]); ok {
			for _, record := range page.Data {
				delete(record, "name")
				delete(record, "shipId")
			}
		}
		return resp
	}))
	c := serveOpenly(t, api)
	for query, want := range map[string]string{
		"count=false&pageSize=2":        `{"data":[{"id":1},{"id":2}],"meta":{"page":1,"pageSize":2,"hasNext":true}}`,
		"count=false&pageSize=1&page=3": `{"data":[{"id":3}],"meta":{"page":3,"pageSize":1,"hasNext":false}}`,
		"count=false&page=9":            `{"data":[],"meta":{"page":9,"pageSize":20,"hasNext":false}}`,
		"paginate=false&pageSize=1":     `{"data":[{"id":1},{"id":2},{"id":3}]}`,
	} {
		assert.JSONEq(t, want, c.do("GET sailors?"+query).text, query)
	}
	assert.Zero(t, counts)
	testdb.Exec(t, db, "WITH RECURSIVE n(i) AS (SELECT 4 UNION ALL SELECT i + 1 FROM n WHERE i < 10002) INSERT INTO captains (id) SELECT i FROM n")
	assert.Len(t, c.do(`GET captains?paginate=false&filter={"id.$gt":2}`).ids(t), 10_000)
	c.run(t,
		step{do: `GET captains?paginate=false&filter={"id.$gt":1}`, status: 400, fields: "paginate"},
		step{do: "GET sailors?paginate=true&count=true", ids: []int{1, 2, 3}},
		step{do: "GET sailors?count=never", status: 400, fields: "count"},
		step{do: "GET sailors?perPage=1001", status: 400, fields: "perPage", lacks: "pageSize"},
		step{do: "GET sailors?pageSize=1001", status: 400, fields: "pageSize"},
	)
	assert.NotZero(t, counts)
}

func TestPermissionsDescribeWhatTheyReach(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	api := harbor(t, db, collection.WithScope(func(*framework.Request) (map[string]any, error) { return nil, nil }))
	rights := acl.New(api)
	rights.Grant("ships:list", acl.Public, acl.Limits{Filter: object{"tenant": acl.UserAttr("tenant")}, Read: []string{"name"}})
	rights.Grant("sailors:update", acl.Role("mate"), acl.Limits{KeyOnly: true, Write: []string{"name"}, AfterWrite: object{"shipId": 1}})
	app := newApp(t, api)
	_, err := app.Build()
	require.NoError(t, err)
	reached := map[string][]reach.Access{}
	for _, e := range app.Endpoints() {
		for _, l := range e.Layers {
			if d, ok := l.Middleware.(reach.Describer); ok {
				reached[e.Name] = d.Reach()
			}
		}
	}
	assert.Equal(t, []reach.Access{
		{Audience: "role:mate", Read: []string{"id", "name", "ship", "shipId"}, Write: []string{"name"}, Limits: []string{`after a write {"shipId":1}`, "within the scope of sailors", "key only"}},
		{Audience: "role:mate", Through: "ship", Rows: []string{`{"tenant":"acl.UserAttr(tenant)"}`}, Read: []string{"id", "name"}, Limits: []string{"within the scope of ships"}},
	}, reached["sailors:update"])
	assert.Len(t, reached["ships:list"], 3)
	assert.Equal(t, []string{"within the scope of ships", "each part as a request of its own"}, reached["ships:query"][0].Limits)
	assert.Empty(t, reached["ships:firstOrCreate"], "nobody may create")
	assert.Empty(t, reached["ports.ships:list"], "nobody may read the parent")
}
