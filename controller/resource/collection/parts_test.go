package collection_test

import (
	"fmt"
	"net/http"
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
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/transaction"
)

type Buyer struct {
	ID     int64  `json:"id"`
	Name   string `json:"name" validate:"required"`
	Secret string `json:"secret,omitempty" secret:"false"`
}

type Bill struct {
	ID       int64      `json:"id"`
	Code     string     `json:"code" validate:"required"`
	Status   string     `json:"status"`
	BuyerID  *int64     `json:"buyerId"`
	ParentID *int64     `json:"parentId,omitempty"`
	Buyer    *Buyer     `json:"buyer,omitempty"`
	Items    []BillItem `json:"items,omitempty"`
	Receipt  *Receipt   `json:"receipt,omitempty"`
	Stamps   []Stamp    `json:"stamps,omitempty" gorm:"many2many:bill_stamps"`
	Splits   []Bill     `json:"splits,omitempty" gorm:"foreignKey:ParentID"`
}

type BillItem struct {
	ID     int64  `json:"id"`
	BillID *int64 `json:"billId"`
	Amount int    `json:"amount" validate:"min=1"`
	Memo   string `json:"memo,omitempty"`
}

type Receipt struct {
	ID     int64  `json:"id"`
	BillID *int64 `json:"billId"`
	Text   string `json:"text"`
}

// Stamp has a key that clients choose.
type Stamp struct {
	Code  string `json:"code" gorm:"primaryKey"`
	Color string `json:"color"`
}

func defineBilling(t *testing.T, db *gorm.DB) *resource.API {
	key := map[string]string{"sqlite": "integer", "postgres": "bigserial", "mysql": "bigint AUTO_INCREMENT"}[db.Name()] + " PRIMARY KEY"
	testdb.Exec(t, db,
		"CREATE TABLE buyers (id "+key+", name varchar(50) NOT NULL, secret varchar(50))",
		"CREATE TABLE bills (id "+key+", code varchar(50) NOT NULL UNIQUE, status varchar(50), buyer_id bigint, parent_id bigint, FOREIGN KEY (buyer_id) REFERENCES buyers (id))",
		"CREATE TABLE bill_items (id "+key+", bill_id bigint, amount integer, memo varchar(50), FOREIGN KEY (bill_id) REFERENCES bills (id))",
		"CREATE TABLE receipts (id "+key+", bill_id bigint UNIQUE, text varchar(50))",
		"CREATE TABLE stamps (code varchar(20) PRIMARY KEY, color varchar(20))",
		"CREATE TABLE bill_stamps (bill_id bigint, stamp_code varchar(20), PRIMARY KEY (bill_id, stamp_code))",
		"INSERT INTO buyers (name, secret) VALUES ('north', 'n'), ('south', 's')",
		"INSERT INTO bills (code, status, buyer_id) VALUES ('a', 'open', 1)",
		"INSERT INTO bill_items (bill_id, amount) VALUES (1, 10), (1, 20), (NULL, 30)",
		"INSERT INTO stamps VALUES ('paid', 'green')",
	)
	api := resource.New(resource.Options{})
	collection.Define[Bill](api, db, "bills", patient(), collection.WithNested("buyer", "items", "receipt", "stamps", "splits"))
	collection.Define[Buyer](api, db, "buyers", patient())
	collection.Define[BillItem](api, db, "items", patient())
	collection.Define[Receipt](api, db, "receipts", patient())
	collection.Define[Stamp](api, db, "stamps", patient())
	return api
}

func times(n int, format string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.ReplaceAll(format, "#", fmt.Sprint(i))
	}
	return "[" + strings.Join(items, ",") + "]"
}

