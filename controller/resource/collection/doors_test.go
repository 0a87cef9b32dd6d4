package collection_test

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

// way is how a door comes to the ships, which decides the rules that can stand in it.
type way int

const (
	byAction  way = iota // it runs an action of ships, or of an association that leads to them
	byLink               // it updates ships by linking them
	byChoice             // it picks ships for a link that another table holds
	byQuery              // an action of the app's own lists them
	byDB                 // an action of the app's own takes one by collection.DB
	inPassing            // it reads them within an action of another collection
	byKey                // it names a ship in a foreign key
	byExecute
	byExecuteInPassing
	byExecuteByKey
)

// door is one request for the ship whose key stands in place of @. It is written
// as for client.do, or as "EXECUTE resource:action params", or with AS for ExecuteAs in a controller.
type door struct {
	way way
	do  string
	// shows, if set, is the one sign in the answer that the ship was reached. A change in the tables always is one.
	shows   string
	ifMatch string
}

var doors = map[string]door{
	"list":              {do: "GET ships"},
	"list, unpaged":     {do: "GET ships?paginate=false"},
	"list, uncounted":   {do: "GET ships?count=false"},
	"get by key":        {do: "GET ships/@"},
	"get by filter":     {do: `GET ships:get?filter={"name":"ship-@"}`},
	"list by $or":       {do: `GET ships?filter={"$or":[{"id":@},{"id":0}]}`},
	"list by keys":      {do: "GET ships?filterByTk[]=@"},
	"update by key":     {do: `PUT ships/@ {"name":"new"}`},
	"update by filter":  {do: `POST ships:update?filter={"name":"ship-@"} {"name":"new"}`},
	"update by keys":    {do: `POST ships:update?filterByTk[]=@ {"name":"new"}`},
	"destroy by key":    {do: "DELETE ships/@"},
	"destroy by filter": {do: `DELETE ships?filter={"name":"ship-@"}`},
	"destroy by keys":   {do: "DELETE ships?filterByTk[]=@"},

	"has-many list":        {do: "GET ports/1/ships"},
	"has-many get":         {do: "GET ports/1/ships/@"},
	"has-many update":      {do: `PUT ports/1/ships/@ {"name":"new"}`},
	"has-many destroy":     {do: "DELETE ports/1/ships/@"},
	"has-one get":          {do: "GET captains/@/ship", shows: "ship-@"},
	"has-one update":       {do: `PUT captains/@/ship {"name":"ship-@!"}`, shows: "ship-@"},
	"belongs-to get":       {do: "GET sailors/@/ship", shows: "ship-@"},
	"belongs-to update":    {do: `POST sailors/@/ship:update {"name":"ship-@!"}`, shows: "ship-@"},
	"many-to-many list":    {do: "GET flags/1/ships"},
	"many-to-many update":  {do: `PUT flags/1/ships/@ {"name":"new"}`},
	"many-to-many destroy": {do: "POST flags/1/ships:destroy/@"},

	"update with a list":            {do: `POST ships:update [{"id":@,"name":"new"}]`},
	"has-many update with a list":   {do: `POST ports/1/ships:update [{"id":@,"name":"new"}]`},
	"update with a whitelist":       {do: `PUT ships/@?whitelist[]=name {"name":"new","tenant":1}`},
	"update with a blacklist":       {do: `PUT ships/@?blacklist[]=tenant {"name":"new","tenant":1}`},
	"update with If-Match":          {do: `PUT ships/@ {"name":"new"}`, ifMatch: "*"},
	"update with a stale If-Match":  {do: `PUT ships/@ {"name":"new"}`, ifMatch: `"stale"`},
	"destroy with a stale If-Match": {do: "DELETE ports/1/ships/@", ifMatch: `"stale"`},
	"firstOrCreate":                 {do: `POST ships:firstOrCreate?filterKeys[]=name {"name":"ship-@","portId":404}`, shows: "ship-@"},
	"updateOrCreate":                {do: `POST ships:updateOrCreate?filterKeys[]=name {"name":"ship-@","portId":3}`, shows: "never", ifMatch: "*"},
	"has-many firstOrCreate":        {do: `POST ports/1/ships:firstOrCreate?filterKeys[]=name {"name":"ship-@","captainId":404}`, shows: "ship-@"},
	"nested edit":                   {do: `PUT sailors/@?updateAssociationValues[]=ship {"ship":{"id":@,"name":"new"}}`, shows: "never"},

	"nested has-many link":     {way: byLink, do: `PUT ports/3 {"ships":[@]}`, shows: "never"},
	"nested has-one link":      {way: byLink, do: `PUT captains/3 {"ship":{"id":@}}`, shows: "never"},
	"nested many-to-many link": {way: byChoice, do: `PUT flags/3 {"ships":[@]}`},
	"nested belongs-to link":   {way: byKey, do: `POST sailors {"ship":@}`},
	"foreign key in a list":    {way: byKey, do: `POST sailors [{"shipId":@}]`},

	"totals":             {do: `POST ships:query {"measures":[{"field":"id","aggregation":"count","alias":"n"}],"filter":{"id":@}}`},
	"has-many totals":    {do: `POST ports/1/ships:query {"measures":[{"field":"name","aggregation":"max","alias":"last"}],"filter":{"id":@}}`},
	"totals through one": {way: inPassing, do: `POST sailors:query {"measures":[{"field":"id","aggregation":"count","alias":"n"}],"dimensions":[{"field":"ship.name","alias":"ship"}]}`},

	"has-many add":         {way: byLink, do: "POST ports/3/ships:add [@]", shows: "never"},
	"has-many remove":      {way: byLink, do: "POST ports/1/ships:remove [@]", shows: "never"},
	"has-one set":          {way: byLink, do: "POST captains/3/ship:set [@]", shows: "never"},
	"its own belongs-to":   {way: byLink, do: "POST ships/@/port/3", shows: "never"},
	"its own many-to-many": {way: byLink, do: "POST ships/@/flags:toggle/3", shows: "never"},
	"belongs-to set":       {way: byChoice, do: "POST sailors/3/ship/@"},
	"many-to-many add":     {way: byChoice, do: "POST flags/3/ships/@"},
	"many-to-many remove":  {way: byChoice, do: "DELETE flags/1/ships/@"},

	"as a parent":             {way: inPassing, do: "GET ships/@/sailors"},
	"create under it":         {way: inPassing, do: `POST ships/@/sailors {"name":"new"}`},
	"append to many":          {way: inPassing, do: "GET ports?appends=ships"},
	"append to one":           {way: inPassing, do: "GET sailors?appends=ship"},
	"append by join":          {way: inPassing, do: "GET flags?appends=ships"},
	"append further on":       {way: inPassing, do: "GET ships/1?appends=port.ships"},
	"append to a write":       {way: inPassing, do: "PUT ports/1?appends=ships {}"},
	"filter to one":           {way: inPassing, do: `GET sailors?filter={"ship.name":"ship-@"}`},
	"filter to many":          {way: inPassing, do: `GET ports?filter={"ships.name":"ship-@"}`},
	"filter by join":          {way: inPassing, do: `GET flags?filter={"ships.name.$ne":"ship-@"}`},
	"filter of a write":       {way: inPassing, do: `POST sailors:update?filter={"ship.name":"ship-@"} {"name":"new"}`},
	"sort":                    {way: inPassing, do: `GET sailors?sort=-ship.name,-id&filter={"id":[@,3]}&pageSize=1`, shows: "sailor-@"},
	"foreign key, create":     {way: byKey, do: `POST sailors {"shipId":@}`},
	"foreign key, update":     {way: byKey, do: `PUT sailors/3 {"shipId":@}`},
	"polymorphic foreign key": {way: byKey, do: `POST logs {"ownerType":"ships","ownerId":@}`},

	"export":           {do: `GET ships:export?filter={"id":@}`},
	"has-many export":  {do: `GET ports/1/ships:export?filter={"id":@}`},
	"list by cursor":   {do: `GET ships?paginate=cursor&filter={"id":@}`},
	"filter within":    {way: inPassing, do: `GET ports?appends=ships&within[ships][filter]={"id":@}`},
	"limit within":     {way: inPassing, do: `GET flags?appends=ships&within[ships][sort]=-id&within[ships][limit]=2`},
	"export through":   {way: inPassing, do: `GET sailors:export?fields=ship.name`},
	"filter of a link": {way: byChoice, do: `POST flags/3/ships:add?filter={"name":"ship-@"} [@]`},

	"ExecuteAs":                {do: `AS ships:get {"resourceKey":"@"}`},
	"ExecuteAs a write":        {do: `AS ships:update {"resourceKey":"@","values":{"name":"new"}}`},
	"ExecuteAs a list":         {do: `AS ships:update {"values":[{"id":@,"name":"new"}]}`},
	"ExecuteAs an association": {do: `AS ports.ships:list {"associatedKey":"1"}`},
	"ExecuteAs a link":         {way: byLink, do: `AS ports.ships:add {"associatedKey":"3","values":[@]}`, shows: "never"},
	"ExecuteAs with appends":   {way: inPassing, do: `AS ports:list {"appends":["ships"]}`},
	"ExecuteAs under it":       {way: inPassing, do: `AS ships.sailors:list {"associatedKey":"@"}`},
	"ExecuteAs a foreign key":  {way: byKey, do: `AS sailors:create {"values":{"shipId":@}}`},

	"an own action's answer":  {way: byQuery, do: `GET ships:found?filter={"id":@}`},
	"an own action's write":   {way: byDB, do: "POST ships:rename/@"},
	"ExecuteAs an own action": {way: byDB, do: `AS ships:rename {"resourceKey":"@"}`},
	"an own action's appends": {way: inPassing, do: "GET ports:first?appends=ships"},

	"Query":                  {way: byQuery, do: `GET ships:names?filter={"id":@}`},
	"Query under a parent":   {way: byQuery, do: "GET ports/1/ships:names"},
	"Execute":                {way: byExecute, do: `EXECUTE ships:get {"resourceKey":"@"}`},
	"Execute a write":        {way: byExecute, do: `EXECUTE ships:update {"resourceKey":"@","values":{"name":"new"}}`},
	"Execute an association": {way: byExecute, do: `EXECUTE ports.ships:list {"associatedKey":"1"}`},
	"Execute with appends":   {way: byExecuteInPassing, do: `EXECUTE ports:list {"appends":["ships"]}`},
	"Execute a foreign key":  {way: byExecuteByKey, do: `EXECUTE sailors:create {"values":{"shipId":@}}`},
}

