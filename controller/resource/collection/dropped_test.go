package collection_test

import (
	"context"
	"fmt"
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
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
)

func TestAKeyInTheBodyHasToBeTheRows(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		serveOpenly(t, defineBilling(t, db)).run(t,
			step{do: `PUT stamps/paid {"code":"due","color":"red"}`, status: 422, fields: "code"},
			step{do: `POST stamps:update?filter={"color":"green"} {"code":"due"}`, status: 422, fields: "code"},
			step{do: `POST stamps:updateOrCreate?filterKeys=color {"code":"due","color":"green"}`, status: 422, fields: "code"},
			step{do: `PUT stamps/paid {"code":"paid","color":"blue"}`, data: `{"code":"paid","color":"blue"}`},
			step{do: `PUT stamps/paid {"code":"","color":"teal"}`, data: `{"code":"paid","color":"teal"}`},
			step{do: `PUT buyers/1 {"id":"1"}`},
			step{do: `PUT buyers/1 {"id":0}`},
			step{do: `PUT buyers/1 {"id":"one"}`, status: 422, fields: "id"},
		)
	})
}

func TestANestedEditThatWouldNotBeWrittenIsRefused(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, defineBilling(t, db))
		c.run(t, step{do: `PUT bills/1 {"stamps":["paid"],"splits":[{"code":"b","items":[3]}]}`})
		whole := string(c.do("GET bills/1?appends=buyer,items,stamps,splits.items").parsed(t).Data)
		c.run(t,
			step{do: "PUT bills/1 " + whole},
			step{do: `PUT bills/1 {"buyer":{"id":2,"name":""}}`}, // a Go client's struct with only its key
			step{do: `PUT bills/1 {"code":"x","items":[1,{"id":2,"amount":21}]}`, status: 422, fields: "items[1].amount", has: "updateAssociationValues[]=items"},
			step{do: `PUT bills/1 {"items":[{"id":1,"amount":0}]}`, status: 422, fields: "items[0].amount"},
			step{do: `PUT bills/1 {"items":[{"id":1,"amuont":1}]}`, status: 422, fields: "items[0].amuont"},
			step{do: `POST bills [{"code":"c"},{"code":"d","buyer":{"id":1,"name":"west"}}]`, status: 422, fields: "[1].buyer.name"},
			step{do: `PUT bills/1 {"stamps":[{"code":"paid","color":"red"}]}`, status: 422, fields: "stamps[0].color"},
			step{do: `PUT bills/1 {"splits":[{"id":2,"items":[3,{"amount":1}]}]}`, status: 422, fields: "splits[0].items"},
			step{do: `PUT bills/1 {"splits":[{"id":2,"items":[{"id":3,"amount":1}]}]}`, status: 422, has: "updateAssociationValues[]=splits.items"},
			step{do: `PUT bills/1?updateAssociationValues=items {"items":[1,{"id":2,"amount":21}]}`},
		)
		assert.Equal(t, "a b", stored(t, db, "SELECT code FROM bills ORDER BY id"))
		assert.Equal(t, "10 21 30", stored(t, db, "SELECT amount FROM bill_items ORDER BY id"))
	})
}

