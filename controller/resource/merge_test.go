package resource_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
)

func TestMergeCases(t *testing.T) {
	var file struct {
		Cases []struct {
			Name       string
			Base, With resource.Params
			Strategies map[string]string
			Want       object
		}
	}
	readCases(t, "merge.json", &file)
	require.NotEmpty(t, file.Cases)
	named := resource.Strategies{
		"and": resource.And, "or": resource.Or, "intersect": resource.Intersect, "union": resource.Union,
		"overwrite": resource.Overwrite, "deepMerge": resource.DeepMerge, "shallowMerge": resource.ShallowMerge,
	}
	for _, c := range file.Cases {
		t.Run(c.Name, func(t *testing.T) {
			strategies := resource.Strategies{}
			for key, name := range c.Strategies {
				strategies[key] = named[name]
			}
			c.Base.Merge(c.With, strategies)
			assert.JSONEq(t, toJSON(t, c.Want), toJSON(t, c.Base))
		})
	}
}

func TestStrategies(t *testing.T) {
	type params = resource.Params
	type post struct {
		Title string `json:"title"`
	}
	constant := func(v any) resource.Strategy { return func(_, _ any) any { return v } }
	for name, c := range map[string]struct {
		base, in params
		with     resource.Strategies
		want     string
	}{
		"the user's own": {
			params{PerPage: 50}, params{PerPage: 900},
			resource.Strategies{"perPage": func(base, in any) any { return min(base.(int), in.(int)) }}, `{"perPage":50}`,
		},
		"nil clears": {params{Sort: []string{"a"}}, params{Sort: []string{"b"}}, resource.Strategies{"sort": constant(nil)}, `{}`},
		"a nil list selects no fields": {
			params{Fields: []string{"a"}}, params{Fields: []string{"b"}}, resource.Strategies{"fields": constant([]string(nil))}, `{"fields":[]}`,
		},
		"a result of the wrong type gives way to the default": {
			params{Filter: object{"a": 1}, Fields: []string{"a"}, Values: object{"a": 1}},
			params{Filter: object{"b": 2}, Fields: []string{"b"}, Values: object{"b": 2}},
			resource.Strategies{"filter": resource.Union, "fields": constant(7), "values": resource.Intersect},
			`{"filter":{"$and":[{"a":1},{"b":2}]},"fields":[],"values":{"a":1,"b":2}}`,
		},
		"lists of values":            {params{Values: []any{1, 2}}, params{Values: []int{2, 3}}, resource.Strategies{"values": resource.Union}, `{"values":[1,2,3]}`},
		"maps of any type":           {params{Values: map[string]string{"a": "1"}}, params{Values: object{"b": 2}}, nil, `{"values":{"a":"1","b":2}}`},
		"a map into a struct":        {params{Values: &post{"a"}}, params{Values: object{"b": 2}}, nil, `{"values":{"title":"a","b":2}}`},
		"a struct into a map":        {params{Values: object{"b": 2}}, params{Values: post{"a"}}, nil, `{"values":{"title":"a","b":2}}`},
		"a struct that is no object": {params{Values: object{"b": 2}}, params{Values: time.Time{}}, nil, `{"values":"0001-01-01T00:00:00Z"}`},
		"an empty list stays empty":  {params{Fields: []string{}}, params{Fields: []string{"a"}}, nil, `{"fields":[]}`},
		"keys are overwritten":       {params{ResourceKey: "me"}, params{ResourceKey: "7"}, nil, `{"resourceKey":"7"}`},
	} {
		c.base.Merge(c.in, c.with)
		assert.JSONEq(t, c.want, toJSON(t, c.base), name)
	}
}

func TestMergeSharesNothingWithItsArgument(t *testing.T) {
	in := resource.Params{Filter: object{"id": object{"$in": []int{1}}}, Sort: []string{"a"}, Values: object{"tags": []object{{"id": 1}}}}
	before := toJSON(t, in)
	var p resource.Params
	p.Merge(in)
	p.Filter["id"].(object)["$in"].([]int)[0] = 2
	p.Values.(object)["tags"].([]object)[0]["id"] = 2
	p.Sort[0] = "b"
	assert.Equal(t, before, toJSON(t, in))
}

func TestDefaultsOutliveEveryRequest(t *testing.T) {
	s := newSite(t)
	s.api.Define(resource.Definition{Name: "posts", Actions: actions{"export": {
		Defaults: resource.Params{Filter: object{"live": true}, Fields: []string{"id", "title"}, PerPage: 5, Values: object{"log": object{"by": "x"}}},
		Middleware: uses{change(func(p *resource.Params) {
			p.Fields[0] += "!"
			p.Values.(object)["log"].(object)["by"] = p.Values.(object)["log"].(object)["by"].(string) + "!"
		})},
		Handler: echo,
	}}})
	for range 2 {
		assert.JSONEq(t, `{"data":{"actionName":"export","resourceName":"posts","filter":{"$and":[{"live":true},{"a":"1"}]},
			"fields":["id!"],"perPage":9,"values":{"log":{"by":"x!"},"n":1}}}`,
			s.send("POST /api/posts:export?filter[a]=1&fields=id,secret&pageSize=9", `{"n":1}`).Body.String())
		assert.Contains(t, s.get("/api/posts:export"), `"fields":["id!","title"]`)
	}
}

// selects evaluates a filter of equalities, $and and $or.
func selects(filter object, row map[string]int) bool {
	for key, v := range filter {
		members, _ := v.([]any)
		holds := func(member any) bool { return selects(member.(object), row) }
		switch key {
		case "$and":
			if slices.ContainsFunc(members, func(member any) bool { return !holds(member) }) {
				return false
			}
		case "$or":
			if !slices.ContainsFunc(members, holds) {
				return false
			}
		default:
			if row[key] != v {
				return false
			}
		}
	}
	return true
}

func TestMergingNeverWidens(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 3))
	names := []string{"a", "b", "c"}
	var filter func(depth int) object
	filter = func(depth int) object {
		f := object{}
		for range random.IntN(3) {
			if depth > 0 && random.IntN(3) == 0 {
				f[[]string{"$and", "$or"}[random.IntN(2)]] = []any{filter(depth - 1), filter(depth - 1)}
			} else {
				f[names[random.IntN(3)]] = random.IntN(2)
			}
		}
		return f
	}
	draw := func() (p resource.Params) {
		if random.IntN(4) > 0 {
			p.Filter = filter(2)
		}
		if random.IntN(4) > 0 {
			p.Fields = slices.DeleteFunc(slices.Clone(names), func(string) bool { return random.IntN(3) == 0 })
		}
		return p
	}
	shows := func(p resource.Params, field string) bool { return p.Fields == nil || slices.Contains(p.Fields, field) }

	for range 1000 {
		merged := draw()
		for range 3 {
			before, in := merged, draw()
			merged.Merge(in)
			for n := range 8 {
				row := map[string]int{"a": n & 1, "b": n >> 1 & 1, "c": n >> 2}
				require.Equal(t, selects(before.Filter, row) && selects(in.Filter, row), selects(merged.Filter, row))
			}
			for _, field := range names {
				require.Equal(t, shows(before, field) && shows(in, field), shows(merged, field))
			}
		}
	}
}