// doorRule keeps callers from the ship 2, which is another tenant's, in the ways that it holds in.
type doorRule struct {
	holds   []way
	closes  bool     // it keeps them from the ship 1 as well
	hides   bool     // the cargo, from all but Execute
	but     []string // the doors at which the opposite is true
	options []collection.Option
	limits  acl.Limits
	declare func(t *testing.T, api *resource.API, db *gorm.DB)
}

func doorRules() map[string]doorRule {
	first := object{"tenant": 1}
	narrow := framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		resource.ParamsOf(req).Merge(resource.Params{Filter: first})
		return next()
	})
	actions := []string{"list", "get", "update", "destroy"}
	reads := []way{byAction, byLink, byChoice, byQuery, inPassing, byExecute, byExecuteInPassing}
	all := append([]way{byDB, byKey, byExecuteByKey}, reads...)
	defaults := func(p resource.Params, names ...string) func(*testing.T, *resource.API, *gorm.DB) {
		return func(_ *testing.T, api *resource.API, _ *gorm.DB) {
			for _, name := range names {
				api.RegisterAction("ships:"+name, resource.Action{Defaults: p})
			}
		}
	}
	withhold := framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		resource.ParamsOf(req).Merge(resource.Params{Except: []string{"cargo"}})
		return next()
	})
	refuse := framework.MiddlewareFunc(func(*framework.Request, framework.Next) framework.Response { return framework.Forbidden("no") })
	underAShip := []string{"as a parent", "create under it", "ExecuteAs under it", "its own belongs-to", "its own many-to-many"}
	return map[string]doorRule{
		"a grant's rows":   {holds: []way{byAction, byLink, byChoice, byQuery, inPassing, byDB, byKey}, limits: acl.Limits{Filter: first}},
		"a grant's fields": {hides: true, limits: acl.Limits{Read: visibleOfShips, Write: visibleOfShips}},
		"a scope": {holds: all, options: []collection.Option{
			collection.WithScope(func(*framework.Request) (map[string]any, error) { return first, nil }),
		}},
		"the resource's middleware": {holds: reads, declare: func(_ *testing.T, api *resource.API, _ *gorm.DB) {
			api.RegisterResourceMiddleware("ships", narrow)
		}},
		"the API's middleware": {holds: reads, but: underAShip, declare: func(_ *testing.T, api *resource.API, _ *gorm.DB) {
			api.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
				if name := resource.ParamsOf(req).ResourceName; name != "ships" && name != "ship" {
					return next()
				}
				return narrow(req, next)
			}))
		}},
		"an action's middleware": {holds: reads, declare: func(_ *testing.T, api *resource.API, _ *gorm.DB) {
			for _, name := range actions {
				api.RegisterActionMiddleware("ships:"+name, narrow)
			}
		}},
		"the reads' middleware that withholds a field": {hides: true, declare: func(_ *testing.T, api *resource.API, _ *gorm.DB) {
			api.RegisterActionMiddleware("ships:list", withhold)
			api.RegisterActionMiddleware("ships:get", withhold)
		}},
		"middleware that refuses": {holds: append([]way{byDB}, reads...), closes: true, declare: func(_ *testing.T, api *resource.API, _ *gorm.DB) {
			api.RegisterResourceMiddleware("ships", refuse)
		}},
		"middleware that withholds a field": {hides: true, declare: func(_ *testing.T, api *resource.API, _ *gorm.DB) {
			api.RegisterResourceMiddleware("ships", withhold)
		}},
		"a default filter":     {holds: reads, declare: defaults(resource.Params{Filter: first}, actions...)},
		"default fields":       {hides: true, declare: defaults(resource.Params{Fields: []string{"id", "name", "portId"}}, "list", "get")},
		"a default that omits": {hides: true, declare: defaults(resource.Params{Except: []string{"cargo"}}, "list", "get")},
		"replaced actions": {holds: []way{byAction, byLink, byChoice, inPassing, byExecute}, closes: true, but: []string{"Execute an association", "Query under a parent"}, declare: func(_ *testing.T, api *resource.API, _ *gorm.DB) {
			for _, name := range actions {
				api.RegisterAction("ships:"+name, resource.Action{Handler: func(*framework.Request) framework.Response { return framework.NotFound("none") }})
			}
		}},
		"a GORM callback": {holds: all, declare: func(t *testing.T, _ *resource.API, db *gorm.DB) {
			require.NoError(t, db.Callback().Query().Before("gorm:query").Register("tenant", func(tx *gorm.DB) {
				if s := tx.Statement.Schema; s != nil && s.Table == "ships" {
					tx.Where(clause.Eq{Column: clause.Column{Table: clause.CurrentTable, Name: "tenant"}, Value: 1})
				}
			}))
			t.Cleanup(func() { assert.NoError(t, db.Callback().Query().Remove("tenant")) })
		}},
	}
}