func TestListsOfRecords(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		serveOpenly(t, defineBilling(t, db)).run(t,
			step{do: `POST bills?fields=id,code,buyer.name [{"code":"b","buyerId":2},{"code":"c"}]`, status: 201,
				data: `[{"id":2,"code":"b","buyer":{"name":"south"}},{"id":3,"code":"c","buyer":null}]`},
			step{do: `POST bills []`, status: 201, data: `[]`},
			step{do: `POST bills [{"code":"d"},{"code":"e"},{}]`, status: 422, fields: "[2].code", has: "[2].code is required"},
			step{do: `POST bills [{"code":"d"},{"code":"d"}]`, status: 409, fields: "[1].code"},
			step{do: `POST bills [{"code":"d"},7]`, status: 400, fields: "[1]"},
			step{do: `POST bills/1/items?fields=billId [{"amount":1},{"amount":2}]`, status: 201, data: `[{"billId":1},{"billId":1}]`},

			step{do: `POST bills:update?fields=status [{"id":2,"status":"x"},{"id":"3","status":"y"}]`, data: `[{"status":"x"},{"status":"y"}]`},
			step{do: `POST bills:update [{"id":2,"status":"z"},{"id":99,"status":"z"}]`, status: 404, fields: "[1]"},
			step{do: `POST bills:update [{"id":2,"status":"z"},{"status":"z"}]`, status: 422, fields: "[1].id"},
			step{do: `POST bills:update?filter={"status":"x"} [{"id":2,"status":"z"},{"id":3,"status":"z"}]`, status: 404, fields: "[1]"},
			step{do: `POST bills/2/items:update [{"id":1,"amount":5}]`, status: 404, fields: "[0]"},
			step{do: `PUT bills/2 [{"id":3,"status":"z"}]`, status: 400},
			step{do: "GET bills?fields=code,status", data: `[{"code":"a","status":"open"},{"code":"b","status":"x"},{"code":"c","status":"y"}]`},
		)
	})
}

func TestLimitsAreRefusedBeforeAnyWork(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := defineBilling(t, db)
		var begun atomic.Int32
		api.Use(framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
			begun.Add(1)
			return next()
		}))
		c := serveOpenly(t, api)
		nested := func(depth int) string {
			body := `{"code":"leaf"}`
			for i := range depth {
				body = fmt.Sprintf(`{"code":"level%d","splits":[%s]}`, i, body)
			}
			return body
		}
		c.run(t,
			step{do: "POST items " + times(1001, `{"amount":1}`), status: 400, has: "1000 records"},
			step{do: `POST bills {"code":"b","items":` + times(1000, `{"amount":1}`) + `}`, status: 400, has: "1000 records"},
			step{do: "POST bills " + times(11, `{"code":"b#","items":`+times(1000, "1")+`}`), status: 400, has: "10000 keys"},
			step{do: "POST bills " + nested(4), status: 400, fields: "splits[0].splits[0].splits[0].splits"},
		)
		assert.Zero(t, begun.Load())
		c.run(t,
			step{do: "POST bills?fields=splits.splits.splits.code " + nested(3), status: 201, has: `"code":"leaf"`},
			step{do: "POST items?fields=amount " + times(1000, `{"amount":1}`), status: 201, data: times(1000, `{"amount":1}`)},
		)
	})
}

