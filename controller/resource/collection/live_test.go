package collection_test

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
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
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware/live"
	"github.com/gibson/gibson/middleware/transaction"
)

type (
	Board struct {
		ID     int    `json:"id"`
		Owner  string `json:"owner"`
		Name   string `json:"name"`
		Cards  []Card `json:"cards" gorm:"constraint:OnDelete:CASCADE"`
		Filled int    `json:"filled" gorm:"-"`
	}
	Card struct {
		ID      int     `json:"id"`
		BoardID int     `json:"boardId"`
		Board   *Board  `json:"board"`
		Points  int     `json:"points"`
		Badges  []Badge `json:"badges" gorm:"many2many:card_badges;constraint:OnDelete:CASCADE"`
	}
	Badge struct {
		ID   int    `json:"id"`
		Name string `json:"name"`
	}
)

// kanban has boards, of which each user sees its own and their cards. No stream of it is refreshed.
type kanban struct {
	t   *testing.T
	app *framework.App
	api *resource.API
	url string
}

func newKanban(t *testing.T, db *gorm.DB, more func(*kanban)) *kanban {
	require.NoError(t, db.AutoMigrate(&Board{}, &Card{}, &Badge{}))
	k, hub := &kanban{t: t, app: framework.New(), api: resource.New(resource.Options{})}, live.New(live.Options{Refresh: time.Hour})
	collection.Define[Board](k.api, db, "boards", patient(), collection.WithLive(hub), collection.WithNested("cards"),
		collection.WithComputed("filled", "SELECT count(*) FROM cards c WHERE c.board_id = {table}.id"))
	collection.Define[Card](k.api, db, "cards", patient(), collection.WithLive(hub))
	collection.Define[Badge](k.api, db, "badges", patient(), collection.WithLive(hub))
	rights, own := newACL(k.api), object{"owner": acl.UserID}
	rights.Grant("boards:*", acl.SignedIn, acl.Limits{Filter: own, Set: own})
	rights.Grant("cards:*", acl.SignedIn, acl.Limits{Filter: object{"board.owner": acl.UserID}})
	rights.Allow("badges:*", acl.SignedIn)
	k.api.Mount(k.app)
	more(k)
	h, err := k.app.Build()
	require.NoError(t, err)
	server := httptest.NewServer(h)
	t.Cleanup(server.Close)
	k.url = server.URL
	return k
}

func (k *kanban) do(user, method, path, body string) string {
	k.t.Helper()
	r, err := http.NewRequest(method, k.url+path, strings.NewReader(body))
	require.NoError(k.t, err)
	r.Header = http.Header{"Authorization": {"Bearer " + user + " member"}, "Content-Type": {"application/json"}}
	resp, err := http.DefaultClient.Do(r)
	require.NoError(k.t, err)
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	require.NoError(k.t, err)
	require.Less(k.t, resp.StatusCode, 500, "%s", answer)
	return string(answer)
}

func (k *kanban) watch(user, path string) *testkit.Events {
	return testkit.OpenEvents(k.t, k.url+path, "Authorization", "Bearer "+user+" member")
}

