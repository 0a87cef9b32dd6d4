package collection_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
)

type Outlet struct {
	ID      int64   `json:"id"`
	Country *string `json:"country"`
	Rent    int     `json:"rent"`
}

type Takings struct {
	ID       int64            `json:"id"`
	OutletID *int64           `json:"outletId"`
	Outlet   *Outlet          `json:"outlet"`
	Total    *decimal.Decimal `json:"total"`
	Units    *int8            `json:"units"`
	Clerk    *string          `json:"clerk"`
	At       *time.Time       `json:"at"`
	Paid     *bool            `json:"paid"`
}

func defineTakings(t *testing.T, db *gorm.DB) *resource.API {
	testdb.Exec(t, db,
		"CREATE TABLE outlets (id bigint PRIMARY KEY, country varchar(20), rent integer)",
		"CREATE TABLE takings (id bigint PRIMARY KEY, outlet_id bigint, total numeric(12,2), units smallint, clerk varchar(20), at "+
			map[string]string{"sqlite": "datetime", "postgres": "timestamptz", "mysql": "datetime(6)"}[db.Name()]+", paid boolean)",
		"INSERT INTO outlets VALUES (1, 'se', 10), (2, 'SE', 20), (3, 'se', 30), (4, NULL, 40), (5, 'Åland', 50)",
	)
	api := resource.New(resource.Options{})
	collection.Define[Takings](api, db, "takings", patient())
	collection.Define[Outlet](api, db, "outlets", patient())
	return api
}

// statements counts those that reach the database.
type statements struct {
	logger.Interface
	n *atomic.Int32
}

func (s statements) Trace(_ context.Context, _ time.Time, trace func() (string, int64), _ error) {
	if sql, _ := trace(); strings.Contains(sql, "_totals") || strings.Contains(sql, "outlet_id") {
		s.n.Add(1)
	}
}

func TestTotals(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		counted := statements{logger.Discard, &atomic.Int32{}}
		c := serveOpenly(t, defineTakings(t, db.Session(&gorm.Session{Logger: counted})))
		c.run(t, step{status: 201, do: `POST takings [
			{"id":1,"outletId":1,"total":"0.10","units":100,"at":"2024-01-31T23:59:59.999999Z"},
			{"id":2,"outletId":3,"total":"0.20","units":100,"at":"2024-02-01T00:30:00+01:00"},
			{"id":3,"outletId":2,"total":"-5.05","units":1,"at":"2024-02-01T00:00:00Z"}]`})
		counted.n.Store(0)
		c.run(t, step{do: `POST takings:query {
			"measures":[{"field":"total","aggregation":"sum","alias":"sales"},{"field":"id","aggregation":"count","alias":"n"},{"field":"units","aggregation":"sum"}],
			"dimensions":[{"field":["outlet","country"],"alias":"country"},{"field":"at","format":"YYYY-MM","alias":"month"}],
			"filter":{"total":{"$gt":0}},"having":{"n":{"$gte":2},"sales":"0.3"},"orders":[{"field":"sales","order":"desc"}],"limit":10}`,
			data: `[{"sales":"0.3","n":2,"units":200,"country":"se","month":"2024-01"}]`})
		assert.EqualValues(t, 1, counted.n.Load())

		const odd = `x\"; DROP TABLE takings; -- ?.$1 @0`
		ask := func(body string, status int, has string) step {
			return step{do: "POST takings:query " + body, status: status, has: has}
		}
		c.run(t,
			step{do: `POST takings:query {"measures":[{"aggregation":"count","alias":"` + odd + `"}],"having":{"` + odd + `":3},"orders":[{"field":"` + odd + `"}]}`,
				data: `[{"` + odd + `":3}]`},
			step{do: `POST takings:query?filter={"id":9} {"measures":[{"field":"total","aggregation":"sum"},{"aggregation":"count"}]}`, data: `[{"total":null,"count":0}]`},
			step{do: `POST takings:query {"dimensions":[{"field":"outlet.country"}],"having":{"outlet.country.$ne":"x"},"offset":1}`, data: `[{"outlet.country":"se"}]`},
			step{do: `POST takings:query {"dimensions":[{"field":"clerk"}],"filter":{"id":9}}`, data: `[]`},
			ask(`{}`, 400, "must be an object"),
			ask(`{"limit":1}`, 400, "measures and dimensions"),
			ask(`{"measurs":[]}`, 400, `did you mean \"measures\"`),
			ask(`{"measures":[{"field":"total","aggregation":"median"}]}`, 400, "measures[0].aggregation"),
			ask(`{"measures":[{"field":"clerk","aggregation":"sum"}]}`, 400, "is no number"),
			ask(`{"measures":[{"field":"id","aggregation":"min"},{"field":"id","aggregation":"max"}]}`, 400, "is taken"),
			ask(`{"dimensions":[{"field":"units","format":"YYYY"}]}`, 400, "takes no format"),
			ask(`{"dimensions":[{"field":"at","format":"%Y"}]}`, 400, "dimensions[0].format"),
			ask(`{"dimensions":[{"field":"at"}],"having":{"total":1}}`, 400, "alias of no measure"),
			ask(`{"measures":[{"aggregation":"count"}],"having":{"count":{"$gt":"x"}}}`, 400, "having: count"),
			ask(`{"dimensions":[{"field":"at"}],"orders":[{"field":"at","order":"up"}]}`, 400, "orders[0].order"),
			ask(`{"dimensions":[{"field":"at"}],"limit":10001}`, 400, "10000"),
		)
	})
}

