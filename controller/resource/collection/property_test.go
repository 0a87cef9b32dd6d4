package collection_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
)

func TestRandomFiltersAgreeWithAnEvaluator(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		g := generator{rand.New(rand.NewPCG(5, 14)), &world{readFilterCases(t)}}
		g.fill()
		c := blog(t, db, g.Data.Tables)
		const rounds = 600
		telling := 0
		for range rounds {
			table := pick(g, "users", "posts", "tags")
			filter, sort := g.filter(table, 3), pick(g, g.columns(table)...)
			descending := pick(g, "", "-")
			want := g.list(table, filter, sort, descending != "")
			target := fmt.Sprintf("/api/%s?pageSize=1000&sort=%s&filter=%s", table, descending+sort, url.QueryEscape(encode(filter)))
			got := c.send(httptest.NewRequest(http.MethodGet, target, nil))
			require.Equal(t, want, got.ids(t), "%s by %s: %s", table, descending+sort, encode(filter))
			if len(want) > 0 && len(want) < len(g.Data.Tables[table]) {
				telling++
			}
		}
		assert.Greater(t, telling, rounds/3, "too few filters select some rows and not others")
	})
}

// generator makes rows and filters from few enough values that they often meet.
type generator struct {
	*rand.Rand
	*world
}

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) text(most int) string {
	var s strings.Builder
	for range g.IntN(most + 1) {
		s.WriteString(pick(g, "a", "A", "é", "É", "k", "\u212a", "σ", "ς", "Σ", "京", "%", "_", `\`, "*", "?", "[", "]", "^", "-", "'", `"`, "\n"))
	}
	return s.String()
}

func (g generator) value(kind string) any {
	switch strings.TrimSuffix(kind, "?") {
	case "integer":
		return float64(g.IntN(12))
	case "float":
		return float64(g.IntN(9)-2) / 10
	case "boolean":
		return g.IntN(2) == 0
	case "timestamp":
		return pick(g, "2023-12-31", "2024-02-29", "2024-03-01") + "T" + pick(g, "00:00:00.000000", "00:00:00.000001", "12:30:00.500000", "23:59:59.999999") + "Z"
	}
	return g.text(3)
}

func (g generator) period() string {
	return pick(g, "2023", "2024", "2024-02", "2024-03", "2023-12-31", "2024-02-29", "2024-03-01")
}

func (g generator) fill() {
	sizes := map[string]int{"users": 12, "profiles": 8, "posts": 30, "comments": 40, "tags": 8}
	for _, table := range []string{"users", "profiles", "posts", "comments", "tags"} {
		rows := make([]object, sizes[table])
		for i := range rows {
			rows[i] = object{}
			for _, name := range g.columns(table) {
				kind := g.Data.Columns[table][name]
				switch {
				case strings.HasSuffix(kind, "?") && g.IntN(4) == 0:
					rows[i][name] = nil
				case name == "id", table == "profiles" && name == "userId":
					rows[i][name] = float64(i + 1)
				case strings.HasSuffix(name, "Id"):
					rows[i][name] = float64(1 + g.IntN(sizes[strings.TrimSuffix(name, "Id")+"s"]))
				default:
					rows[i][name] = g.value(kind)
				}
			}
		}
		g.Data.Tables[table] = rows
	}
	g.Data.Tables["postsTags"] = nil
	for _, n := range g.Perm(30 * 7)[:35] {
		g.Data.Tables["postsTags"] = append(g.Data.Tables["postsTags"], object{"postId": float64(1 + n/7), "tagId": float64(1 + n%7)})
	}
}

// filter writes associations as dotted paths, and $and, $or and $not around them.
func (g generator) filter(table string, depth int) object {
	filter := object{}
	for range pick(g, 0, 1, 1, 1, 1, 1, 1, 2, 2, 3) {
		switch n := g.IntN(10); {
		case n == 0 && depth > 0:
			filter["$not"] = g.filter(table, depth-1)
		case n < 4 && depth > 0:
			members := []any{}
			for range g.IntN(4) {
				members = append(members, g.filter(table, depth-1))
			}
			filter[pick(g, "$and", "$or", "$or")] = members
		default:
			g.condition(table, filter)
		}
	}
	return filter
}

func (g generator) condition(table string, into object) {
	path := ""
	for links := g.links(table); len(links) > 0 && g.IntN(5) < 2 && strings.Count(path, ".") < 4; links = g.links(table) {
		name := pick(g, links...)
		path, table = path+name+".", g.target(table, name)
	}
	if path != "" && g.IntN(6) == 0 {
		into[strings.TrimSuffix(path, ".")] = object{pick(g, "$exists", "$notExists"): g.IntN(2) == 0}
		return
	}
	for range 1 + g.IntN(4)/3 {
		name := pick(g, g.columns(table)...)
		op, value := g.operator(g.Data.Columns[table][name])
		into[path+name] = object{op: value}
	}
}

func (g generator) operator(kind string) (string, any) {
	orNull := func() any { return pick(g, g.value(kind), g.value(kind), g.value(kind), nil) }
	switch n, base := g.IntN(10), strings.TrimSuffix(kind, "?"); {
	case n < 5 && base == "string":
		if n < 2 {
			literal := strings.NewReplacer(`\`, `\\`, "%", `\%`, "_", `\_`).Replace
			return pick(g, "$like", "$notLike", "$iLike", "$notILike"), pick(g, "", "%", "_") + literal(g.text(1)) + pick(g, "", "%", "%", "_", "%_")
		}
		return pick(g, "$includes", "$notIncludes", "$startsWith", "$notStartsWith", "$endWith", "$notEndWith"), g.text(1)
	case n < 4 && base == "timestamp":
		return pick(g, "$dateOn", "$dateNotOn", "$dateBefore", "$dateNotBefore", "$dateAfter", "$dateNotAfter"), g.period()
	case n < 5 && base == "timestamp":
		return "$dateBetween", []any{g.period(), g.period()}
	case n < 7 && base == "boolean":
		return pick(g, "$isTruly", "$isFalsy"), g.IntN(2) == 0
	case n < 6:
		return pick(g, "$gt", "$gte", "$lt", "$lte"), g.value(kind)
	case n < 7:
		return pick(g, "$between", "$notBetween"), []any{g.value(kind), g.value(kind)}
	case n < 8:
		return pick(g, "$eq", "$ne"), orNull()
	case n < 9:
		return pick(g, "$in", "$notIn"), []any{orNull(), orNull(), orNull()}[:g.IntN(4)]
	}
	return pick(g, "$empty", "$notEmpty", "$exists", "$notExists"), g.IntN(2) == 0
}

// list returns the keys of the rows that a filter selects, with NULLs last.
func (w *world) list(table string, filter object, sort string, descending bool) []int {
	rows := slices.DeleteFunc(slices.Clone(w.Data.Tables[table]), func(row object) bool { return w.holds(table, row, filter) == no })
	if descending { // ties descend too
		slices.Reverse(rows)
	}
	slices.SortStableFunc(rows, func(a, b object) int {
		switch x, y := a[sort], b[sort]; {
		case x == nil || y == nil:
			return cmp.Compare(fmt.Sprint(x == nil), fmt.Sprint(y == nil))
		case descending:
			return order(y, x)
		default:
			return order(x, y)
		}
	})
	ids := []int{}
	for _, row := range rows {
		ids = append(ids, int(row["id"].(float64)))
	}
	return ids
}
