package collection_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection"
)

func TestFilterCases(t *testing.T) {
	cases := readFilterCases(t)
	require.NotEmpty(t, cases.Cases)
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := blog(t, db, cases.Data.Tables)
		for _, tc := range cases.Cases {
			t.Run(tc.Name, func(t *testing.T) {
				got := c.filter(tc.Resource, string(tc.Filter))
				if tc.Want.Status != 0 {
					assert.Equal(t, tc.Want.Status, got.status, got.text)
					return
				}
				assert.Equal(t, tc.Want.IDs, got.ids(t))
				assert.EqualValues(t, len(tc.Want.IDs), got.parsed(t).Meta.Count)
			})
		}
	})
}

func TestFilterEdges(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := blog(t, db, readFilterCases(t).Data.Tables)
		for filter, want := range map[string][]int{
			`{"age":{"$lt":9000000000},"id":[1,3,9000000000]}`: {1},
			`{"age":[19,null]}`: {2, 3, 8},
			`{"age":3.4e1}`:     {1, 5},
			`{"name":["Sean O'Hara","a\"b\\","NULL","{,}"]}`:                        {6},
			`{"name":"' OR 1=1 --"}`:                                                {},
			`{"createdAt":"2023-01-01T02:00:00+02:00"}`:                             {3},
			`{"createdAt":{"$dateAfter":"9999"}}`:                                   {},
			`{"posts":{"$empty":true}}`:                                             {5, 8, 9},
			`{"posts":{"status":"draft"},"posts.views":1}`:                          {2},
			`{"posts":{"views":120,"$or":[{"status":"draft"},{"rating":null}]}}`:    {},
			`{"posts":{"$or":[{"status":{"$ne":"published"}},{"views":1000}]}}`:     {5, 6, 7, 8, 9},
			`{"posts":{"$not":{"status":"draft"}}}`:                                 {3, 4, 5, 6, 7, 8, 9},
			`{"posts":{"$and":[{"status":"draft"},{"views":120}]}}`:                 {},
			`{"profile":{"$exists":false},"posts":{"comments":{"$exists":"true"}}}`: {4},
		} {
			assert.Equal(t, want, c.filter("users", filter).ids(t), filter)
		}
		for filter, named := range map[string]string{
			`{"name":{"$regex":"x"}}`:                "$regex",
			`{"$nor":[]}`:                            "$nor",
			`{"$eq":1}`:                              "$eq",
			`{"name.first":"x"}`:                     "name.first",
			`{"posts":{"tags":{"colour":1}}}`:        "posts.tags.colour",
			`{"posts":3}`:                            "posts",
			`{"name":5}`:                             "name",
			`{"name":"a\u0000"}`:                     "NUL",
			`{"name":{"$like":"a\\"}}`:               "backslash",
			`{"name":{"$eq":["a"]}}`:                 "name",
			`{"name":{"$dateOn":"2024"}}`:            "name",
			`{"name":{"$isTruly":true}}`:             "name",
			`{"name":{"$empty":"yes"}}`:              "name",
			`{"age":{"$like":"1%"}}`:                 "age",
			`{"age":{"$gt":null}}`:                   "age",
			`{"age":1.5}`:                            "age",
			`{"age":1e30}`:                           "out of range",
			`{"posts.rating":"high"}`:                "posts.rating",
			`{"posts.rating":1e999}`:                 "out of range",
			`{"createdAt":{"$dateOn":"2023-02-30"}}`: "createdAt",
			`{"$or":[1]}`:                            "$or",
			`{"$not":[{"id":1}]}`:                    "$not",
		} {
			got := c.filter("users", filter)
			assert.Equal(t, http.StatusBadRequest, got.status, filter)
			assert.Contains(t, got.text, named, filter)
		}
	})
}

