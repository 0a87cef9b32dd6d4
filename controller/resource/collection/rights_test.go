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
	"github.com/gibson/gibson/middleware/transaction"
)

func guardOf(f func(req *framework.Request, p *resource.Params) error) framework.Middleware {
	return framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		if err := f(req, resource.ParamsOf(req)); err != nil {
			return framework.Error(err)
		}
		return next()
	})
}

func mistakesOf(t *testing.T, api *resource.API) string {
	t.Helper()
	_, err := newApp(t, api).Build()
	require.Error(t, err)
	return err.Error()
}

func TestAReadIsAskedOnceInARequest(t *testing.T) {
	api := harbor(t, openSQLite(t))
	var seen []string
	note := guardOf(func(req *framework.Request, _ *resource.Params) error {
		seen = append(seen, req.Method()+" "+req.HTTP().URL.Path)
		return nil
	})
	api.RegisterActionMiddleware("ships:list", note)
	api.RegisterActionMiddleware("ports:get", note)
	c := serveOpenly(t, api)
	for request, want := range map[string][]string{
		"GET flags": nil,
		`GET flags?appends=ships.flags.ships&filter={"ships.name":"ship-1"}`: {"GET /api/ships:list"},
		"GET ships/1?appends=port":                                    {"GET /api/ports:get"},
		`PUT ports/3 {"name":"Cobh"}`:                                 {"GET /api/ports:get/3"}, // for the answer
		`POST ports/1/ships [{"name":"a"},{"name":"b"},{"name":"c"}]`: {"GET /api/ports:get/1"},
		`POST flags?appends=ships [{},{},{}]`:                         {"GET /api/ships:list"},
		`POST ports {"ships":[{"name":"new"}]}`:                       {"GET /api/ports:get"},
		`PUT ships/1 {"portId":3}`:                                    nil,
	} {
		seen = nil
		got := c.do(request)
		assert.Less(t, got.status, http.StatusMultipleChoices, got.text)
		assert.Equal(t, want, seen, request)
	}
}

func TestAReadAnswersAsItsMiddlewareDoes(t *testing.T) {
	api := harbor(t, openSQLite(t))
	api.RegisterActionMiddleware("ports:get", guardOf(func(_ *framework.Request, p *resource.Params) error {
		if p.ResourceKey != "3" {
			return framework.Errorf(http.StatusPaymentRequired, "pay first")
		}
		return nil
	}))
	api.RegisterActionMiddleware("captains:get", guardOf(func(_ *framework.Request, p *resource.Params) error {
		p.ResourceKey = "1"
		return nil
	}))
	api.RegisterActionMiddleware("logs:list", guardOf(func(*framework.Request, *resource.Params) error { return errors.New("broken") }))
	api.RegisterActionMiddleware("flags:list", framework.MiddlewareFunc(func(*framework.Request, framework.Next) framework.Response {
		return framework.OK([]int{})
	}))
	api.RegisterAction("ships:get", resource.Action{Defaults: resource.Params{Appends: []string{"port"}}})
	api.RegisterAction("sailors:get", resource.Action{Defaults: resource.Params{Appends: []string{"ship.logs"}}})
	serveOpenly(t, api).run(t,
		step{do: "GET ports/3/ships", ids: []int{}},
		step{do: "GET ports/1/ships", status: 402, has: "pay first"},
		step{do: "GET ships?appends=port", status: 402},
		step{do: "GET ships?sort=port.name", status: 402},
		step{do: "PUT ports/1 {}", has: "Bergen"}, // which list shows
		step{do: "PUT logs/1 {}", has: "ships"},
		step{do: "GET ships/1", has: "ship-1", lacks: "Bergen"}, // the client has not asked for it
		step{do: "GET sailors/1", status: 500},
		step{do: "GET ships?appends=flags", status: 403, has: "in place of flags:list"},
		step{do: "GET captains/1/ship", has: "ship-1"},
		step{do: "GET captains/2/ship", status: 404},
	)
}

func TestAGuardMayReadWhatItGuards(t *testing.T) {
	api := harbor(t, openSQLite(t))
	api.RegisterResourceMiddleware("ports", guardOf(func(req *framework.Request, _ *resource.Params) error {
		if err := api.Execute(context.Background(), "ports.ships", "list", resource.Params{AssociatedKey: "1"}).Err(); err != nil {
			return err
		}
		return api.ExecuteAs(req, "ships", "list", resource.Params{Appends: []string{"port"}}).Err()
	}))
	serveOpenly(t, api).run(t, step{do: "GET ports", ids: []int{1, 3}}, step{do: "GET ports/1/ships", ids: []int{1, 2}})
}

