package collection_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

// passage notes the middleware that a request passes.
type passage []string

func (p *passage) mark(name string) framework.Middleware {
	return framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		*p = append(*p, name)
		return next()
	})
}

func (p *passage) take() string {
	defer func() { *p = nil }()
	return strings.Join(*p, " ")
}

func editing(edit func(p *resource.Params)) framework.Middleware {
	return framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		edit(resource.ParamsOf(req))
		return next()
	})
}

func refusing(*framework.Request) framework.Response { return framework.Forbidden("never") }

func TestAnAssociationRunsItsTargetsMiddlewareOnce(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		var p passage
		shared := middleware.New(p.mark("shared"), middleware.Except("get"))
		api.Use(p.mark("api"))
		api.Define(resource.Definition{Name: "ships", Middleware: []framework.Middleware{p.mark("ships")}, Actions: map[string]resource.Action{
			"create": {Middleware: []framework.Middleware{p.mark("own")}},
		}})
		api.RegisterResourceMiddleware("ships", shared)
		api.RegisterResourceMiddleware("ships", middleware.New(p.mark("only-update"), middleware.Only("update")))
		api.RegisterResourceMiddleware("ports", p.mark("ports"))
		api.RegisterResourceMiddleware("ports.ships", shared)
		api.RegisterResourceMiddleware("ports.ships", p.mark("ports.ships"))
		for _, action := range []string{"create", "ships:create", "ships:update", "ports.ships:create"} {
			api.RegisterActionMiddleware(action, p.mark(action))
		}
		c := serveOpenly(t, api)
		const creating = "api ships shared own create ships:create"
		for _, want := range [][2]string{
			{"POST ships {}", creating},
			{"POST ports/1/ships {}", creating + " ports.ships ports.ships:create ports"},
			{"GET ports/1/ships/1", "api ships ports.ships ports"},
			{"POST ports/3/ships:add [1]", "api ships shared ports.ships ports only-update ships:update"},
			{"POST ports/3/ships:add [1]", "api ships shared ports.ships ports"},
			{"POST ships/1/port/1", "api ports ships ships shared only-update ships:update"},
			{"PUT captains/3/ship {}", "api ships shared only-update ships:update own create ships:create"},
		} {
			got := c.do(want[0])
			assert.Less(t, got.status, http.StatusMultipleChoices, got.text)
			assert.Equal(t, want[1], p.take(), want[0])
		}
		require.NoError(t, api.Execute(context.Background(), "ports.ships", "create", resource.Params{AssociatedKey: "1"}).Err())
		assert.Equal(t, creating+" ports.ships ports.ships:create", p.take())
	})
}

type shipsByTags struct {
	resource.Base `name:"ships" middleware:"class"`

	_ resource.Do `name:"get" handler:"Get" middleware:"method" skip:"class"`
}

func (*shipsByTags) Get(*framework.Request) (string, error) { return "own", nil }

func TestMiddlewareFromTagsAndFilesCarriesOver(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		resource.Register(api, &shipsByTags{})
		api.Import(fstest.MapFS{"a.yaml": {Data: []byte("{name: sailors, middleware: [file], actions: {list: {defaults: {filter: {id: 2}, perPage: 1, fields: [id]}}}}")}}, "*.yaml")
		api.RegisterResourceMiddleware("ships.sailors", framework.Named("file"))
		rights := acl.New(api)
		rights.Allow("*", acl.Public)
		rights.Allow("ships.sailors:list", acl.Public) // as ships:get is replaced
		rights.Allow("ports.ships:get", acl.Public)
		app := newApp(t, api)
		var p passage
		for _, name := range []string{"class", "method", "file"} {
			app.Container().Register(name, p.mark(name))
		}
		handler, err := app.Build()
		require.NoError(t, err)
		for request, want := range map[string]string{"GET ports/1/ships": "class", "GET ports/1/ships/1": "method", "GET ships/1/sailors": "file method"} {
			client{handler: handler}.do(request)
			assert.Equal(t, want, p.take(), request)
		}
		client{handler: handler}.run(t,
			step{do: "GET ships/1/sailors", ids: []int{}},
			step{do: "GET ships/2/sailors", data: `[{"id":2}]`, has: `"pageSize":20`},
		)
	})
}