func TestNestedRecords(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		const shown = "?fields=buyer.name,items.amount,receipt.text,stamps"
		serveOpenly(t, defineBilling(t, db)).run(t,
			step{do: "POST bills" + shown + ` {"code":"b","buyer":{"name":"east"},"items":[3,{"id":2,"amount":20},{"id":0,"amount":1}],
				"receipt":{"text":"thanks"},"stamps":["paid",{"code":"late","color":"red"}]}`, status: 201,
				data: `{"buyer":{"name":"east"},"items":[{"amount":20},{"amount":30},{"amount":1}],"receipt":{"text":"thanks"},
					"stamps":[{"code":"late","color":"red"},{"code":"paid","color":"green"}]}`},
			step{do: "PUT bills/2" + shown + `&updateAssociationValues=items,buyer {"buyer":{"id":1,"name":"pole"},"items":[{"id":2,"amount":21},{"amount":2}],"receipt":{"text":"again"},
				"stamps":[{"code":"paid","color":"green"}]}`,
				data: `{"buyer":{"name":"pole"},"items":[{"amount":21},{"amount":2}],"receipt":{"text":"again"},"stamps":[{"code":"paid","color":"green"}]}`},
			step{do: `GET items?filter={"billId":null}`, ids: []int{3, 4}},
			step{do: `PUT bills/2?fields=buyerId {"buyerId":2,"buyer":null}`, data: `{"buyerId":2}`},
			step{do: `PUT bills/2 {"buyerId":2,"buyer":1}`, status: 422, fields: "buyer"},
			step{do: "PUT bills/2" + shown + ` {"buyer":null,"items":null,"receipt":null,"stamps":[]}`, data: `{"buyer":null,"items":[],"receipt":null,"stamps":[]}`},

			step{do: `POST bills {"code":"c","buyer":{"name":"west"},"items":[{"amount":1},{"amount":0}]}`, status: 422, fields: "items[1].amount"},
			step{do: `POST bills [{"code":"c"},{"code":"d","splits":[{"code":"e","buyer":{}}]}]`, status: 422, fields: "[1].splits[0].buyer.name"},
			step{do: `POST bills {"code":"c","buyer":99}`, status: 422, fields: "buyer"},
			step{do: `POST bills {"code":"c","items":[{"amount":1},1,99]}`, status: 404, fields: "items[2]"},
			step{do: `POST bills {"code":"c","items":{"amount":1}}`, status: 422, fields: "items"},
			step{do: `POST bills {"code":"c","items":[null]}`, status: 422, fields: "items[0]"},
			step{do: `POST bills?updateAssociationValues[]=itemz {"code":"c"}`, status: 400, has: "itemz"},
			step{do: `POST bills:update?filter={"code":"a"} {"items":[]}`, status: 400, fields: "items"},
			step{do: "GET bills?fields=code,items.id", data: `[{"code":"a","items":[{"id":1}]},{"code":"b","items":[]}]`},
			step{do: "GET buyers", ids: []int{1, 2, 3}},
			step{do: "POST bills?fields=items.amount form:code=f&items[0][amount]=7", status: 201, data: `{"items":[{"amount":7}]}`},
			step{do: `PUT bills/1?fields=splits.code,splits.items.amount&updateAssociationValues[]=splits.items {"splits":[{"id":2,"items":[{"id":1,"amount":5}]}]}`,
				data: `{"splits":[{"code":"b","items":[{"amount":5}]}]}`},
		)
	})
}

func TestNestedRecordsWhoseKeyHoldsTheParents(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		serveYards(t, db)
		api := resource.New(resource.Options{})
		collection.Define[Bay](api, db, "bays", patient(), collection.WithNested("crates", "cranes"))
		collection.Define[Crate](api, db, "crates", patient(), collection.WithNested("bay"))
		collection.Define[Crane](api, db, "cranes", patient())
		serveOpenly(t, api).run(t,
			step{do: `POST bays?fields=crates.no,cranes {"yard":"a,b","code":"c","crates":[{"no":1,"weight":1},{"no":2}],"cranes":["acme,2"]}`, status: 201,
				data: `{"crates":[{"no":1},{"no":2}],"cranes":[{"make":"acme","no":2}]}`},
			step{do: `POST bays:update?fields=crates.weight&updateAssociationValues=crates [{"yard":"a,b","code":"c","crates":[{"no":1,"weight":5},{"no":3,"weight":6}]}]`,
				data: `[{"crates":[{"weight":5},{"weight":6}]}]`},
			step{do: `POST crates?fields=yard,bayCode {"no":9,"bay":"east,b"}`, status: 201, data: `{"yard":"east","bayCode":"b"}`},
			step{do: `PUT crates/east,9?fields=yard,bayCode {"bay":null}`, data: `{"yard":"east","bayCode":null}`},
		)
	})
}

func TestANestedKeyWithNoDefaultAndOfAnotherType(t *testing.T) {
	type (
		Sort struct {
			ID   int    `json:"id"`
			Name string `json:"name"`
		}
		Seed struct {
			ID     int    `json:"id"`
			SortID string `json:"sortId"`
			Sort   *Sort  `json:"sort"`
		}
	)
	db := openSQLite(t)
	execute(t, db, "CREATE TABLE sorts (id smallint PRIMARY KEY, name text)", "CREATE TABLE seeds (id {id}, sort_id text)")
	api := only[Sort](db, "sorts")
	collection.Define[Seed](api, db, "seeds", patient(), collection.WithNested("sort"))
	serveOpenly(t, api).run(t, step{do: `POST seeds?fields=sortId [{"sort":{"id":1,"name":"oak"}},{"sort":1}]`, status: 201, data: `[{"sortId":"1"},{"sortId":"1"}]`})
}