func TestWhatAReadWithholdsCannotBeGuessed(t *testing.T) {
	except := resource.Params{Except: []string{"cargo", "port.name"}}
	for name, declare := range map[string]func(*resource.API){
		"defaults": func(api *resource.API) {
			api.RegisterActions(map[string]resource.Action{"ships:list": {Defaults: except}, "ships:get": {Defaults: except}})
		},
		"middleware": func(api *resource.API) {
			api.RegisterResourceMiddleware("ships", guardOf(func(_ *framework.Request, p *resource.Params) error { p.Merge(except); return nil }))
		},
	} {
		t.Run(name, func(t *testing.T) {
			api := harbor(t, openSQLite(t))
			api.RegisterAction("ships:names", resource.Action{Handler: shipNames})
			declare(api)
			c := serveOpenly(t, api)
			for _, request := range []string{
				`GET ships?filter={"@":"gold"}`, `GET ships?except=cargo&filter={"@":"gold"}`, "GET ships?sort=@", `GET ships:get?filter={"@":"gold"}`,
				"GET ports/1/ships?sort=@", `GET flags?filter={"ships.@":"gold"}`, "GET sailors?sort=ship.@", "GET ports?fields=ships.@",
				`GET ships:names?filter={"@":"gold"}`, `DELETE ships?filter={"@":"gold"}`, `POST flags/3/ships:add?filter={"@":"gold"} [1]`,
				`POST ships:query?except=cargo {"measures":[{"field":"id","aggregation":"count","alias":"n"}],"filter":{"@":"gold"}}`,
				`POST sailors:query {"measures":[{"field":"ship.@","aggregation":"max","alias":"a"}]}`,
			} {
				assertAlike(t, c, request, "cargo", "nothing")
			}
			assertAlike(t, c, `GET ships?filter={"port.@":"Bergen"}`, "name", "nothing")
			c.run(t,
				step{do: "GET ships/1?fields=name,cargo", data: `{"name":"ship-1"}`},
				step{do: "GET sailors/1?appends=ship.port", has: "ship-1", lacks: "Bergen"},
				step{do: `GET ships?except=name&filter={"name":"ship-2"}`, ids: []int{2}}, // the client's own choice hides nothing
				step{do: `PUT ships/1 {"cargo":"salt"}`, lacks: "salt"},
			)
		})
	}
}

func TestAReplacedReadIsClosedUntilAGrantNamesTheWay(t *testing.T) {
	db := openSQLite(t)
	migrateHarbor(t, db)
	own := resource.Action{Handler: func(*framework.Request) framework.Response { return framework.OK("own") }}
	api := defineHarbor(db)
	api.RegisterActions(map[string]resource.Action{"ships:list": own, "ships:get": own, "ships:destroy": own})
	rights := newACL(api)
	rights.Allow("*", acl.SignedIn)
	rights.Grant("ports.ships:list", acl.Role("pilot"), acl.Limits{Filter: object{"tenant": 1}})
	rights.Allow("ports.ships:destroy", acl.Role("pilot"))
	rights.Allow("ships:update", acl.Role("pilot"))
	rights.Allow("sailors.ship:get", acl.Role("pilot"))
	rights.Allow("ships.sailors:list", acl.Role("pilot"))
	serve(t, api).run(t,
		step{as: "1 guest", do: "GET ports/1/ships", status: 403, has: "use ships:list"},
		step{as: "1 guest", do: "DELETE ports/1/ships/1", status: 403, has: "use ships:destroy"},
		step{as: "1 guest", do: "GET ports?appends=ships", status: 400},
		step{as: "1 guest", do: "GET sailors?sort=ship.name", status: 400},
		step{as: "1 guest", do: "GET ships/1/sailors", status: 403},
		step{as: "1 guest", do: `PUT ships/1 {"tenant":1}`, data: `{"id":1,"tenant":1}`},
		step{as: "1 guest", do: `POST ships:update?filter={"cargo":"gold"} {}`, status: 400},
		step{as: "1 pilot", do: "PUT ships/1 {}", has: "gold"},
		step{as: "1 pilot", do: "GET ports/1/ships", ids: []int{1}},
		step{as: "1 pilot", do: "GET ports?appends=ships", has: "ship-1", lacks: "ship-2"},
		step{as: "1 pilot", do: "GET flags?appends=ships", status: 400},
		step{as: "1 pilot", do: "GET sailors/2?appends=ship", has: "ship-2"},
		step{as: "1 pilot", do: "GET ships/1/sailors", ids: []int{1}},
		step{as: "1 pilot", do: "DELETE ports/1/ships/1", data: "1"},
	)
}