func TestWhatMiddlewareForcesHoldsUnderAParent(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		api.RegisterActionMiddleware("ships:create", editing(func(p *resource.Params) { p.Merge(resource.Params{Values: object{"cargo": "none"}}) }))
		api.RegisterActionMiddleware("sailors:update", editing(func(p *resource.Params) { p.Merge(resource.Params{Values: object{"shipId": 1}}) }))
		serveOpenly(t, api).run(t,
			step{do: `POST ports/1/ships?fields=cargo {"cargo":"gold"}`, status: 201, data: `{"cargo":"none"}`},
			step{do: `PUT captains/3/ship {"cargo":"gold"}`, has: `"cargo":"none"`},
			step{do: "POST sailors/3/ship/2", status: 403},
			step{do: "POST ships/2/sailors:add [3]", status: 403},
			step{do: "POST ships/1/sailors:add [3]", data: "1"},
		)
	})
}

func TestFieldsThatMiddlewareMergesLeaveALinksKeys(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		api.RegisterResourceMiddleware("ships", editing(func(p *resource.Params) { p.Merge(resource.Params{Values: object{"tenant": 1}}) }))
		serveOpenly(t, api).run(t,
			step{do: "POST flags/3/ships:set [1,2]", data: "2"},
			step{do: "DELETE flags/3/ships/1", data: "1"},
			step{do: `POST sailors/3/ship:set {"id":2}`, data: "1"},
		)
	})
}

func TestALinkIsAnUpdateToItsMiddleware(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		var seen []string
		api.RegisterActionMiddleware("sailors:update", framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			p := resource.ParamsOf(req)
			seen = append(seen, fmt.Sprintf("%s %s %q %v %s", acl.UserOf(req).ID, req.Action(), p.ResourceKey, p.Extra["filterByTk"], encode(p.Values)))
			if resp := next(); p.ResourceKey != "2" {
				return resp
			}
			return framework.Forbidden("not that one").WithHeader("X-Why", "on leave")
		}))
		newACL(api).Allow("*", acl.SignedIn)
		c, before := serve(t, api).as(ann), dumpHarbor(t, db)
		c.run(t, step{as: ann, do: "POST ships/1/sailors:set [2]", status: 403, has: "not that one"})
		assert.Equal(t, before, dumpHarbor(t, db), "a refusal after the write undoes it")
		c.run(t, step{as: ann, do: "POST ships/1/sailors:add [2,3]", data: "2"})
		assert.Equal(t, []string{`1 update "1" <nil> {"shipId":null}`, `1 update "2" <nil> {"shipId":1}`, `1 update "" [2 3] {"shipId":1}`}, seen)
	})
}

func TestAReplacedWriteKeepsTheAssociationsClosed(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		api.RegisterActions(map[string]resource.Action{
			"ships:destroy": {Handler: refusing},
			"ships:update":  {Handler: refusing},
			"ships:create":  {Resolve: func(req *framework.Request, _ framework.Next) framework.Response { return refusing(req) }},
		})
		rights := newACL(api)
		for _, name := range []string{"ships", "ports", "flags", "sailors", "captains"} {
			rights.Allow(name+":*", acl.SignedIn)
		}
		rights.Allow("ports.ships:destroy", acl.Role("wrecker"))
		rights.Allow("*", acl.Role("admin"))
		c, before := serve(t, api), dumpHarbor(t, db)
		for _, request := range []string{
			"DELETE ports/1/ships/1", "PUT flags/1/ships/1 {}", "POST ports/1/ships {}", "PUT captains/3/ship {}",
			"POST ports/3/ships:add [1]", "POST ships/1/port/3", "POST ships/1/flags:set []", "POST ships/1/flags:create {}",
		} {
			c.run(t, step{as: ann, do: request, status: 403, has: "; use ships:"})
		}
		assert.Equal(t, before, dumpHarbor(t, db))
		c.run(t,
			step{as: ann, do: "POST sailors/3/ship/1", data: "1"},
			step{as: admin, do: "DELETE ports/1/ships/2", status: 403, has: "; use ships:destroy"},
			step{as: "3 wrecker", do: "DELETE ports/1/ships/1", data: "1"},
		)
	})
}