func TestTotalsRefuseMoreRowsThanItsLimit(t *testing.T) {
	t.Parallel()
	db := testdb.New(t, "sqlite")
	c := serveOpenly(t, defineTakings(t, db))
	testdb.Exec(t, db, "INSERT INTO takings (id) WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i <= 10000) SELECT i FROM n")
	c.run(t,
		step{do: `POST takings:query {"dimensions":[{"field":"id"}]}`, status: 400, fields: "limit"},
		step{do: `POST takings:query {"dimensions":[{"field":"id"}],"offset":1}`, has: `{"id":10001}`},
	)
}

func TestTotalsTellNothingThatListWouldNot(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := defineTakings(t, db)
		testdb.Exec(t, db, "INSERT INTO takings (id, outlet_id, units, clerk) VALUES (1, 1, 1, 'a'), (2, 2, 2, 'a'), (3, 1, 4, 'b'), (4, 1, 8, 'a'), (5, 1, 16, 'a')")
		api.RegisterAction("takings:list", resource.Action{Defaults: resource.Params{Except: []string{"paid"}, Filter: object{"id.$ne": 4}}})
		api.RegisterActionMiddleware("takings:list", merging(resource.Params{Filter: object{"id.$ne": 5}}))
		rules := newACL(api)
		rules.Grant("takings:list", acl.Role("clerk"), acl.Limits{Filter: object{"clerk": acl.UserID}, Read: []string{"units", "outlet", "paid"}})
		rules.Grant("outlets:list", acl.Role("clerk"), acl.Limits{Filter: object{"id": 1}, Read: []string{"country"}})
		rules.Grant("takings:get", acl.Role("guest"), acl.Limits{Filter: object{"id": 1}})
		const sum = `"measures":[{"field":"units","aggregation":"sum"}]`
		steps := []step{
			{do: `POST takings:query {` + sum + `}`, status: 401},
			{as: "a guest", do: `POST takings:query {` + sum + `}`, status: 403},
			{as: "a clerk", do: `POST takings:query {` + sum + `,"dimensions":[{"field":"outlet.country","alias":"c"}]}`, data: `[{"c":"se","units":1},{"c":null,"units":2}]`},
			{as: "a clerk", do: `POST takings:query {` + sum + `,"filter":{"clerk":"b"}}`, status: 400, has: "unknown field"},
		}
		for _, hidden := range []string{"clerk", "paid", "outlet.rent", "nothing"} {
			steps = append(steps, step{as: "a clerk", do: `POST takings:query {"measures":[{"field":"` + hidden + `","aggregation":"count"}]}`, status: 400, has: "unknown field"})
		}
		serve(t, api).run(t, steps...)
	})
}