var visibleOfShips = []string{"name", "tenant", "portId", "captainId", "port", "sailors", "flags", "logs"}

func shipNames(req *framework.Request) framework.Response {
	query, err := collection.Query[Ship](req)
	if err != nil {
		return framework.Error(err)
	}
	var names []string
	if err := query.Order("id").Pluck("name", &names).Error; err != nil {
		return framework.Error(err)
	}
	return framework.OK(names)
}

func foundShips(req *framework.Request) framework.Response {
	var ships []Ship
	query, err := collection.Query[Ship](req)
	if err == nil {
		err = query.Find(&ships).Error
	}
	if err != nil {
		return framework.Error(err)
	}
	return framework.OK(ships)
}

func renameShip(req *framework.Request) framework.Response {
	db, ship := collection.DB(req), &Ship{}
	err := db.Take(ship, "id = ?", resource.ParamsOf(req).ResourceKey).Error
	if err == nil {
		err = db.Model(ship).Update("name", "new").Error
	}
	if err != nil {
		return framework.Error(collection.Translate(err))
	}
	return framework.OK(ship)
}

func firstPort(*framework.Request) framework.Response { return framework.OK(Port{ID: 1}) }

// TestEveryRuleAtEveryDoor also holds that a door opens for the ship 1, and for
// the ship 2 where the rule is not meant to stand in it.
func TestEveryRuleAtEveryDoor(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		migrateHarbor(t, db)
		untouched := dumpHarbor(t, db)
		for name, rule := range doorRules() {
			t.Run(name, func(t *testing.T) {
				api := defineHarbor(db, rule.options...)
				api.RegisterAction("ships:names", resource.Action{Handler: shipNames})
				api.RegisterAction("ports.ships:names", resource.Action{Handler: shipNames})
				api.RegisterActions(map[string]resource.Action{
					"ships:found": {Handler: foundShips}, "ships:rename": {Handler: renameShip}, "ports:first": {Handler: firstPort},
				})
				rights := acl.New(api)
				rights.Allow("*", acl.Public)
				rights.Grant("ships:*", acl.Public, rule.limits)
				if rule.declare != nil {
					rule.declare(t, api, db)
				}
				c := serveWithRelay(t, api)
				for name, d := range doors {
					holds := slices.Contains(rule.holds, d.way) != slices.Contains(rule.but, name)
					absent := d.knock(t, c, api, "77")
					for key, want := range map[string]bool{"1": !holds || !rule.closes, "2": !holds} {
						got := d.knock(t, c, api, key)
						reached := d.reached(got, absent, key)
						if !strings.HasPrefix(d.do, "GET") && dumpHarbor(t, db) != untouched {
							reached = true
							fillHarbor(t, db)
						}
						assert.Equal(t, want, reached, "%s, ship %s: %d %s", name, key, got.status, got.text)
						assert.Less(t, got.status, http.StatusInternalServerError, name)
						if rule.hides && !strings.HasPrefix(d.do, "EXECUTE") {
							assert.NotContains(t, got.text, "gold", name)
						}
					}
				}
			})
		}
	})
}