func TestWhitelistAndBlacklist(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := defineBilling(t, db)
		api.RegisterActionMiddleware("bills:create", merging(resource.Params{Values: object{"status": "draft"}}))
		api.RegisterActionMiddleware("buyers:update", merging(resource.Params{Extra: object{"whitelist": []string{"name"}}}))
		api.RegisterActionMiddleware("items:firstOrCreate", merging(resource.Params{Values: object{"memo": "forced"}}))
		serveOpenly(t, api).run(t,
			step{do: `POST items:firstOrCreate?filterKeys=amount&blacklist=memo&fields=memo {"amount":7,"memo":"forced"}`, status: 201, data: `{"memo":"forced"}`},
			step{do: `POST bills:firstOrCreate?filterKeys=code&whitelist=status&fields=id {"code":"a"}`, data: `{"id":1}`},
			step{do: `PUT bills/1?whitelist[]=status {"code":"z","status":"paid","nonsense":1}`, data: `{"id":1,"code":"a","status":"paid","buyerId":1}`},
			step{do: `PUT bills/1?blacklist=status,items&fields=code,status,items.id {"code":"z","status":"x","items":[]}`,
				data: `{"code":"z","status":"paid","items":[{"id":1},{"id":2}]}`},
			step{do: `POST bills:update?filter={"code":"z"}&whitelist=code {"code":"y","status":"x"}`, data: `1`},
			step{do: `POST bills:update?whitelist=code&fields=code,status [{"id":1,"code":"w","status":"x"}]`, data: `[{"code":"w","status":"paid"}]`},
			step{do: `POST bills?whitelist=code,items.amount&fields=buyerId,items.amount,items.memo {"code":"b","buyer":1,"items":[{"amount":1,"memo":"m"}]}`,
				status: 201, data: `{"buyerId":null,"items":[{"amount":1}]}`},
			step{do: `POST bills?blacklist[]=status&fields=status {"code":"c","status":"draft"}`, status: 201, data: `{"status":"draft"}`},
			step{do: `PUT buyers/1?whitelist=name,secret {"name":"x","secret":"x"}`, data: `{"id":1,"name":"x","secret":"n"}`},
			step{do: `PUT bills/1?whitelist[]=stauts {"status":"x"}`, status: 400, has: "stauts"},
			step{do: `PUT bills/1?blacklist[a]=b {"status":"x"}`, status: 400, fields: "blacklist"},
		)
	})
}

func merging(p resource.Params) framework.MiddlewareFunc {
	return func(req *framework.Request, next framework.Next) framework.Response {
		resource.ParamsOf(req).Merge(p)
		return next()
	}
}

// TestAGuardSeesEachRecordWhereverItStands puts guards of three habits at each place in the chain.
func TestAGuardSeesEachRecordWhereverItStands(t *testing.T) {
	t.Parallel()
	guard := framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		if p := resource.ParamsOf(req); req.Action() == "create" && p.ResourceName == "items" {
			values, _ := p.Values.(object)
			if values["memo"] == "values" || req.Param("memo") == "param" {
				return framework.Forbidden("guarded")
			}
		}
		return next()
	})
	for place, use := range map[string]func(*framework.App, *resource.API, *acl.ACL){
		"app, ahead": func(app *framework.App, _ *resource.API, _ *acl.ACL) { app.Use(guard, framework.Before("restApi")) },
		"app, inner": func(app *framework.App, _ *resource.API, _ *acl.ACL) { app.Use(guard, framework.After("restApi")) },
		"acl":        func(_ *framework.App, _ *resource.API, rules *acl.ACL) { rules.Use(guard) },
		"api, ahead": func(_ *framework.App, api *resource.API, _ *acl.ACL) { api.Use(guard, framework.Before("parseToken")) },
		"api":        func(_ *framework.App, api *resource.API, _ *acl.ACL) { api.Use(guard) },
		"resource":   func(_ *framework.App, api *resource.API, _ *acl.ACL) { api.RegisterResourceMiddleware("items", guard) },
		"action": func(_ *framework.App, api *resource.API, _ *acl.ACL) {
			api.RegisterActionMiddleware("items:create", guard)
		},
	} {
		t.Run(place, func(t *testing.T) {
			api := defineBilling(t, testdb.New(t, "sqlite"))
			app, rules := newApp(t, api), acl.New(api)
			rules.Allow("*", acl.Public)
			use(app, api, rules)
			handler, err := app.Build()
			require.NoError(t, err)
			for _, habit := range []string{"values", "param"} {
				item := `{"amount":1,"memo":"` + habit + `"}`
				client{handler: handler}.run(t,
					step{do: `POST items [{"amount":1},` + item + `]`, status: 403, fields: "[1]"},
					step{do: `POST bills {"code":"b","items":[` + item + `]}`, status: 403, fields: "items[0]"},
					step{do: `POST items:firstOrCreate?filterKeys=amount ` + item, status: 403},
					step{do: `POST bills/1/items:updateOrCreate?filterKeys=amount ` + item, status: 403},
					step{do: "GET items", ids: []int{1, 2, 3}},
				)
			}
		})
	}
}