func harborWarnings(t *testing.T, declare func(*resource.API, *acl.ACL)) string {
	t.Helper()
	api := defineHarbor(openSQLite(t))
	declare(api, acl.New(api))
	app := newApp(t, api)
	_, err := app.Build()
	require.NoError(t, err)
	return strings.Join(app.Warnings(), "\n")
}

func TestAGrantForAnActionOfPartsWarns(t *testing.T) {
	t.Parallel()
	assert.Contains(t, harborWarnings(t, func(_ *resource.API, rights *acl.ACL) { rights.Allow("ships:query", acl.Public) }),
		"so this one does nothing; grant those in its place, such as ships:list")
}

func TestOnlyTheServersConditionsMayNameHiddenFields(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		hidden := resource.Params{Filter: object{"cargo": "gold"}}
		edits := map[string]func(p *resource.Params){
			"merge": func(p *resource.Params) { p.Merge(hidden) },
			"wrap":  func(p *resource.Params) { p.Filter = object{"$and": []any{hidden.Filter, p.Filter}} },
			"start over": func(p *resource.Params) {
				own := resource.Params{Filter: object{"cargo": "gold"}}
				own.Merge(*p)
				*p = own
			},
			"edit, then merge": func(p *resource.Params) {
				p.Filter["tenant"] = []int{1, 2}
				p.Merge(hidden)
			},
			"merge into a copy": func(p *resource.Params) {
				p.Merge(hidden)
				other := *p
				other.Filter = object{"id": 1}
				other.Merge(hidden)
			},
			"overwrite": func(p *resource.Params) {
				p.Merge(resource.Params{Filter: object{"$not": object{"$not": p.Filter}}}, resource.Strategies{"filter": resource.Overwrite})
			},
			"clear, then merge": func(p *resource.Params) {
				sent := p.Filter
				p.Filter = nil
				p.Merge(resource.Params{Filter: object{"$or": []any{sent}}})
			},
		}
		api.RegisterResourceMiddleware("ships", editing(func(p *resource.Params) { edits[p.Extra["edit"].(string)](p) }))
		acl.New(api).Grant("ships:*", acl.Public, acl.Limits{Read: visibleOfShips})
		c := serve(t, api)
		for name := range edits {
			query := "?edit=" + strings.ReplaceAll(name, " ", "%20")
			c.run(t,
				step{do: "GET ships" + query + `&filter={"name":"ship-2"}`, ids: []int{2}},
				step{do: "GET ships" + query + `&filter={"cargo.$ne":"tin"}`, status: 400, fields: "cargo.$ne"},
				step{do: "DELETE ships" + query + `&filter={"$and":[]}`, status: 400},
			)
		}
	})
}

type signedInput struct {
	User *acl.User `provided:"user"`
}

type signedReports struct {
	resource.Base `name:"reports"`

	_ resource.Do `handler:"Mine"`
}

func (*signedReports) Mine(_ *framework.Request, in *signedInput) (string, error) {
	return in.User.ID, nil
}

func TestAClosedActionProvidesTheUser(t *testing.T) {
	t.Parallel()
	build := func(who acl.Audience) (http.Handler, error) {
		api := resource.New(resource.Options{})
		resource.Register(api, &signedReports{})
		newACL(api).Allow("reports:mine", who)
		return newApp(t, api).Build()
	}
	_, err := build(acl.Public)
	require.ErrorContains(t, err, `"user"`)
	handler, err := build(acl.SignedIn)
	require.NoError(t, err)
	got := client{handler, bob}.send(httptest.NewRequest(http.MethodGet, "/api/reports:mine", nil))
	assert.JSONEq(t, `{"data":"2"}`, got.text)
}
