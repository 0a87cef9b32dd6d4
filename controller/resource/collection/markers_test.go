package collection_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/test/testdb"
)

var markedWorlds = flag.Int("worlds", 60, "how many sets of rules the test of markers tries on SQLite; the servers get a tenth")

// The same requests meet two databases that differ only in what the caller may not see, so
// an answer that differs depends on something hidden, even where it does not show it.
func TestNoDoorShowsOrChangesWhatIsHidden(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		db.DisableForeignKeyConstraintWhenMigrating = true
		require.NoError(t, db.AutoMigrate(&markedRoom{}, &markedBox{}, &markedItem{}, &markedLabel{}))
		worlds := *markedWorlds
		if db.Name() != "sqlite" {
			worlds /= 10
		}
		sent, served := map[string]int{}, map[string]int{}
	seeds:
		for seed := range uint64(worlds) {
			dice := &markedDice{Rand: rand.New(rand.NewPCG(seed, uint64(len(db.Name()))))}
			rules := map[string]markedRule{}
			for _, k := range markedKinds {
				rows := pickOne(dice, rowRules...)
				// A grant that names a stock write opens it knowingly, also where the reads are replaced.
				rules[k.name] = markedRule{rows, pickOne(dice, fieldRules...), dice.IntN(3) > 0 && rows != "replaced"}
			}
			requests := make([]markedRequest, 80)
			for i := range requests {
				requests[i] = dice.request()
			}
			h := markedApp(t, db, rules)

			var answers [2][]string
			for world := range answers {
				plant(t, db, rules, rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, uint64(2+world))))
				before := untouchable(t, db, rules)
				for i, r := range requests {
					w := r.send(t, h)
					answer := fmt.Sprint(w.Code, " ", w.Header().Get("Etag"), " ", w.Body)
					answers[world] = append(answers[world], answer)

					where := fmt.Sprintf("seed %d, %+v\n%s", seed, rules, r)
					ok := assert.Less(t, w.Code, 500, "%s\n%s", where, answer) &&
						assert.NotContains(t, answer, "MARKER", where) &&
						assert.Equal(t, answers[0][i], answer, where) &&
						(r.method == "GET" || assert.Equal(t, before, untouchable(t, db, rules), where))
					if !ok {
						continue seeds
					}
					if sent[r.door]++; w.Code < 300 {
						served[r.door]++
					}
				}
			}
		}
		if db.Name() == "sqlite" {
			for door, n := range sent {
				assert.Greater(t, served[door], n/200, "%s is refused so often that it shows nothing", door)
			}
		}
	})
}

type markedRequest struct{ door, method, target, body string }

func (r markedRequest) send(t *testing.T, h http.Handler) *httptest.ResponseRecorder {
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	request, w := httptest.NewRequestWithContext(ctx, r.method, r.target, strings.NewReader(r.body)), httptest.NewRecorder()
	request.Header.Set("Content-Type", "application/json")
	if !strings.HasSuffix(r.door, "stream") {
		h.ServeHTTP(w, request)
		return w
	}
	request.Header.Set("Accept", "text/event-stream")
	if h.ServeHTTP(firstEvent{w, leave}, request); w.Code == http.StatusOK {
		assert.Contains(t, w.Header().Get("Content-Type"), "text/event-stream")
	}
	return w
}

// firstEvent is a client that leaves a stream once it has an event.
type firstEvent struct {
	*httptest.ResponseRecorder
	leave func()
}

func (w firstEvent) Flush() {
	if strings.Contains(w.Body.String(), "data:") {
		w.leave()
	}
}

func (r markedRequest) String() string {
	target, _ := url.QueryUnescape(r.target)
	return r.method + " " + target + " " + r.body
}

type markedDice struct {
	*rand.Rand
	made int
}

func pickOne[T any](d *markedDice, all ...T) T { return all[d.IntN(len(all))] }

func spelled(v any) string {
	text, _ := json.Marshal(v)
	return string(text)
}

func (d *markedDice) key() int { return 1 + d.IntN(markedRows) }

// path walks up to two associations, and returns where it ends with a dot after each.
func (d *markedDice) path(k markedKind, toOne bool) (path string, end markedKind) {
	for range d.IntN(3) {
		if l := pickOne(d, k.links...); !toOne || !l.many {
			path, k = path+l.name+".", markedKindOf(l.to)
		}
	}
	return path, k
}

func (d *markedDice) field(k markedKind, toOne bool) string {
	path, _ := d.path(k, toOne)
	return path + pickOne(d, "name", "name", "size", "size", "note", "rank", "pin")
}

var numberField = regexp.MustCompile(`(size|rank)$`)

func (d *markedDice) value(field string) any {
	if numberField.MatchString(field) {
		return d.IntN(10)
	}
	// The marker is spelled in another case, so that an answer may quote it.
	return pickOne(d, "plain ", "Marker ") + pickOne(d, "a", "b", "c")
}

func (d *markedDice) filter(k markedKind) map[string]any {
	field := d.field(k, false)
	var test any = map[string]any{pickOne(d, "$gt", "$lt", "$eq", "$ne"): d.value(field)}
	if !numberField.MatchString(field) {
		test = map[string]any{pickOne(d, "$includes", "$notIncludes"): d.value(field)}
	}
	switch d.IntN(8) {
	case 0:
		return map[string]any{"$or": []any{map[string]any{field: test}, d.filter(k)}}
	case 1:
		return map[string]any{pickOne(d, k.links...).name: map[string]any{pickOne(d, "$exists", "$notExists"): true}}
	}
	return map[string]any{field: test}
}