type Position struct {
	ID     int64           `json:"id"`
	Amount decimal.Decimal `json:"amount"`
	Price  string          `json:"price"`
	Weight float64         `json:"weight"`
	Owner  uuid.UUID       `json:"owner"`
	Day    string          `json:"day"`
	Size   string          `json:"size"`
	Seen   time.Time       `json:"seen"`
}

func TestATotalThatPostgreSQLLacksIsRefused(t *testing.T) {
	t.Parallel()
	db := openPostgres(t)
	execute(t, db, "CREATE TABLE memos (id {id}, text int4range)", "INSERT INTO memos VALUES (1, '[1,5)')")
	serveOpenly(t, only[Memo](db, "memos")).run(t,
		step{do: `POST memos:query {"measures":[{"field":"text","aggregation":"max"}]}`, status: 400, has: "a field of this type"},
		step{do: `POST memos:query {"dimensions":[{"field":"text"}]}`, data: `[{"text":"[1,5)"}]`},
	)
}

func TestTotalsOnOtherPeoplesTypes(t *testing.T) {
	t.Parallel()
	for _, kind := range testdb.Kinds() {
		t.Run(kind, func(t *testing.T) {
			address := testdb.Address(t, kind) + map[string]string{"postgres": "&TimeZone=America/New_York", "mysql": "?loc=America%2FNew_York"}[kind]
			db := testdb.Open(t, testdb.Dialector(t, kind, address))
			const columns = "id bigint PRIMARY KEY, amount varchar(60), price numeric(6,2), weight numeric(6,1), day date, "
			testdb.Exec(t, db,
				"postgres: CREATE TYPE size AS ENUM ('small', 'large')",
				"postgres: CREATE TABLE positions ("+columns+"owner uuid, size size, seen timestamp)",
				"mysql: CREATE TABLE positions ("+columns+"owner char(36), size enum('small', 'large'), seen datetime)",
				"sqlite: CREATE TABLE positions ("+columns+"owner text, size text, seen datetime)",
			)
			api := resource.New(resource.Options{})
			collection.Define[Position](api, db, "positions", patient())
			const owner = `"0b0e7a52-6f0c-4d0e-9a41-5f1c2e3d4a5b"`
			sizes := `[{"size":"small"},{"size":"large"}]`
			if kind == "sqlite" {
				sizes = `[{"size":"large"},{"size":"small"}]`
			}
			serveOpenly(t, api).run(t,
				step{status: 201, do: `POST positions [
					{"id":1,"amount":"123456789012345678.000000000000000001","price":"1.10","weight":0.1,"owner":` + owner + `,"day":"2024-02-29","size":"small","seen":"2024-01-01T04:30:00Z"},
					{"id":2,"amount":"-0.999999999999999999","price":"2.20","weight":0.2,"owner":` + owner + `,"day":"2024-03-01","size":"large","seen":"2024-07-01T03:30:00Z"}]`},
				step{do: `POST positions:query {"dimensions":[{"field":"owner"}],"having":{"owner":` + owner + `},"measures":[{"field":"amount","aggregation":"sum"},
					{"field":"price","aggregation":"sum"},{"field":"weight","aggregation":"sum"},{"field":"day","aggregation":"max"},{"field":"seen","aggregation":"min"}]}`,
					data: `[{"owner":` + owner + `,"amount":"123456789012345677.000000000000000002","price":"3.30","weight":0.3,"day":"2024-03-01","seen":"2024-01-01T04:30:00Z"}]`},
				step{do: `POST positions:query {"dimensions":[{"field":"day","format":"YYYY-MM"},{"field":"seen","format":"YYYY-MM-DD"}]}`,
					data: `[{"day":"2024-02","seen":"2024-01-01"},{"day":"2024-03","seen":"2024-07-01"}]`},
				step{do: `POST positions:query {"dimensions":[{"field":"size"}],"having":{"size":["small","large"]}}`, data: sizes},
			)
		})
	}
}

// figure is a value as the evaluator has it: nil, a decimal, or a text that sorts as the value does.
type figure = any

