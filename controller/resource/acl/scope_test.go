package acl_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

func TestGrantsCombine(t *testing.T) {
	s := newSite(t, people()...)
	own, live := object{"userId": acl.UserID}, object{"live": true}
	s.Grant("posts:list", acl.Public, acl.Limits{Filter: live})
	s.Grant("posts:*", acl.Role("member"), acl.Limits{Filter: own, Write: []string{"title"}, Set: own})
	s.Grant("users:list", acl.SignedIn, acl.Limits{Read: []string{"name"}})
	s.Grant("users:list", acl.Role("member"), acl.Limits{Read: []string{"email"}})
	s.Allow("*", acl.Role("admin"))
	s.Grant("users:update", acl.Role("admin"), acl.Limits{Write: []string{}})

	mine := object{"userId": "1"}
	for _, c := range []struct {
		action, token string
		want          acl.Scope
	}{
		{"posts:list", "", acl.Scope{Filter: live}},
		{"posts:list", "roleless", acl.Scope{Filter: live}},
		{"posts:list", "member", acl.Scope{Filter: object{"$or": []any{live, mine}}}},
		{"posts:list", "admin", acl.Scope{}},
		{"posts:create", "member", acl.Scope{Filter: mine, Write: []string{"title"}, Set: mine}},
		{"users:list", "member", acl.Scope{Read: []string{"email", "name"}}},
		{"users:update", "admin", acl.Scope{Write: []string{}}},
	} {
		scope, ok := s.scope(c.action, c.token)
		assert.True(t, ok)
		assert.Equal(t, c.want, scope, "%s as %s", c.action, c.token)
	}
}

func TestAValueThatTheUserLacksMatchesNothing(t *testing.T) {
	for _, attr := range []any{nil, "", []int{}, []any{1, nil}, (*int)(nil), object{"$ne": 0}} {
		s := newSite(t, acl.StaticToken("t", acl.User{ID: "1", Attrs: object{"team": attr}}))
		s.Grant("posts:list", acl.Public, acl.Limits{Filter: object{"$not": object{"team": acl.UserAttr("team")}}})
		s.Grant("posts:create", acl.Public, acl.Limits{Set: object{"team": acl.UserAttr("team")}})
		for token, refusal := range map[string]int{"": 401, "t": 403} {
			scope, _ := s.scope("posts:list", token)
			assert.Equal(t, acl.Scope{None: true}, scope, "%#v", attr)
			assert.Equal(t, refusal, s.call("posts:create", token, "").Code, "%#v", attr)
		}
	}

	s := newSite(t, acl.StaticToken("t", acl.User{ID: "1", Attrs: object{"teams": []string{"a"}, "level": 0}}))
	s.Grant("posts:list", acl.SignedIn, acl.Limits{Filter: object{"$or": []object{
		{"team": object{"$in": acl.UserAttr("teams")}}, {"by": object{"$in": []acl.Variable{acl.UserID, acl.UserAttr("level")}}},
	}}})
	assert.Contains(t, s.call("posts:list", "t", "").Body.String(), `{"$or":[{"team":{"$in":["a"]}},{"by":{"$in":["1",0]}}]}`)
}

func TestNothingWidensAScope(t *testing.T) {
	s := newSite(t, people()...)
	limits := acl.Limits{Filter: object{"userId": acl.UserID}, Read: []string{"title"}}
	s.Grant("posts:list", acl.SignedIn, limits)
	limits.Read[0], limits.Filter["userId"] = "secret", 0
	s.api.Use(before(func(req *framework.Request) {
		scope := acl.ScopeOf(req)
		clear(scope.Filter)
		scope.Read[0] = "secret"
		resource.ParamsOf(req).Merge(resource.Params{Filter: object{}}, resource.Strategies{"filter": resource.Overwrite})
	}))
	scope, _ := s.scope("posts:list", "member")
	assert.Equal(t, acl.Scope{Filter: object{"userId": "1"}, Read: []string{"title"}}, scope)
}

func TestCan(t *testing.T) {
	s := newSite(t, people()...)
	s.Allow("posts:list", acl.Public)
	s.Grant("users:*", acl.SignedIn, acl.Limits{Read: []string{"name"}, Write: []string{"name", "id"}, Set: object{"id": acl.UserID}})
	var scope acl.Scope
	var granted bool
	ask := func(action string) framework.Middleware {
		return before(func(req *framework.Request) { scope, granted = acl.Can(req, action) })
	}
	s.app.Use(ask("posts:list"), framework.Before("restApi"))
	s.api.Use(ask("users:undefined"))

	s.call("posts:list", "member", "")
	assert.True(t, granted)
	assert.Equal(t, []bool{true, false, true, false}, []bool{scope.CanRead("name"), scope.CanRead("email"), scope.CanWrite("name"), scope.CanWrite("id")})

	for _, action := range []string{"posts:list", "no-such-resource"} {
		s.call(action, "", "")
		assert.False(t, granted)
		assert.True(t, scope.None)
		assert.False(t, scope.CanRead("name") || scope.CanWrite("name"))
	}

	s.api.Execute(t.Context(), "users", "update", resource.Params{})
	assert.True(t, granted)
	assert.Equal(t, acl.Scope{}, scope)
}

// A filter of these tests selects the row of one name.
func reaches(filter object, row string) bool {
	if either, ok := filter["$or"].([]any); ok {
		return slices.ContainsFunc(either, func(f any) bool { return reaches(f.(object), row) })
	}
	return filter == nil || filter["row"] == row
}

// Whatever Build accepts gives each field of each row exactly if one of the caller's grants does.
func TestAUnionIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 2))
	lists := [][]string{nil, nil, {}, {"a"}, {"b"}, {"a", "b"}}
	filters := []object{nil, {"row": "x"}, {"row": "y"}}
	built := 0
	for range 600 {
		s := newSite(t, people()...)
		var grants []acl.Scope
		for _, who := range []acl.Audience{acl.Public, acl.SignedIn, acl.Role("member")} {
			if random.IntN(3) > 0 {
				l := acl.Limits{Filter: filters[random.IntN(3)], Read: lists[random.IntN(6)], Write: lists[random.IntN(6)]}
				if random.IntN(4) == 0 {
					l.Set = object{"a": "server"}
				}
				s.Grant("posts:update", who, l)
				grants = append(grants, acl.Scope{Filter: l.Filter, Read: l.Read, Write: l.Write, Set: l.Set})
			}
		}
		if _, err := s.app.Build(); err != nil {
			require.ErrorContains(t, err, "overlaps")
			continue
		}
		built++
		united, ok := s.scope("posts:update", "member")
		require.Equal(t, grants != nil, ok)
		for _, row := range []string{"x", "y", "z"} {
			for _, field := range []string{"a", "b", "c"} {
				for _, may := range []func(acl.Scope, string) bool{acl.Scope.CanRead, acl.Scope.CanWrite} {
					gives := func(g acl.Scope) bool { return reaches(g.Filter, row) && may(g, field) }
					require.Equal(t, slices.ContainsFunc(grants, gives), ok && gives(united), "%+v gave %+v", grants, united)
				}
			}
		}
	}
	assert.Greater(t, built, 200)
}
