package collection_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/acl"
)

func TestAfterWrite(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		rights := newACL(api)
		rights.Allow("*", acl.SignedIn)
		// Anyone turns gold into tin, and a smith tin into lead.
		for _, action := range []string{"ships:create", "ships:update"} {
			rights.Grant(action, acl.SignedIn, acl.Limits{Filter: object{"cargo": "gold"}, AfterWrite: object{"cargo": []string{"gold", "tin"}, "tenant": acl.UserID}})
		}
		rights.Grant("ships:update", acl.Role("smith"), acl.Limits{Filter: object{"cargo": "tin"}, AfterWrite: object{"cargo": "lead"}})
		const smith = "1 smith"
		serve(t, api).run(t,
			step{as: ann, do: `PUT ships/1 {"cargo":"lead"}`, status: 403},
			step{as: smith, do: `PUT ships/1 {"cargo":"lead"}`, status: 403},
			step{as: ann, do: `PUT ships/2 {"cargo":"tin"}`, status: 403},
			step{as: ann, do: "POST ports/3/ships:add [2]", status: 403},
			step{as: ann, do: `PUT ports/1/ships/1?fields=cargo {"cargo":"tin"}`, data: `{"cargo":"tin"}`},
			step{as: ann, do: `PUT ships/1 {"cargo":"gold"}`, status: 404},
			step{as: smith, do: `PUT ships/1 {"cargo":"gold"}`, status: 403},
			step{as: smith, do: `POST ships:update?filter={"id":[1,2]} {"cargo":"lead"}`, status: 403},
			step{as: smith, do: `PUT ships/1?fields=cargo {"cargo":"lead"}`, data: `{"cargo":"lead"}`},
			step{as: ann, do: `POST ships {"cargo":"tin","tenant":1}`, status: 201},
			step{as: ann, do: `POST ships {"cargo":"lead","tenant":1}`, status: 403},
		)
	})
}

func TestKeyOnly(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		rights := newACL(api)
		rights.Grant("ships:*", acl.Public, acl.Limits{KeyOnly: true})
		rights.Grant("ships:get", acl.Role("member"), acl.Limits{Filter: object{"tenant": acl.UserID}})
		for _, name := range []string{"sailors", "captains", "flags"} {
			rights.Allow(name+":*", acl.Public)
		}
		c := serve(t, api)
		for _, request := range []string{
			`GET ships:get?filter={"id.$gt":0}`, "GET ships:get", "GET ships/1?sort=name", `GET ships/1?filter={"cargo":"gold"}`, "GET ships:get?filterByTk[]=1&filterByTk[]=2",
			`DELETE ships?filter={"id.$gt":0}`, "GET captains/1/ship", `POST ships/1/flags:set?filter={"id":1} []`,
		} {
			c.run(t, step{do: request, status: 403, has: "only by the key", lacks: "ship-"})
		}
		c.run(t,
			step{do: "GET ships/1", has: "ship-1"},
			step{do: "GET ships:get?filterByTk=2&fields=name", data: `{"name":"ship-2"}`},
			step{do: "GET ships:get?filterByTk[id]=2", has: "ship-2"},
			step{do: `PUT ships/1 {"cargo":"tin"}`, has: "ship-1"},
			step{do: "GET ships/1/sailors", ids: []int{1}},
			step{do: "POST ships/1/flags/3", data: "1"},
			step{do: "GET ships", status: 401},
			step{do: "POST ships {}", status: 401},
			step{do: "GET captains?appends=ship", status: 400},
			step{do: `GET sailors?filter={"ship.name":"ship-1"}`, status: 400},
			step{as: ann, do: "GET ships/2", has: "ship-2"},
			step{as: ann, do: `GET ships:get?filter={"id.$gt":0}&sort=-id`, has: "ship-1"},
			step{as: ann, do: "GET captains?appends=ship", has: "ship-1", lacks: "ship-2"},
		)
	})
}