func compareFigures(a, b figure) int {
	if x, ok := a.(decimal.Decimal); ok {
		return x.Cmp(b.(decimal.Decimal))
	}
	return strings.Compare(a.(string), b.(string))
}

func (row Takings) figure(field string, period int) figure {
	switch {
	case field == "total" && row.Total != nil:
		return *row.Total
	case field == "units" && row.Units != nil:
		return decimal.NewFromInt(int64(*row.Units))
	case field == "clerk" && row.Clerk != nil:
		return *row.Clerk
	case field == "paid" && row.Paid != nil:
		return fmt.Sprint(*row.Paid)
	case field == "at" && row.At != nil && period > 0:
		return row.At.UTC().Format(time.DateOnly)[:period]
	case field == "at" && row.At != nil:
		return row.At.UTC().Format(time.RFC3339)
	case field == "outlet.country" && row.Outlet != nil && row.Outlet.Country != nil:
		return *row.Outlet.Country
	case field == "outlet.rent" && row.Outlet != nil:
		return decimal.NewFromInt(int64(row.Outlet.Rent))
	}
	return nil
}

type queryTerm struct {
	Field       string `json:"field"`
	Format      string `json:"format,omitempty"`
	Aggregation string `json:"aggregation,omitempty"`
	Distinct    bool   `json:"distinct,omitempty"`
	Alias       string `json:"alias"`
}

func (term queryTerm) of(group []Takings) figure {
	var values []figure
	for _, row := range group {
		v := row.figure(term.Field, len(term.Format))
		if v != nil && !(term.Distinct && slices.ContainsFunc(values, func(seen figure) bool { return compareFigures(seen, v) == 0 })) {
			values = append(values, v)
		}
	}
	count, sum := decimal.NewFromInt(int64(len(values))), decimal.Zero
	switch {
	case term.Aggregation == "count":
		return count
	case values == nil:
		return nil
	case term.Aggregation == "max":
		return slices.MaxFunc(values, compareFigures)
	case term.Aggregation == "min", term.Aggregation == "":
		return slices.MinFunc(values, compareFigures)
	}
	for _, v := range values {
		sum = sum.Add(v.(decimal.Decimal))
	}
	if term.Aggregation == "avg" {
		return sum.Div(count)
	}
	return sum
}

func anyOne[T any](r *rand.Rand, among ...T) T { return among[r.IntN(len(among))] }

func orNull[T any](r *rand.Rand, v T) *T {
	if r.IntN(6) == 0 {
		return nil
	}
	return &v
}