func TestAGrantWithNoListIsByKeyOnly(t *testing.T) {
	api := harbor(t, openSQLite(t))
	rights := newACL(api)
	for _, action := range []string{"ships:get", "ships:update", "ships:destroy", "sailors:*", "ports:*"} {
		rights.Allow(action, acl.Public)
	}
	rights.Allow("ships:list", acl.Role("pilot"))
	rights.Allow("ships:destroy", acl.Role("pilot"))
	rights.Grant("ships:get", acl.Role("clerk"), acl.Limits{Filter: object{"tenant": 1}})
	app := newApp(t, api)
	handler, err := app.Build()
	require.NoError(t, err)
	assert.Empty(t, app.Warnings())
	client{handler: handler}.run(t,
		step{do: "GET ships/1", has: "ship-1"},
		step{do: "GET ports/1/ships/2", has: "ship-2"},
		step{do: `PUT ships/1 {"cargo":"salt"}`},
		step{do: "GET ships/1/sailors", ids: []int{1}},
		step{do: `GET ships:get?filter={"id.$gt":0}`, status: 403},
		step{do: `GET ships:get?sort=id`, status: 403},
		step{do: `GET ports/1/ships:get?filter={"id.$gt":0}`, status: 403},
		step{do: `GET sailors/1/ship`, status: 403},
		step{do: `GET sailors?appends=ship`, status: 400},
		step{do: `POST ships:update?filterByTk[]=1&filterByTk[]=2 {"cargo":""}`, status: 403},
		step{do: `POST ships:firstOrCreate?filterKeys[]=cargo {"cargo":"gold"}`, status: 401},
		step{do: `DELETE ships?filter={"id.$gt":0}`, status: 403},
		step{as: "1 clerk", do: `GET ships:get?filter={"id.$gt":0}`, has: "ship-1"},
		step{as: "1 clerk", do: `GET ships:get?filter={"id.$gt":1}`, status: 404},
		step{as: "1 pilot", do: `DELETE ships?filter={"id.$gt":1}`, data: "1"},
	)
}

func TestLimitsDoNotSilentlyDropAFilter(t *testing.T) {
	db := openSQLite(t)
	migrateHarbor(t, db)
	names := []string{"name"}
	with := func(action string, limits acl.Limits) *resource.API {
		api := defineHarbor(db)
		rights := acl.New(api)
		rights.Grant("ships:*", acl.Public, acl.Limits{Filter: object{"tenant": 1}})
		rights.Grant(action, acl.Public, limits)
		return api
	}
	assert.Contains(t, mistakesOf(t, with("ships:list", acl.Limits{Read: names})),
		`ACL.Grant("ships:list", Public): it takes the place of ACL.Grant("ships:*", Public), whose Filter then no longer holds`)
	assert.Contains(t, mistakesOf(t, with("ports.ships:*", acl.Limits{Write: names})), "AllRows")
	assert.Contains(t, mistakesOf(t, with("ships:get", acl.Limits{KeyOnly: true})), "AllRows")
	assert.Contains(t, mistakesOf(t, with("ships:list", acl.Limits{Filter: object{"id": 1}, AllRows: true})), "both a Filter and AllRows")
	assert.Contains(t, mistakesOf(t, with("ships:query", acl.Limits{Filter: object{"id": 1}})), "does nothing")
	serve(t, with("ships:list", acl.Limits{Read: names, AllRows: true})).run(t, step{do: "GET ships", ids: []int{1, 2}, lacks: "gold"})
	serve(t, with("ships:list", acl.Limits{})).run(t, step{do: "GET ships", ids: []int{1, 2}})
}