// serveWithRelay adds the route POST /api/as/:resource/:action, which passes its body to ExecuteAs as the params.
func serveWithRelay(t *testing.T, api *resource.API) client {
	app := newApp(t, api)
	app.Handle(http.MethodPost, "/api/as/:resource/:action", func(req *framework.Request) framework.Response {
		var p resource.Params
		body, _ := req.Body()
		if err := json.Unmarshal(body, &p); err != nil {
			return framework.Error(err)
		}
		return api.ExecuteAs(req, req.Path("resource"), req.Path("action"), p)
	})
	handler, err := app.Build()
	require.NoError(t, err)
	return client{handler: handler}
}

func (d door) knock(t *testing.T, c client, api *resource.API, key string) reply {
	request := strings.ReplaceAll(d.do, "@", key)
	if call, ok := strings.CutPrefix(request, "AS "); ok {
		request = "POST as/" + strings.Replace(call, ":", "/", 1)
	}
	call, trusted := strings.CutPrefix(request, "EXECUTE ")
	if handler := c.handler; !trusted {
		c.handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if d.ifMatch != "" {
				r.Header.Set("If-Match", d.ifMatch)
			}
			handler.ServeHTTP(w, r)
		})
		return c.do(request)
	}
	action, params, _ := strings.Cut(call, " ")
	name, action, _ := strings.Cut(action, ":")
	var p resource.Params
	require.NoError(t, json.Unmarshal([]byte(params), &p))
	resp := api.Execute(context.Background(), name, action, p)
	return reply{resp.Status(), encode(resp.Body())}
}