// randomQuery returns a body, and the rows that it has to give.
func randomQuery(r *rand.Rand, rows []Takings) (body object, terms []queryTerm, want [][]figure) {
	for range r.IntN(3) {
		term := queryTerm{Field: anyOne(r, "clerk", "paid", "at", "at", "total", "units", "outlet.country"), Alias: fmt.Sprint("d", len(terms))}
		if term.Field == "at" {
			term.Format = anyOne(r, "", "YYYY", "YYYY-MM", "YYYY-MM-DD")
		}
		terms = append(terms, term)
	}
	dimensions := len(terms)
	for range 1 + r.IntN(3) {
		term := queryTerm{Field: anyOne(r, "total", "total", "units", "outlet.rent"), Aggregation: anyOne(r, "count", "sum", "sum", "avg", "min", "max"), Distinct: r.IntN(3) == 0}
		if term.Alias = fmt.Sprint("m", len(terms)); term.Aggregation != "sum" && term.Aggregation != "avg" && r.IntN(2) == 0 {
			term.Field = anyOne(r, "clerk", "at", "outlet.country")
		}
		terms = append(terms, term)
	}
	least := r.IntN(60) - 10
	body = object{"dimensions": terms[:dimensions], "measures": terms[dimensions:], "filter": object{"id.$gt": least}}

	groups := map[string][]Takings{}
	if dimensions == 0 {
		groups[""] = nil
	}
	for _, row := range rows[max(0, least):] {
		name := ""
		for _, term := range terms[:dimensions] {
			name += fmt.Sprintf("%v|", term.of([]Takings{row}))
		}
		groups[name] = append(groups[name], row)
	}
	for _, group := range groups {
		var cells []figure
		for _, term := range terms {
			cells = append(cells, term.of(group))
		}
		want = append(want, cells)
	}

	by, descending := r.IntN(len(terms)), r.IntN(2) == 0
	exact := terms[by].Aggregation != "avg"
	if exact {
		body["orders"] = []object{{"field": terms[by].Alias, "order": map[bool]string{true: "desc", false: "asc"}[descending]}}
	}
	slices.SortFunc(want, func(a, b []figure) (order int) {
		at := func(i int, descending bool) int {
			switch {
			case a[i] == nil || b[i] == nil: // last in either direction
				return strings.Compare(fmt.Sprint(a[i] == nil), fmt.Sprint(b[i] == nil))
			case descending:
				return compareFigures(b[i], a[i])
			}
			return compareFigures(a[i], b[i])
		}
		if exact {
			order = at(by, descending)
		}
		for i := range dimensions {
			order = cmp.Or(order, at(i, false))
		}
		return order
	})
	if exact && len(want) > 0 && terms[by].Field != "paid" && r.IntN(2) == 0 {
		if bound := anyOne(r, want...)[by]; bound != nil {
			operator := anyOne(r, "$eq", "$gte", "$lt")
			body["having"] = object{terms[by].Alias: object{operator: fmt.Sprint(bound)}}
			want = slices.DeleteFunc(want, func(cells []figure) bool {
				return cells[by] == nil || !slices.Contains(map[string][]int{"$eq": {0}, "$gte": {0, 1}, "$lt": {-1}}[operator], compareFigures(cells[by], bound))
			})
		}
	}
	limit := 1 + r.IntN(40)
	body["limit"] = limit
	return body, terms, want[:min(limit, len(want))]
}

func TestRandomTotalsAgreeWithAnEvaluator(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c, r := serveOpenly(t, defineTakings(t, db)), rand.New(rand.NewPCG(13, 1))
		var outlets []Outlet
		require.NoError(t, db.Order("id").Find(&outlets).Error)
		rows := make([]Takings, 50)
		for i := range rows {
			at := time.Date(anyOne(r, 1969, 2023), anyOne(r, time.January, time.December), anyOne(r, 1, 31), anyOne(r, 0, 23), 30, 0, 0, time.FixedZone("", anyOne(r, 0, 3600, -7200)))
			rows[i] = Takings{
				ID: int64(i + 1), OutletID: orNull(r, 1+r.Int64N(5)), Total: orNull(r, decimal.New(anyOne(r, 10, 20, -35, 1, 99_999_999_999, r.Int64N(2000)-1000), -2)),
				Units: orNull(r, int8(r.IntN(5)*40-40)), Clerk: orNull(r, anyOne(r, "a", "A", "a ", "é", "Z", "")), At: orNull(r, at), Paid: orNull(r, r.IntN(2) == 0),
			}
		}
		c.run(t, step{do: "POST takings " + encode(rows), status: 201})
		for i, row := range rows {
			if row.OutletID != nil {
				rows[i].Outlet = &outlets[*row.OutletID-1]
			}
		}

		for range 150 {
			body, terms, want := randomQuery(r, rows)
			answer := c.do("POST takings:query " + encode(body))
			about := encode(body) + "\n" + answer.text
			require.Equal(t, http.StatusOK, answer.status, about)
			var got []map[string]json.RawMessage
			require.NoError(t, json.Unmarshal(answer.parsed(t).Data, &got))
			require.Len(t, got, len(want), about)
			for i, cells := range want {
				for n, term := range terms {
					text := strings.Trim(string(got[i][term.Alias]), `"`)
					switch number, isNumber := cells[n].(decimal.Decimal); {
					case cells[n] == nil:
						require.Equal(t, "null", text, about)
					case term.Aggregation == "avg":
						require.InDelta(t, number.InexactFloat64(), decimal.RequireFromString(text).InexactFloat64(), 1e-6, about)
					case isNumber:
						require.Equal(t, number.String(), text, about)
					default:
						require.Equal(t, cells[n], text, about)
					}
				}
			}
		}
	})
}