type (
	Walker struct {
		ID     int     `json:"id"`
		Trails []Trail `json:"trails" gorm:"many2many:walks"`
	}
	Trail struct {
		ID   int    `json:"id"`
		Name string `json:"name"`
	}
	Walk struct {
		WalkerID int    `json:"walkerId" gorm:"primaryKey"`
		TrailID  int    `json:"trailId" gorm:"primaryKey"`
		Club     string `json:"club" gorm:"primaryKey;size:20;default:north"`
	}
)

func scopeTo(filter object) collection.Option {
	return collection.WithScope(func(*framework.Request) (map[string]any, error) { return filter, nil })
}

func TestWhatBelongsToAScopedCollectionNeedsAScope(t *testing.T) {
	db := openSQLite(t)
	require.NoError(t, db.SetupJoinTable(&Walker{}, "Trails", &Walk{}))
	api := resource.New(resource.Options{})
	collection.Define[Ship](api, db, "ships", scopeTo(object{"tenant": 1}))
	collection.Define[Port](api, db, "ports")
	collection.Define[Pennant](api, db, "flags")
	collection.Define[Sailor](api, db, "sailors")
	collection.Define[Logbook](api, db, "logs")
	collection.Define[Walker](api, db, "walkers")
	collection.Define[Trail](api, db, "trails", scopeTo(nil))
	collection.Define[Walk](api, db, "walks")
	acl.New(api)
	var causes []string
	for line := range strings.Lines(mistakesOf(t, api)) {
		cause, _, _ := strings.Cut(line, ", which has a scope")
		causes = append(causes, cause)
	}
	assert.ElementsMatch(t, []string{
		`collection "sailors" (collection_test.Sailor): it belongs to ships`,
		`collection "logs" (collection_test.Logbook): it belongs to ships`,
		`collection "walks" (collection_test.Walk): it belongs to trails`,
	}, causes)
}

func TestLinksKeepToTheScopeOfTheirJoinModel(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.SetupJoinTable(&Walker{}, "Trails", &Walk{}))
		require.NoError(t, db.AutoMigrate(&Walker{}, &Trail{}))
		execute(t, db, "INSERT INTO walkers (id) VALUES (1)", "INSERT INTO trails (name) VALUES ('ridge'), ('marsh'), ('coast')",
			"INSERT INTO walks (walker_id, trail_id, club) VALUES (1, 1, 'north'), (1, 1, 'south'), (1, 2, 'south')")
		as := func(club string) client {
			api := resource.New(resource.Options{})
			collection.Define[Walker](api, db, "walkers", patient())
			collection.Define[Trail](api, db, "trails", patient())
			collection.Define[Walk](api, db, "walks", patient(), scopeTo(object{"club": club}))
			return serveOpenly(t, api)
		}
		as("north").run(t,
			step{do: "GET walkers/1/trails", ids: []int{1}},
			step{do: "GET walkers/1/trails/2", status: 404},
			step{do: "GET walkers?appends=trails", has: "ridge", lacks: "marsh"},
			step{do: "GET walkers?appends=trails&within[trails][limit]=5", has: "ridge", lacks: "marsh"},
			step{do: `GET walkers?filter={"trails.name":"marsh"}`, ids: []int{}},
			step{do: "POST walkers/1/trails:remove [2]", data: "0"},
			step{do: "POST walkers/1/trails:set [3]", data: "2"},
		)
		as("south").run(t, step{do: "POST walkers/1/trails:add [3]", status: 409}, step{do: "POST walkers/1/trails:create {}", status: 403})
		assert.Equal(t, "1,south 2,south 3,north", stored(t, db, "SELECT trail_id, club FROM walks ORDER BY trail_id, club"))
	})
}