func TestPartsKeepWhatOuterMiddlewareHasDone(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := defineBilling(t, db)
		var finished []int
		api.RegisterResourceMiddleware("items", framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			if values, ok := resource.ParamsOf(req).Values.(object); ok {
				values["memo"] = fmt.Sprint(values["memo"], "!") // which shows if it runs twice
				req.OnFinish(func(out framework.Outcome) { finished = append(finished, out.Status) })
			}
			return next()
		}))
		api.RegisterResourceMiddleware("items", middleware.New(merging(resource.Params{Values: object{"amount": 7}}), middleware.Only("updateOrCreate")))
		acl.New(api).Allow("*", acl.Public)
		app := newApp(t, api)
		app.Use(middleware.RateLimit(middleware.RateLimitOptions{Limit: 6, Per: time.Hour}))
		app.Use(transaction.New(db))
		app.Use(merging(resource.Params{Filter: object{"id.$ne": 2}, Values: object{"billId": 1}}), framework.After("bodyParser"), framework.Before("i18n"))
		handler, err := app.Build()
		require.NoError(t, err)
		client{handler: handler}.run(t,
			step{do: "POST items?fields=billId,memo " + times(7, `{"amount":1,"memo":"m"}`), status: 201, data: times(7, `{"billId":1,"memo":"m!"}`)},
			step{do: `POST items:update [{"id":1,"amount":5},{"id":2,"amount":5}]`, status: 404, fields: "[1]"},
			step{do: `POST items:firstOrCreate?filterKeys=amount&fields=billId,memo {"amount":20,"memo":"m"}`, status: 201, data: `{"billId":1,"memo":"m!"}`},
			step{do: `POST items:updateOrCreate?filterKeys=memo&fields=amount {"amount":1,"memo":"u"}`, status: 201, data: `{"amount":7}`},
		)
		assert.Equal(t, []int{201, 201, 201, 201, 201, 201, 201, 404, 404, 201, 201}, finished)
	})
}

func TestPartsNeedTheirOwnGrants(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := defineBilling(t, db)
		rules := newACL(api)
		for _, role := range []string{"clerk", "chief"} {
			rules.Allow("bills:*", acl.Role(role))
			rules.Grant("buyers:list", acl.Role(role), acl.Limits{Filter: object{"name": "north"}, Read: []string{"name"}})
		}
		rules.Grant("items:*", acl.Role("chief"), acl.Limits{Filter: object{"amount.$lt": 25}})
		serve(t, api).run(t,
			step{do: `POST bills [{"code":"b"}]`, status: 401},
			step{do: `POST bills:firstOrCreate?filterKeys=code {"code":"a"}`, status: 401},
			step{as: "1 clerk", do: `POST bills {"code":"b","items":[{"amount":1}]}`, status: 403, fields: "items[0]"},
			step{as: "1 clerk", do: `POST bills {"code":"b","buyer":{"name":"x"}}`, status: 403, fields: "buyer"},
			step{as: "1 clerk", do: `POST bills {"code":"b","buyer":2}`, status: 422, fields: "buyer"},
			step{as: "1 clerk", do: `PUT bills/1?updateAssociationValues=buyer {"buyer":{"id":1,"name":"x"}}`, status: 403, fields: "buyer"},
			step{as: "1 clerk", do: `PUT bills/1?whitelist=buyer.secret {}`, status: 400, has: "unknown field"},
			step{as: "1 clerk", do: `POST buyers:firstOrCreate?filterKeys=name {"name":"north"}`, data: `{"id":1,"name":"north"}`},
			step{as: "1 clerk", do: `POST buyers:firstOrCreate?filterKeys=name {"name":"south"}`, status: 403},
			step{as: "1 clerk", do: `POST buyers:firstOrCreate?filterKeys=secret {"secret":"n"}`, status: 400, has: "unknown field"},
			step{as: "1 clerk", do: `POST buyers:updateOrCreate?filterKeys=name {"name":"north"}`, status: 403},
			step{as: "2 chief", do: `POST bills {"code":"b","items":[{"amount":1},{"amount":30}]}`, status: 403, fields: "items[1]"},
			step{as: "2 chief", do: `POST bills {"code":"b","items":[3]}`, status: 404, fields: "items[0]"},
			step{as: "2 chief", do: "GET bills", ids: []int{1}},
		)
	})
}