func TestMistakesInKeyOnlyAndAfterWrite(t *testing.T) {
	t.Parallel()
	api := defineHarbor(openSQLite(t))
	rights := acl.New(api)
	rights.Grant("ships:list", acl.Public, acl.Limits{KeyOnly: true})
	rights.Grant("ships:update", acl.Public, acl.Limits{AfterWrite: object{"crago": "tin"}})
	rights.Grant("ships:create", acl.Public, acl.Limits{AfterWrite: object{}})
	_, err := newApp(t, api).Build()
	for _, want := range []string{"KeyOnly would admit no call", `AfterWrite: filter: unknown field "crago"`, "AfterWrite has an empty object"} {
		assert.ErrorContains(t, err, want)
	}
}

func TestEachRowShowsTheFieldsOfItsOwnGrants(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := harbor(t, db)
		rights := newACL(api)
		rights.Allow("*", acl.SignedIn)
		rights.Grant("ships:list", acl.SignedIn, acl.Limits{Read: []string{"name"}})
		rights.Grant("ships:get", acl.SignedIn, acl.Limits{Filter: object{"tenant": acl.UserID}})
		rights.Grant("ships:update", acl.SignedIn, acl.Limits{Write: []string{"name"}})
		c := serve(t, api)
		c.run(t,
			step{as: ann, do: "GET sailors?fields=ship.name,ship.cargo,ship.port.name",
				data: `[{"ship":{"name":"ship-1","cargo":"gold","port":{"name":"Bergen"}}},{"ship":{"name":"ship-2"}},{"ship":null}]`},
			step{as: ann, do: "GET sailors/2?appends=ship", data: `{"id":2,"name":"sailor-2","shipId":2,"ship":{"id":2,"name":"ship-2"}}`},
			step{as: ann, do: "GET captains?fields=ship.id", data: `[{"ship":{"id":1}},{"ship":null},{"ship":null}]`},
			step{as: ann, do: `GET sailors?filter={"ship.name.$ne":"ship-2"}`, ids: []int{1, 3}},
			step{as: ann, do: `GET sailors?filter={"ship.cargo":"gold"}`, ids: []int{1}},
			step{as: ann, do: `GET sailors?filter={"ship.cargo.$ne":"gold"}`, ids: []int{2, 3}},
			step{as: ann, do: `GET sailors?filter={"ship.port.name":"Bergen"}`, ids: []int{1}},
			step{as: ann, do: "GET sailors?sort=-ship.tenant", ids: []int{1, 3, 2}},
			step{as: ann, do: "GET sailors?sort=-ship.port.id,-id", ids: []int{1, 3, 2}},
			step{as: ann, do: "GET sailors?sort=-ship.name", ids: []int{2, 1, 3}},
			step{as: ann, do: `POST sailors:query {"measures":[{"field":"id","aggregation":"count","alias":"n"}],"dimensions":[{"field":"ship.cargo","alias":"cargo"}],"orders":[{"field":"n"}]}`,
				data: `[{"cargo":"gold","n":1},{"cargo":null,"n":2}]`},
			step{as: ann, do: "GET ships/2/sailors", status: 404},
			step{as: ann, do: `PUT sailors/3?fields=shipId {"shipId":2}`, data: `{"shipId":2}`},
			step{as: ann, do: `PUT ships/2 {}`, data: `{"id":2,"name":"ship-2"}`},
			step{as: ann, do: `PUT ships/1 {"cargo":"gold"}`, has: "gold"},
			step{as: ann, do: `POST ships:update?filter={"cargo.$ne":"tin"} {}`, data: "1"},
			step{as: ann, do: `POST ships:update?filter={"name.$ne":"tin"} {}`, data: "2"},
		)
		assertAlike(t, c.as(ann), `PUT ships/2 {"cargo":"@"}`, "gold", "tin")
	})
}

