package collection_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lib/pq"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection"
)

type arrayCell struct {
	ID   int            `json:"id"`
	Note string         `json:"note"`
	V    pq.StringArray `json:"v" gorm:"type:text[]"`
}

func (arrayCell) TableName() string { return "cells" }

func TestListsAndPaths(t *testing.T) {
	type box struct {
		Size   struct{ Width float64 } `json:"size"`
		Secret string                  `json:"-"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		lists := []step{
			{do: `POST cells {"v":["a","b"]}`, status: 201}, {do: `POST cells {"v":["b","a","a"]}`, status: 201},
			{do: `POST cells {"v":["A","<é>"]}`, status: 201}, {do: `POST cells {"v":[]}`, status: 201}, {do: `POST cells {"v":null}`, status: 201},
			{do: `GET cells?filter={"v.$anyOf":["a","c"]}`, ids: []int{1, 2}},
			{do: `GET cells?filter[v][$anyOf]=<é>`, ids: []int{3}},
			{do: `GET cells?filter={"v.$noneOf":["a","c"]}`, ids: []int{3, 4, 5}},
			{do: `GET cells?filter={"v.$match":["b","a"]}`, ids: []int{1, 2}},
			{do: `GET cells?filter={"v.$notMatch":["a"]}`, ids: []int{1, 2, 3, 4, 5}},
			{do: `GET cells?filter={"v.$arrayEmpty":true}`, ids: []int{4, 5}},
			{do: `GET cells?filter={"v.$arrayNotEmpty":true}`, ids: []int{1, 2, 3}},
			{do: `GET cells?filter={"v.$anyOf":[{}]}`, status: 400, fields: "v"},
			{do: `GET cells?filter={"note.$anyOf":["a"]}`, status: 400, fields: "note"},
		}
		for _, column := range []string{"json", of(db, "blob|bytea|blob")} {
			cells(t, db, collection.Define[serializedCell[[]string]], column).run(t, lists...)
		}
		if db.Name() == "postgres" {
			cells(t, db, collection.Define[arrayCell], "text[]").run(t, lists...)
		}

		cells(t, db, collection.Define[serializedCell[*box]], "text", `'{"size":{"Width":3.5},"Secret":"x"}'`, `'{"size":{"Width":10}}'`, "''").run(t,
			step{do: `GET cells?filter={"v.size.Width":{"$gt":4}}`, ids: []int{2}},
			step{do: `GET cells?filter[v][size][Width][$lt]=4`, ids: []int{1}},
			step{do: `GET cells?filter={"v":null}`, ids: []int{3}},
			step{do: `GET cells?filter={"v.Secret":"x"}`, status: 400, has: "unknown field"},
			step{do: `GET cells?filter={"v.size.Width.$dateOn":"2024"}`, status: 400, fields: "v.size.Width"},
			step{do: "GET cells?sort=v", status: 400},
		)
		many := encode(upTo(999))[1:]
		cells(t, db, over[attributes](), "json", `'{"n":1147386954405658704,"l":["a",`+many+`}'`, `'{"n":1147386954405658705}'`).run(t,
			step{do: `GET cells?filter={"v.n":1147386954405658704}`, ids: []int{1}},
			step{do: `GET cells?filter={"v.l.$match":["a",` + many + `}`, ids: []int{1}},
			step{do: `GET cells?filter={"$or":[` + strings.Repeat(`{"v.l.$match":[1]},`, 49) + `{"v.l.0":"a"}]}`, ids: []int{1}},
			step{do: `GET cells?filter={"$or":[` + strings.Repeat(`{"v.l.$match":[1]},`, 50) + `{"v.l.0":"a"}]}`, status: 400, has: "more than 50"},
			step{do: `GET cells?filter={"v.')--\"\\":1}`, ids: []int{}},
			step{do: `GET cells?filter={"v` + strings.Repeat(".0", 16) + `":1}`, ids: []int{}},
			step{do: `GET cells?filter={"v` + strings.Repeat(".0", 17) + `":1}`, status: 400},
		)
	})
}

func TestRandomFiltersOnJSONAgreeWithAnEvaluator(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		g := generator{Rand: rand.New(rand.NewPCG(13, 2))}
		c := cells(t, db, collection.Define[serializedCell[any]], of(db, "text|jsonb|json"))
		documents := make([]any, 40)
		for i := range documents {
			documents[i] = g.document(2)
			c.run(t, step{do: `POST cells {"v":` + encode(documents[i]) + `}`, status: 201})
		}
		const rounds = 250
		telling := 0
		for range rounds {
			var path []string
			for range g.IntN(3) {
				path = append(path, pick(g, "a", "<é", "0", "1"))
			}
			op, value := g.jsonOperator(len(path) > 0)
			positive, negative := polarity(op, value)
			want := []int{}
			for i, doc := range documents {
				if passesJSON(at(doc, path), positive, value) != negative {
					want = append(want, i+1)
				}
			}
			filter := encode(object{strings.Join(append([]string{"v"}, path...), "."): object{op: value}})
			require.Equal(t, want, c.filter("cells", filter).ids(t), filter)
			if len(want) > 0 && len(want) < len(documents) {
				telling++
			}
		}
		assert.Greater(t, telling, rounds/3, "too few filters select some rows and not others")
	})
}

func (g generator) scalar() any {
	return pick[any](g, "a", "A", "a ", "", "é", "2", "true", 2.0, 10.0, -0.5, true, false)
}

func (g generator) document(depth int) any {
	switch n := g.IntN(10); {
	case n == 0:
		return nil
	case depth == 0 || n < 5 && depth < 2:
		return g.scalar()
	case n%2 == 0:
		return object{"a": g.document(depth - 1), "<é": g.document(depth - 1)}
	}
	list := []any{}
	for range g.IntN(4) {
		list = append(list, g.document(depth-1))
	}
	return list
}

func (g generator) jsonOperator(inside bool) (string, any) {
	list := []any{g.scalar(), g.scalar(), g.scalar()}[:g.IntN(4)]
	switch n := g.IntN(10); {
	case n == 0:
		return pick(g, "$arrayEmpty", "$arrayNotEmpty", "$exists"), g.IntN(2) == 0
	case n < 4 || !inside:
		return pick(g, "$anyOf", "$noneOf", "$match", "$notMatch"), list
	case n < 6:
		return pick(g, "$gt", "$lte"), pick[any](g, "a", "2", 2.0, 3.5)
	case n < 7:
		return pick(g, "$includes", "$notLike"), pick(g, "a", "É", "2")
	case n < 8:
		return pick(g, "$empty", "$isTruly", "$isFalsy"), g.IntN(2) == 0
	}
	return pick(g, "$in", "$notIn"), append(list, pick(g, nil, g.scalar()))
}

func at(doc any, path []string) any {
	for _, step := range path {
		list, _ := doc.([]any)
		members, _ := doc.(object)
		doc = members[step]
		if i, err := strconv.Atoi(step); err == nil && i < len(list) {
			doc = list[i]
		}
	}
	return doc
}

// asTypeOf reads a filter's value as the type of JSON that is held. A string may spell a number or a boolean.
func asTypeOf(held, value any) (any, bool) {
	if text, ok := value.(string); ok {
		if n, err := strconv.ParseFloat(text, 64); err == nil && fmt.Sprintf("%T", held) == "float64" {
			return n, true
		}
		if _, ok := held.(bool); ok && text == "true" {
			return true, true
		}
	}
	return value, fmt.Sprintf("%T", held) == fmt.Sprintf("%T", value)
}

func passesJSON(held any, op string, value any) bool {
	items, isList := held.([]any)
	values, _ := value.([]any)
	equal := func(held, value any) bool {
		value, ok := asTypeOf(held, value)
		return ok && held == value
	}
	listed := func(item any) bool { return slices.ContainsFunc(values, func(v any) bool { return equal(item, v) }) }
	lacking := func(v any) bool { return !slices.ContainsFunc(items, func(item any) bool { return equal(item, v) }) }
	switch op {
	case "$arrayNotEmpty":
		return len(items) > 0
	case "$anyOf":
		return slices.ContainsFunc(items, listed)
	case "$match":
		return isList && !slices.ContainsFunc(values, lacking) && !slices.ContainsFunc(items, func(item any) bool { return !listed(item) })
	case "$in":
		return listed(held)
	case "$empty":
		return (held == nil || held == "" || isList && len(items) == 0)
	case "$exists", "$isTruly", "$isFalsy":
		return passes(held, op, value)
	case "$includes", "$like":
		_, isText := held.(string)
		return isText && passes(held, op, value)
	}
	value, ok := asTypeOf(held, value)
	return ok && passes(held, op, value)
}