// query has some of the parameters that choose and shape records.
func (d *markedDice) query(k markedKind, many bool) url.Values {
	q := url.Values{}
	sometimes := func(name string, value func() string) {
		if d.IntN(4) == 0 {
			q.Set(name, value())
		}
	}
	sometimes("appends", func() string {
		l := pickOne(d, k.links...)
		further, _ := d.path(markedKindOf(l.to), false)
		if within := "within[" + l.name + "]"; l.many && d.IntN(2) == 0 {
			q.Set(within+"[limit]", "1")
			q.Set(within+"[sort]", d.field(markedKindOf(l.to), true))
			sometimes(within+"[filter]", func() string { return spelled(d.filter(markedKindOf(l.to))) })
		}
		return strings.TrimSuffix(l.name+"."+further, ".")
	})
	sometimes("fields", func() string { return "id," + d.field(k, false) })
	if many {
		sometimes("filter", func() string { return spelled(d.filter(k)) })
		sometimes("sort", func() string { return pickOne(d, "", "-") + d.field(k, true) })
		sometimes("q", func() string { return pickOne(d, "marker b", "plain a") })
	}
	return q
}

func (d *markedDice) values(k markedKind) map[string]any {
	field := pickOne(d, "name", "size", "note", "rank", "pin")
	values := map[string]any{field: d.value(field)}
	switch l := pickOne(d, k.links...); d.IntN(6) {
	case 5:
		if l.name == "items" { // which are owned, so that this edits one and destroys the rest
			values[l.name] = []any{map[string]any{"id": d.key(), "size": d.IntN(10)}}
		}
	case 0:
		values[l.name] = map[bool]any{false: d.key(), true: []int{d.key()}}[l.many]
	case 1:
		if k.parentKey != "" {
			values[k.parentKey] = d.key()
		}
	}
	return values
}

func (d *markedDice) record(k markedKind) map[string]any {
	d.made++
	values := d.values(k)
	values["id"], values["shown"], values["mine"] = 100+d.made, true, d.IntN(5) > 0
	return values
}

func (d *markedDice) request() markedRequest {
	k := pickOne(d, markedKinds...)
	base, door, toOne := "/api/"+k.name, "", false
	if d.IntN(3) == 0 {
		l := pickOne(d, k.links...)
		base, door, toOne, k = fmt.Sprint(base, "/", pickOne(d, 1, 2, d.key()), "/", l.name), "association ", !l.many, markedKindOf(l.to)
	}
	one := func(action string) string {
		if toOne {
			return base + action
		}
		return fmt.Sprint(base, action, "/", d.key())
	}
	to := func(name, method, target string, q url.Values, body any) markedRequest {
		r := markedRequest{door: door + name, method: method, target: target + "?" + q.Encode()}
		if body != nil {
			r.body = spelled(body)
		}
		return r
	}
	filtered := url.Values{"filter": {spelled(d.filter(k))}}
	doors := []markedRequest{
		to("get", "GET", one(":get"), d.query(k, false), nil),
		to("update", "POST", one(":update"), d.query(k, false), d.values(k)),
	}
	if door != "" {
		doors = append(doors, to("link", "POST", base+pickOne(d, ":set", ":remove", ":toggle", ":add"), nil, []int{d.key()}))
	}
	if d.IntN(4) == 0 { // or little would be left to read
		doors = append(doors, to("destroy", "POST", one(":destroy"), nil, nil), to("destroy by filter", "POST", base+":destroy", filtered, nil))
	}
	if toOne {
		return pickOne(d, doors...)
	}
	paged := d.query(k, true)
	paged.Set("paginate", "cursor")
	paged.Set("pageSize", "2")
	exported := d.query(k, true)
	exported.Del("appends")
	measured, grouped := d.field(k, true), d.field(k, true)
	doors = append(doors,
		to("list", "GET", base, d.query(k, true), nil),
		to("list", "GET", base, d.query(k, true), nil),
		to("stream", "GET", base, d.query(k, true), nil),
		to("cursor", "GET", base, paged, nil),
		to("export", "GET", base+":export", exported, nil),
		to("get by filter", "GET", base+":get", filtered, nil),
		to("create", "POST", base, d.query(k, false), d.record(k)),
		to("update by filter", "POST", base+":update", filtered, d.values(k)),
		to("totals", "POST", base+":query", nil, map[string]any{
			"measures":   []any{map[string]any{"field": measured, "aggregation": "max", "alias": "most"}},
			"dimensions": []any{map[string]any{"field": grouped, "alias": "by"}},
		}),
	)
	if door != "" {
		return pickOne(d, doors...)
	}
	sought, edit := pickOne(d, "size", "rank", "name"), d.values(k)
	upsert := d.record(k)
	upsert[sought], edit["id"] = d.value(sought), d.key()
	return pickOne(d, append(doors,
		to("create of a list", "POST", base, d.query(k, false), []any{d.record(k), d.record(k)}),
		to("update of a list", "POST", base+":update", d.query(k, false), []any{edit}),
		to("upsert", "POST", base+pickOne(d, ":firstOrCreate", ":updateOrCreate"), url.Values{"filterKeys[]": {sought}}, upsert),
		to("upsert of a list", "POST", base+":updateOrCreate", url.Values{"filterKeys[]": {sought}}, []any{upsert}),
		to("own read", "GET", base+":all", d.query(k, true), nil),
		to("own write", "POST", base+pickOne(d, ":stamp", ":stamp", ":sweep"), nil, nil),
		to("ExecuteAs", "GET", "/via/"+k.name, d.query(k, true), nil),
	)...)
}