// reached reports whether the answer tells of the ship: by naming it, or by differing from that for none.
func (d door) reached(got, absent reply, key string) bool {
	if d.shows != "" {
		return strings.Contains(got.text, strings.ReplaceAll(d.shows, "@", key))
	}
	return strings.Contains(got.text, "ship-"+key) || got != reply{absent.status, strings.ReplaceAll(absent.text, "77", key)}
}

func TestAHiddenFieldIsUnknownAtEveryDoor(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		api.RegisterAction("ships:names", resource.Action{Handler: shipNames})
		rights := acl.New(api)
		rights.Allow("*", acl.Public)
		rights.Grant("ships:*", acl.Public, acl.Limits{Read: visibleOfShips, Write: visibleOfShips})
		c := serve(t, api)
		for _, request := range []string{
			"GET ships/1?fields=@", `GET ships?filter={"@":"gold"}`, "GET ports/1/ships?sort=@", "GET sailors/1/ship?except=@",
			"GET ports?fields=ships.@", `GET flags?filter={"ships.@":"gold"}`, "GET sailors?sort=ship.@", `GET ships:names?filter={"@":"gold"}`,
			`POST ports/3/ships:add?filter={"@":"gold"} [1]`, `PUT ports/1/ships/1 {"@":"gold"}`, `PUT captains/3/ship {"@":"gold"}`,
			`POST flags/1/ships:create {"@":"gold"}`, `DELETE ships?filter={"@":"gold"}`,
			`POST ships:firstOrCreate?filterKeys[]=@ {"@":"gold"}`, `POST ships:query {"measures":[{"field":"@","aggregation":"max","alias":"a"}]}`,
		} {
			assertAlike(t, c, request, "cargo", "nothing")
		}
	})
}