func TestARefusedCredentialIsA401WhereSigningInGivesMore(t *testing.T) {
	api := harbor(t, openSQLite(t), collection.WithScope(func(*framework.Request) (map[string]any, error) { return nil, nil }))
	rights := acl.New(api, acl.WithAuthenticator(acl.AuthenticatorFunc(func(req *framework.Request) (*acl.User, error) {
		if acl.BearerToken(req) != "" {
			return nil, framework.Errorf(http.StatusUnauthorized, "the token has expired")
		}
		return nil, nil
	})))
	rights.Allow("ports:*", acl.Public)
	rights.Grant("ships:list", acl.Public, acl.Limits{Filter: object{"tenant": 1}})
	rights.Grant("ships:list", acl.SignedIn, acl.Limits{Filter: object{"tenant": acl.UserID}})
	rights.Grant("flags:list", acl.Public, acl.Limits{Filter: object{"id": 1}})
	rights.Grant("sailors:list", acl.Public, acl.Limits{Filter: object{"id": acl.UserID}})
	rights.Allow("ports:*", acl.Role("pilot"))
	serve(t, api).run(t,
		step{do: "GET ships", ids: []int{1}},
		step{as: "old", do: "GET ships", status: 401, has: "expired"},
		step{as: "old", do: "GET ports?appends=ships", status: 401, has: "expired"},
		step{as: "old", do: `POST ships:query {"measures":[{"field":"id","aggregation":"count"}]}`, status: 401},
		step{as: "old", do: "GET sailors", status: 401},
		step{as: "old", do: "GET ports", ids: []int{1, 3}},
		step{as: "old", do: "GET flags", ids: []int{1}},
	)
}

func TestExecuteAsHasTheRequestsUserAndTransaction(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		rights := newACL(api)
		own := object{"tenant": acl.UserID}
		rights.Grant("ships:*", acl.Role("pilot"), acl.Limits{Filter: own, Set: own, Write: []string{"name"}})
		app := newApp(t, api)
		app.Handle(http.MethodPost, "/api/launch", func(req *framework.Request) framework.Response {
			values := struct {
				Name  string `json:"name"`
				Cargo string `json:"cargo,omitempty"`
			}{req.Query("name"), req.Query("cargo")}
			if resp := api.ExecuteAs(req, "ships", "create", resource.Params{Values: values}); resp.Err() != nil || req.Query("then") == "" {
				return resp
			}
			return api.ExecuteAs(req, "ships", "destroy", resource.Params{ResourceKey: req.Query("then")})
		}, transaction.New(db))
		handler, err := app.Build()
		require.NoError(t, err)
		c := client{handler: handler}
		assert.Equal(t, http.StatusUnauthorized, c.do("POST launch?name=a").status)
		assert.Equal(t, http.StatusForbidden, c.as("2 guest").do("POST launch?name=b").status)
		assert.Equal(t, http.StatusForbidden, c.as("2 pilot").do("POST launch?name=c&cargo=salt").status)
		assert.Equal(t, http.StatusNotFound, c.as("2 pilot").do("POST launch?name=d&then=1").status)
		assert.Equal(t, http.StatusCreated, c.as("2 pilot").do("POST launch?name=e").status)
		assert.Equal(t, "ship-1,1 ship-2,2 e,2", stored(t, db, "SELECT name, tenant FROM ships ORDER BY id"))
	})
}

type unreadBody struct{ read bool }

func (b *unreadBody) Read([]byte) (int, error) {
	b.read = true
	return 0, errors.New("gone")
}

func TestACallerWithNoGrantCostsNoReadingOfItsBody(t *testing.T) {
	api := harbor(t, openSQLite(t))
	newACL(api).Allow("ships:*", acl.Role("pilot"))
	c := serve(t, api)
	for token, status := range map[string]int{"": 401, "1 guest": 403, "1 pilot": 400} {
		for _, path := range []string{"/api/ships", "/api/ships:firstOrCreate"} {
			body := &unreadBody{}
			r := httptest.NewRequest(http.MethodPost, path, body)
			r.Header.Set("Content-Type", "application/json")
			assert.Equal(t, status, c.as(token).send(r).status)
			assert.Equal(t, status == http.StatusBadRequest, body.read)
		}
	}
}

func TestPartsDoNotSeeWhatMiddlewareDidToAnother(t *testing.T) {
	api := harbor(t, openSQLite(t))
	api.RegisterActionMiddleware("sailors:create", guardOf(func(_ *framework.Request, p *resource.Params) error {
		p.Values.(object)["name"] = p.Extra["mark"].(object)["as"].(string) + p.Fields[0]
		p.Extra["mark"].(object)["as"], p.Fields[0] = "spoilt", "name"
		return nil
	}))
	serveOpenly(t, api).run(t, step{do: `POST sailors?mark[as]=by-&fields=id [{"name":""},{"name":""}]`, status: 201, data: `[{"name":"by-id"},{"name":"by-id"}]`})
}