// shownIn reports whether all that one answer shows is in another.
func shownIn(part, whole any) bool {
	switch part := part.(type) {
	case nil:
		return true
	case object:
		other, _ := whole.(object)
		for name, v := range part {
			if !shownIn(v, other[name]) {
				return false
			}
		}
		return true
	case []any:
		other, _ := whole.([]any)
		return !slices.ContainsFunc(part, func(v any) bool {
			return !slices.ContainsFunc(other, func(w any) bool { return shownIn(v, w) })
		})
	case float64: // or a count
		other, _ := whole.(float64)
		return part <= other
	}
	return reflect.DeepEqual(part, whole)
}

// The caller starts with one grant to read ships, since the first is what ties
// foreign keys and the filters of writes to readable rows at all.
func TestAFurtherGrantTakesNoRightAway(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		migrateHarbor(t, db)
		requests := []string{
			"GET ships", "GET ships/@", "GET sailors?appends=ship", "GET sailors?fields=id,ship.cargo", "GET sailors?appends=ship.port", "GET captains?appends=ship",
			"GET ports?appends=ships", "GET ships/@/sailors", "GET ships/@/port", "GET sailors/@/ship", "GET ports/1/ships", "GET sailors?sort=ship.name",
			`GET sailors?filter={"ship.name":"ship-@"}`, `GET sailors?filter={"ship.cargo":"gold"}`, `GET captains?filter={"ship.id":@}`,
			"PUT ships/@ {}", `PUT ships/@ {"name":"ship-@"}`, `POST ships:update?filter={"name":"ship-@"} {}`, `POST ships:update?filter={"cargo":"gold"} {}`,
			"PUT ports/1/ships/@ {}", `PUT sailors/3?appends=ship {"shipId":@}`, "POST sailors/3/ship/@",
			`POST ships:firstOrCreate?filterKeys=name&fields=id {"name":"ship-@"}`,
		}
		random, compared := rand.New(rand.NewPCG(11, 3)), 0
		for range 16 {
			api := defineHarbor(db)
			rights, grants := newACL(api), ""
			for _, name := range []string{"sailors", "captains", "ports"} {
				rights.Allow(name+":*", acl.SignedIn)
			}
			actions := []string{"get", "list", "update", "destroy"}
			random.Shuffle(2, reflect.Swapper(actions))
			random.Shuffle(3, reflect.Swapper(actions[1:]))
			for i, action := range actions {
				limits := acl.Limits{Filter: []object{nil, {"id": 1}, {"id": 2}, {"tenant": acl.UserAttr("absent")}}[random.IntN(4)]}
				if random.IntN(3) > 0 {
					limits.Read = slices.DeleteFunc([]string{"name", "cargo", "portId", "captainId", "port", "sailors"}, func(string) bool { return random.IntN(2) == 0 })
				}
				limits.KeyOnly = i > 0 && action != "list" && random.IntN(4) == 0
				for role := i; role < len(actions); role++ { // each role has one grant more than the one before
					rights.Grant("ships:"+action, acl.Role(fmt.Sprint(role)), limits)
				}
				grants += fmt.Sprintf("%s %+v\n", action, limits)
			}
			c := serve(t, api)
			for _, request := range requests {
				request = strings.ReplaceAll(request, "@", fmt.Sprint(1+random.IntN(2)))
				var before reply
				for role := range actions {
					if strings.Contains(request, "sailors/3") {
						require.NoError(t, db.Exec("UPDATE sailors SET ship_id = NULL WHERE id = 3").Error)
					}
					after := c.as(fmt.Sprint("1 ", role)).do(request)
					if before.status == http.StatusOK {
						compared++
						require.True(t, shownIn(decoded[any](t, []object{{"": before.parsed(t).Data}}), decoded[any](t, []object{{"": after.parsed(t).Data}})) && after.status == http.StatusOK,
							"%s, with grant %d of\n%s%s\n%s", request, role, grants, before.text, after.text)
					}
					before = after
				}
			}
		}
		assert.Greater(t, compared, 250)
	})
}