func TestAfterAnyWritesEachStreamShowsWhatAGetWould(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		k, random, users := newKanban(t, db, func(*kanban) {}), rand.New(rand.NewPCG(1, 2)), []string{"till", "office"}
		type watcher struct {
			user, path, last string
			*testkit.Events
		}
		var watchers []*watcher
		for _, user := range users {
			for _, path := range []string{
				"/api/boards", "/api/boards?fields=name&appends=cards.badges", "/api/cards?sort=-points&pageSize=3",
				"/api/cards?filter[board.name.$includes]=1", "/api/cards?filter[badges.name.$notEmpty]=true", "/api/badges",
			} {
				watchers = append(watchers, &watcher{user, path, "", k.watch(user, path)})
			}
		}
		for round := range 25 {
			for range 1 + random.IntN(3) {
				// In a write, # is some key, and * some number.
				writes := [][3]string{
					{"POST", "boards", `{"name":"*","cards":[{"points":*}]}`}, {"POST", "boards", `[{"name":"*"}]`}, {"PUT", "boards/#", `{"name":"*"}`},
					{"POST", "boards/#/cards", `{"points":*}`}, {"PUT", "cards?filter[points.$gt]=*", `{"points":*}`}, {"DELETE", "cards/#", ""},
					{"POST", "badges:firstOrCreate?filterKeys=name", `{"name":"*"}`}, {"POST", "cards/#/badges", `{"name":"*"}`},
					{"POST", "cards/#/badges:toggle", `[#]`}, {"PUT", "badges/#", `{"name":"*"}`}, {"DELETE", "badges/#", ""}, {"DELETE", "boards/#", ""},
				}
				write, fill := writes[random.IntN(min(len(writes), 2+round))], strings.NewReplacer("#", fmt.Sprint(1+random.IntN(5)), "*", fmt.Sprint(random.IntN(20)))
				for _, user := range users {
					k.do(user, write[0], "/api/"+fill.Replace(write[1]), fill.Replace(write[2]))
				}
			}
			returning := watchers[random.IntN(len(watchers))]
			returning.Close()
			returning.Events, returning.last = k.watch(returning.user, returning.path), ""
			for _, w := range watchers {
				for want := k.do(w.user, "GET", w.path, ""); w.last != want; {
					w.last = w.Next()
					require.Contains(t, w.last, `{"data":[`, w.path)
					require.NotContains(t, w.last, map[string]string{"till": "office", "office": "till"}[w.user])
				}
			}
		}
		assert.Contains(t, watchers[1].last+watchers[7].last, `"badges":[{`, "the writes have come through")
	})
}

func TestEveryWayToWriteIsAChange(t *testing.T) {
	db := openSQLite(t)
	var badgeLists atomic.Int32
	k := newKanban(t, db, func(k *kanban) {
		k.api.RegisterAction("cards:double", resource.Action{Handler: func(req *framework.Request) framework.Response {
			assert.NoError(t, db.WithContext(req.Context()).Exec("UPDATE cards SET points = points * 2").Error)
			return framework.NoContent()
		}})
		k.api.RegisterAction("badges:list", resource.Action{Handler: func(*framework.Request) framework.Response {
			return framework.OK(badgeLists.Add(1))
		}})
		openapi.Serve(k.app, openapi.Options{})
		k.app.Handle("GET", "/card", func(req *framework.Request) framework.Response {
			return k.api.ExecuteAs(req, "cards", "get", resource.Params{ResourceKey: "1"})
		})
	})
	k.do("till", "POST", "/api/boards", `{"cards":[{"points":1}]}`)
	card, under, badges := k.watch("till", "/api/cards/1?fields=points"), k.watch("till", "/api/boards/1/cards"), k.watch("till", "/api/badges")
	assert.Equal(t, `{"data":2}`, badges.Next(), "a list of the app's own")
	points := func(n int) {
		t.Helper()
		assert.Contains(t, card.Next(), fmt.Sprintf(`"points":%d`, n))
		assert.Contains(t, under.Next(), fmt.Sprintf(`"points":%d`, n))
	}
	points(1)
	k.do("till", "POST", "/api/cards:double", "")
	points(2)
	require.NoError(t, transaction.Run(t.Context(), db, func(ctx context.Context) error {
		return k.api.Execute(ctx, "cards", "update", resource.Params{ResourceKey: "1", Values: object{"points": 5}}).Err()
	}))
	points(5)
	assert.Contains(t, k.watch("till", "/card").Header.Get("Content-Type"), "application/json", "a call within a route that is not live")

	assert.Contains(t, k.do("till", "GET", "/openapi.json", ""), "text/event-stream")

	k.do("till", "DELETE", "/api/boards/1", "")
	assert.Regexp(t, `^error .*"status":404`, card.Next())
	assert.EqualValues(t, 2, badgeLists.Load(), "nothing that it reads has changed")
}

func TestWithLiveNeedsAHub(t *testing.T) {
	app, api := framework.New(), resource.New(resource.Options{})
	collection.Define[Badge](api, openSQLite(t), "badges", collection.WithLive(nil))
	newACL(api)
	api.Mount(app)
	_, err := app.Build()
	assert.ErrorContains(t, err, "the hub of WithLive is nil")
}