func TestFilterLimits(t *testing.T) {
	repeat := func(item string, n int) string { return strings.TrimSuffix(strings.Repeat(item+",", n), ",") }
	nested := func(before, after string) func(int) string {
		return func(n int) string { return strings.Repeat(before, n) + `{"id":1}` + strings.Repeat(after, n) }
	}
	limits := map[string]struct {
		most   int
		filter func(n int) string
	}{
		"$and": {16, nested(`{"$and":[`, `]}`)},
		"$not": {16, nested(`{"$not":`, `}`)},
		"associations": {16, func(n int) string {
			return fmt.Sprintf(`{"%s%sid":1}`, strings.Repeat("tags.posts.", n/2), strings.Repeat("tags.", n%2))
		}},
		"values in a list":  {1000, func(n int) string { return `{"rating":[` + repeat("1", n) + `]}` }},
		"values in members": {1000, func(n int) string { return `{"$or":[` + repeat(`{"title":{"$includes":"é"}}`, n) + `]}` }},
		"values in all":     {1000, func(n int) string { return `{"id":[` + repeat("1", 500) + `],"views":[` + repeat("1", n-500) + `]}` }},
		"empty members":     {1000, func(n int) string { return `{"$or":[` + repeat(`{}`, n) + `]}` }},
		"subqueries":        {500, func(n int) string { return `{"$or":[` + repeat(`{"user.profile.city":{"$ne":"x"}}`, n) + `]}` }},
		"conjoined":         {500, func(n int) string { return `{"$and":[` + repeat(`{"user.profile.city":"x"}`, n) + `]}` }},
		"pattern":           {1000, func(n int) string { return `{"title":{"$iLike":"` + strings.Repeat("ϴ", n) + `"}}` }},
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := blog(t, db, readFilterCases(t).Data.Tables)
		for name, limit := range limits {
			t.Run(name, func(t *testing.T) {
				at, past := c.filter("posts", limit.filter(limit.most)), c.filter("posts", limit.filter(limit.most+1))
				assert.Equal(t, http.StatusOK, at.status, at.text)
				assert.Equal(t, http.StatusBadRequest, past.status, past.text)
			})
		}
		many := limits["subqueries"].filter(500)
		c.run(t,
			step{do: `POST posts:query {"measures":[{"aggregation":"count"}],"filter":` + many + `}`},
			step{do: `POST posts:update?filter=` + many + ` {"views":1}`},
			step{do: `DELETE posts?filter=` + limits["conjoined"].filter(500), data: "0"},
		)
	})
}

// FuzzFilter holds that a filter is a 400, or splits the rows with its $not.
func FuzzFilter(f *testing.F) {
	cases := readFilterCases(f)
	for _, tc := range cases.Cases {
		if tc.Resource == "posts" {
			f.Add(string(tc.Filter))
		}
	}
	c, all := blog(f, openSQLite(f), cases.Data.Tables), upTo(len(cases.Data.Tables["posts"]))
	f.Fuzz(func(t *testing.T, filter string) {
		got, opposite := c.filter("posts", filter), c.filter("posts", `{"$not":`+filter+`}`)
		require.Contains(t, []int{http.StatusOK, http.StatusBadRequest}, got.status, got.text)
		require.Contains(t, []int{http.StatusOK, http.StatusBadRequest}, opposite.status, opposite.text)
		if got.status != http.StatusOK || opposite.status != http.StatusOK {
			return
		}
		if both := append(got.ids(t), opposite.ids(t)...); len(both) != 2*len(all) { // or it is no condition
			assert.ElementsMatch(t, all, both)
		}
	})
}

func TestAlternativesOfOneFieldAreBoundAsOneList(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		library(t, db)
		alternatives := []object{{"year": []any{1974, nil}}, {"title": "Earthsea"}}
		for i := range 900 {
			alternatives = append(alternatives, object{"id": 10 + i})
		}
		query, err := collection.Where[Book](db, object{"$or": alternatives})
		require.NoError(t, err)
		var books []Book
		stmt := query.Session(&gorm.Session{DryRun: true}).Find(&books).Statement
		assert.Equal(t, 3, strings.Count(stmt.SQL.String(), " OR "))
		if db.Name() != "mysql" { // which has no value that is a list
			assert.Len(t, stmt.Vars, 3)
		}
		var ids []int
		require.NoError(t, query.Order("id").Pluck("id", &ids).Error)
		assert.Equal(t, []int{1, 2, 4}, ids)
	})
}