func TestRulesOnANestedAssociationHold(t *testing.T) {
	type Leg struct {
		ID        int64 `json:"id"`
		JourneyID int64 `json:"journeyId" gorm:"not null"`
		Miles     int   `json:"miles" validate:"present"`
	}
	type Journey struct {
		ID   int64  `json:"id"`
		Name string `json:"name"`
		Legs []Leg  `json:"legs" validate:"min=1,max=2,dive"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Journey{}, &Leg{}))
		api := resource.New(resource.Options{})
		collection.Define[Journey](api, db, "journeys", patient(), collection.WithNested("legs"))
		collection.Define[Leg](api, db, "legs", patient())
		serveOpenly(t, api).run(t,
			step{do: `POST journeys {"legs":[{"miles":0},{"miles":2}]}`, status: 201},
			step{do: `POST journeys {"legs":[{}]}`, status: 422, fields: "legs[0].miles"},
			step{do: `POST journeys {}`, status: 422, fields: "legs"},
			step{do: `POST journeys [{"legs":[]}]`, status: 422, fields: "[0].legs"},
			step{do: `PUT journeys/1 {"legs":[1,2,{"miles":3}]}`, status: 422, fields: "legs", has: "at most 2"},
			step{do: `PUT journeys/1 {"legs":null}`, status: 422, fields: "legs", has: "at least 1"},
			step{do: `PUT journeys/1 {"legs":[1]}`, status: 422, fields: "legs", has: "cannot be unlinked or left out"},
			step{do: `PUT journeys/1 {"name":"n"}`},
		)
	})
}

func TestEveryWriteKeepsToItsConditions(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, library(t, db))
		w := httptest.NewRecorder()
		c.handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/api/books/1", nil))
		tag := w.Header().Get("Etag")
		for _, s := range []struct {
			header, value, do string
			status            int
		}{
			{"If-None-Match", "*", `PUT books/1 {"year":1}`, 412},
			{"If-None-Match", tag, `DELETE books/1 `, 412},
			{"If-None-Match", "*", `PUT books/1?whitelist=year {"year":1}`, 412},
			{"If-None-Match", "*", `POST books:updateOrCreate?filterKeys=isbn {"isbn":"111","year":1}`, 412},
			{"If-None-Match", "*", `POST books:updateOrCreate?filterKeys=isbn {"isbn":"3","title":"t"}`, 201},
			{"If-None-Match", "*", `PUT users/1/profile {"text":"a"}`, 200},
			{"If-None-Match", "*", `PUT users/1/profile {"text":"b"}`, 412},
			{"If-None-Match", "*", `POST books:update [{"id":1,"year":1}]`, 400},
			{"If-None-Match", `"other"`, `PUT books/2 {"year":1}`, 200},
			{"If-Match", `"stale"`, `POST books/1/tags:set []`, 412},
			{"If-Match", `"stale"`, `POST books/1/author:remove `, 412},
			{"If-Match", tag, `POST books/1/tags:remove [3]`, 200},
			{"If-Match", tag, `POST books {"title":"t"}`, 400},
		} {
			parts := strings.SplitN(s.do, " ", 3)
			r := httptest.NewRequest(parts[0], "/api/"+parts[1], strings.NewReader(parts[2]))
			r.Header = http.Header{"Content-Type": {"application/json"}, s.header: {s.value}}
			assert.Equal(t, s.status, c.send(r).status, "%s: %s, %s", s.header, s.value, s.do)
		}
		c.run(t, step{do: "GET books/1?fields=year,authorId", data: `{"year":1968,"authorId":1}`}, step{do: "GET books/1/tags", ids: []int{1, 2}})
	})
}

func TestAFailedWriteNamesItsCause(t *testing.T) {
	type Host struct {
		ID      int64  `json:"id"`
		Name    string `json:"name"`
		Address string `json:"address"`
		Port    int    `json:"port"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db,
			"postgres: CREATE DOMAIN positive AS integer CHECK (value >= 0)",
			"postgres: CREATE TABLE hosts (id {id}, name text, address inet NOT NULL, port positive)",
			"sqlite,mysql: CREATE TABLE hosts (id {id}, name text, address text, port integer)",
			"postgres: CREATE FUNCTION judge() RETURNS trigger AS $$ BEGIN IF new.name = 'no' THEN RAISE 'no' USING ERRCODE = 'AB123'; END IF; RETURN new; END $$ LANGUAGE plpgsql",
			"postgres: CREATE TRIGGER judge BEFORE INSERT ON hosts FOR EACH ROW EXECUTE FUNCTION judge()",
			"sqlite: CREATE TRIGGER judge BEFORE INSERT ON hosts WHEN new.name = 'no' BEGIN SELECT RAISE(FAIL, 'no'); END",
			"mysql: CREATE TRIGGER judge BEFORE INSERT ON hosts FOR EACH ROW IF new.name = 'no' THEN SIGNAL SQLSTATE '45001' SET MYSQL_ERRNO = 30001; END IF")
		c := serveOpenly(t, only[Host](db, "hosts"))
		c.run(t, step{do: `POST hosts {"name":"no","address":"10.0.0.1"}`, status: 422})
		if db.Name() == "postgres" {
			c.run(t,
				step{do: `POST hosts {"name":"a"}`, status: 422, has: "address is required"},
				step{do: `POST hosts {"name":"a","address":"here"}`, status: 422, fields: "address"},
				step{do: `POST hosts {"address":"10.0.0.1","port":-1}`, status: 422, fields: "port"},
			)
		}
	})
}

// loads counts the records that the queries of a database have given.
func loads(t *testing.T, db *gorm.DB) *atomic.Int64 {
	var n atomic.Int64
	require.NoError(t, db.Callback().Query().After("gorm:query").Register("loads", func(db *gorm.DB) { n.Add(db.RowsAffected) }))
	return &n
}