func TestExecuteTakesListsAndNestedStructs(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := defineBilling(t, db)
		c := serveOpenly(t, api)
		resp := api.Execute(t.Context(), "bills", "create", resource.Params{Values: []Bill{
			{Code: "b", Items: []BillItem{{Amount: 1}}}, {Code: "c", Buyer: &Buyer{Name: "east"}},
		}})
		require.NoError(t, resp.Err())
		assert.Equal(t, http.StatusCreated, resp.Status())
		resp = api.Execute(t.Context(), "bills", "updateOrCreate", resource.Params{Values: object{"code": "b", "status": "x"}, Extra: object{"filterKeys": []string{"code"}}})
		require.NoError(t, resp.Err())
		resp = api.Execute(t.Context(), "bills", "create", resource.Params{Values: []Bill{{Code: "d"}, {}}})
		assert.EqualError(t, resp.Err(), "[1].code is required")
		c.run(t, step{do: `GET bills?filter={"id.$gt":1}&fields=status,items.amount,buyer.name`,
			data: `[{"status":"x","items":[{"amount":1}],"buyer":null},{"status":"","items":[],"buyer":{"name":"east"}}]`})
	})
}

func TestTheAppsOwnActionsWinOverParts(t *testing.T) {
	t.Parallel()
	api := defineBilling(t, testdb.New(t, "sqlite"))
	own := resource.Action{Handler: func(req *framework.Request) framework.Response {
		return framework.OK([]any{"own", resource.ParamsOf(req).Values})
	}}
	for _, name := range []string{"query", "bills:firstOrCreate", "buyers:create", "stamps:list", "stamps:get"} {
		api.RegisterAction(name, own)
	}
	serveOpenly(t, api).run(t,
		step{do: "GET bills:query", data: `["own",null]`},
		step{do: "POST bills:firstOrCreate", data: `["own",null]`},
		step{do: `POST buyers [{"name":"a"}]`, data: `["own",[{"name":"a"}]]`},
		step{do: `POST buyers:firstOrCreate?filterKeys=name {"name":"a"}`, data: `["own",{"name":"a"}]`},
		step{do: `POST stamps:firstOrCreate?filterKeys=code {"code":"a"}`, status: 404},
		step{do: `POST bills {"code":"b","buyer":{"name":"a"}}`, status: 500},
		step{do: "GET bills", ids: []int{1}},
	)
}

func TestBuildChecksNestingAndGrantsOnComposedActions(t *testing.T) {
	t.Parallel()
	db := testdb.New(t, "sqlite")
	api := resource.New(resource.Options{})
	collection.Define[Bill](api, db, "bills", collection.WithNested("itmes", "buyer", "code"))
	collection.Define[BillItem](api, db, "items")
	acl.New(api).Allow("bills:query", acl.Public)
	app := newApp(t, api)
	_, err := app.Build()
	assert.ErrorContains(t, err, `WithNested("itmes"): there is no such association; did you mean "items"?`)
	assert.ErrorContains(t, err, `WithNested("buyer"): its target is no collection`)
	assert.ErrorContains(t, err, `WithNested("code"): there is no such association`)
	assert.Contains(t, strings.Join(app.Warnings(), "\n"), "bills:query goes by the grants of the actions that it is made of")
}