func TestAWriteOfManyRowsReadsNoneThatNothingNeeds(t *testing.T) {
	type Chore struct {
		ID        int64          `json:"id"`
		State     string         `json:"state" validate:"max=5"`
		Rank      *int           `json:"rank"`
		Due       *time.Time     `json:"due"`
		UpdatedAt time.Time      `json:"updatedAt"`
		DeletedAt gorm.DeletedAt `json:"-"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "postgres: CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)",
			"CREATE TABLE chores (id {id}, state varchar(9)"+map[string]string{"sqlite": " COLLATE NOCASE", "postgres": " COLLATE any_case"}[db.Name()]+
				", "+db.Statement.Quote("rank")+" integer, due {time}, updated_at {time}, deleted_at {time})")
		c, loaded := serveOpenly(t, only[Chore](db, "chores")), loads(t, db)
		old := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
		for values, touched := range map[string]string{
			`{"state":"done"}`:               "2 3",
			`{"state":""}`:                   "1 2",
			`{"rank":null}`:                  "1",
			`{"state":"done","rank":1}`:      "2 3",
			`{"due":"2020-01-01T00:00:00Z"}`: "2 3",
		} {
			execute(t, db, "DELETE FROM chores")
			insert(t, db, []Chore{{1, "done", new(1), &old, old, gorm.DeletedAt{}}, {ID: 2, State: "DONE", UpdatedAt: old}, {ID: 3, UpdatedAt: old},
				{ID: 4, UpdatedAt: old, DeletedAt: gorm.DeletedAt{Time: old, Valid: true}}, {ID: 5, UpdatedAt: old}})
			execute(t, db, "UPDATE chores SET state = NULL WHERE id = 3")
			loaded.Store(0)
			c.run(t, step{do: `POST chores:update?filter={"id.$lt":5} ` + values, data: "3"})
			assert.Equal(t, strings.Contains(values, "due"), loaded.Load() > 0, values)
			assert.Equal(t, touched, stored(t, db, "SELECT id FROM chores WHERE updated_at > '2021-01-01' ORDER BY id"), values)
		}
		c.run(t, step{do: `POST chores:update?filter={"id.$lt":5} {"state":"too long"}`, status: 422, fields: "state"})
		loaded.Store(0)
		c.run(t, step{do: `DELETE chores?filter={"id.$lt":5}`, data: "3"})
		assert.Zero(t, loaded.Load())
		c.run(t, step{do: "GET chores", ids: []int{5}})
	})
}

func TestTheRowsOfAllPartsCountTogether(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	execute(t, db, "CREATE TABLE memos (id {id}, text text)", "CREATE TABLE tags (id {id}, name text)",
		"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60000) INSERT INTO memos SELECT i, '' FROM n")
	type Tag struct {
		ID   int64  `json:"id"`
		Name string `json:"name"`
	}
	api := only[Memo](db, "memos")
	collection.Define[Tag](api, db, "tags", patient(), collection.OnChange(func(ctx context.Context, c collection.Change[Tag]) error {
		return api.Execute(ctx, "memos", "update", resource.Params{Filter: object{"id.$gt": 0}, Values: object{"text": c.After.Name}}).Err()
	}))
	serveOpenly(t, api).run(t,
		step{do: `POST tags {"name":"a"}`, status: 201},
		step{do: `POST tags [{"name":"b"},{"name":"c"}]`, status: 400, has: "more than 100000 records"},
	)
	assert.Equal(t, "a", stored(t, db, "SELECT DISTINCT text FROM memos"))
}

func TestASlowQueryIsCalledSlowAndEndsInTheServer(t *testing.T) {
	t.Parallel()
	for kind, sleep := range map[string]string{"postgres": "pg_sleep(600)::text", "mysql": "CAST(SLEEP(600) AS char)"} {
		t.Run(kind, func(t *testing.T) {
			db := testdb.New(t, kind)
			execute(t, db, "CREATE TABLE one (id integer)", "INSERT INTO one VALUES (1)", fmt.Sprintf("CREATE VIEW memos AS SELECT id, %s AS text FROM one", sleep))
			api := resource.New(resource.Options{})
			collection.Define[Memo](api, db, "memos", collection.ReadOnly(), collection.WithTimeout(time.Second))
			c := serveOpenly(t, api)
			require.NoError(t, collection.Check(t.Context(), api))
			c.run(t, step{do: "GET memos?filter[id]=1", status: 503, has: "took too long"})
			running := map[string]string{
				"postgres": "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
				"mysql":    "SELECT count(*) FROM information_schema.processlist WHERE db = database() AND state = 'User sleep'",
			}
			assert.Eventually(t, func() bool { return stored(t, db, running[kind]) == "0" }, 4*time.Second, 20*time.Millisecond)
		})
	}
}
