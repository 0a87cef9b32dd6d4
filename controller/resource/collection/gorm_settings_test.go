package collection_test

import (
	"fmt"
	"log"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
	"gorm.io/plugin/dbresolver"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
)

func TestASettingReachesEveryCallback(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE units (id {id}, tenant integer, parent_id integer)", "CREATE TABLE alliances (unit_id integer, ally_id integer, tenant integer)",
			"INSERT INTO units VALUES (1, 1, NULL), (2, 77, NULL), (3, 1, 2)")
		narrow := func(tx *gorm.DB) {
			tenant, ok := tx.Get("tenant")
			assert.True(t, ok)
			tx.Where(clause.Eq{Column: clause.Column{Table: clause.CurrentTable, Name: "tenant"}, Value: tenant})
		}
		require.NoError(t, db.Callback().Query().Before("gorm:query").Register("tenant", narrow))
		require.NoError(t, db.Callback().Update().Before("gorm:update").Register("tenant", narrow))
		require.NoError(t, db.Callback().Delete().Before("gorm:delete").Register("tenant", narrow))
		serveOpenly(t, only[Unit](db.Set("tenant", 1), "units")).run(t,
			step{do: "GET units", ids: []int{1, 3}},
			step{do: `GET units?filter={"parent.id":2}`, ids: []int{}},
			step{do: `POST units:query {"measures":[{"field":"id","aggregation":"count"}]}`, data: `[{"id":2}]`},
			step{do: `PUT units/1 {"parentId":2}`, status: 422},
			step{do: `POST units:update?filter={"id.$gt":0} {"parentId":null}`, data: "2"},
			step{do: `DELETE units?filter={"id.$gt":0}`, data: "2"},
		)
		assert.Equal(t, "2", stored(t, db, "SELECT id FROM units"))
	})
}

func TestAWriteByFilterKeepsToWhatAQueryCallbackShows(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE memos (id {id}, text varchar(9))", "INSERT INTO memos VALUES (1, 'a'), (2, 'hidden')")
		require.NoError(t, db.Callback().Query().Before("gorm:query").Register("hide", func(tx *gorm.DB) { tx.Where("text <> 'hidden'") }))
		serveOpenly(t, only[Memo](db, "memos")).run(t,
			step{do: `POST memos:update?filter={"id.$gt":0} {"text":"b"}`, data: "1"},
			step{do: `DELETE memos?filter={"id.$gt":0}`, data: "1"},
		)
		assert.Equal(t, "2,hidden", stored(t, db, "SELECT * FROM memos"))
	})
}

func TestCallbacksMayShapeAStatement(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := cells(t, db, over[int](), "integer", "1", "NULL")
		execute(t, db, "UPDATE cells SET note = 'private'", "CREATE TABLE shown (cell integer)", "INSERT INTO shown VALUES (2)")
		var shape func(*gorm.DB)
		require.NoError(t, db.Callback().Query().Before("gorm:query").Register("shape", func(tx *gorm.DB) { shape(tx) }))
		shape = func(tx *gorm.DB) { tx.Omit("note").Order("id DESC") }
		api.run(t, step{do: "GET cells", ids: []int{1, 2}, lacks: "private", has: `"v":null`})
		shape = func(tx *gorm.DB) { tx.Joins("JOIN shown ON cell = id") }
		api.run(t, step{do: "GET cells", ids: []int{2}, has: "private"})

		shape = func(*gorm.DB) {}
		require.NoError(t, db.Callback().Create().Before("gorm:create").Register("omit", func(tx *gorm.DB) { tx.Omit("v") }))
		require.NoError(t, db.Callback().Update().Before("gorm:update").Register("omit", func(tx *gorm.DB) { tx.Omit("v") }))
		api.run(t,
			step{do: `POST cells?fields=v {"v":5}`, status: 201, data: `{"v":null}`},
			step{do: `PUT cells/1?fields=note,v {"note":"new","v":5}`, data: `{"note":"new","v":1}`},
		)
	})
}

func TestAReplacedCallbackIsNotGoneRound(t *testing.T) {
	t.Parallel()
	wrap := func(db *gorm.DB) {
		inner := db.Callback().Query().Get("gorm:query")
		require.NoError(t, db.Callback().Query().Replace("gorm:query", func(tx *gorm.DB) { inner(tx.Where("id > 1")) }))
	}
	db := openSQLite(t)
	c := cells(t, db, over[int](), "integer", "1", "2")
	wrap(db)
	c.run(t, step{do: "GET cells", ids: []int{2}})

	for _, early := range []bool{true, false} {
		if db = openSQLite(t); early {
			wrap(db)
		}
		api := only[Memo](db, "memos")
		if !early {
			wrap(db)
		}
		acl.New(api).Allow("*", acl.Public)
		_, err := newApp(t, api).Build()
		assert.ErrorContains(t, err, "gorm:query is not GORM's own")
	}
}

func TestALinkKeepsItsDefaultsUnderCreateBatchSize(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		type Alliance struct {
			UnitID, AllyID int `gorm:"primaryKey"`
			Rank           string
		}
		execute(t, db, "CREATE TABLE units (id {id}, tenant integer, parent_id integer)", "INSERT INTO units (id) VALUES (1), (2), (3)",
			"CREATE TABLE alliances (unit_id integer, ally_id integer, "+db.Statement.Quote("rank")+" varchar(9) DEFAULT 'new')")
		require.NoError(t, db.SetupJoinTable(&Unit{}, "Allies", &Alliance{}))
		serveOpenly(t, only[Unit](db.Session(&gorm.Session{CreateBatchSize: 1}), "units")).run(t, step{do: "POST units/1/allies:add [2,3]", data: "2"})
		assert.Equal(t, "1,2,new 1,3,new", stored(t, db, "SELECT * FROM alliances ORDER BY 2"))
	})
}

func TestReadsGoToAReplicaAndWritesToTheSource(t *testing.T) {
	t.Parallel()
	for _, kind := range testdb.Kinds() {
		t.Run(kind, func(t *testing.T) {
			home, source, replica := testdb.New(t, kind), newServer(t, kind), newServer(t, kind)
			for name, s := range map[string]server{"source": source, "replica": replica} {
				execute(t, s.DB, "CREATE TABLE memos (id {id}, text varchar(9))", "INSERT INTO memos VALUES (1, '"+name+"')")
			}
			resolver := dbresolver.Register(dbresolver.Config{
				Sources:  []gorm.Dialector{testdb.Dialector(t, kind, source.address)},
				Replicas: []gorm.Dialector{testdb.Dialector(t, kind, replica.address)},
			}, &Memo{})
			require.NoError(t, home.Use(resolver))
			t.Cleanup(func() {
				assert.NoError(t, resolver.Call(func(pool gorm.ConnPool) error { return pool.(interface{ Close() error }).Close() }))
			})
			execute(t, home, "CREATE TABLE ticks (id {id})")
			api := only[Tick](home, "ticks")
			collection.Define[Memo](api, home, "memos", patient())
			serveOpenly(t, api).run(t,
				step{do: "GET memos?fields=text", data: `[{"text":"replica"}]`},
				step{do: `POST memos:query {"dimensions":[{"field":"text"}]}`, data: `[{"text":"replica"}]`},
				step{do: `POST memos?fields=text {"text":"new"}`, status: 201, data: `{"text":"new"}`},
				step{do: `PUT memos/1?fields=text {}`, data: `{"text":"source"}`},
				step{do: `POST ticks {}`, status: 201},
			)
			require.NoError(t, collection.Check(t.Context(), api))
			assert.Equal(t, "source new", stored(t, source.DB, "SELECT text FROM memos ORDER BY id"))
			assert.Equal(t, "replica", stored(t, replica.DB, "SELECT text FROM memos"))
		})
	}
}

func TestGORMsLogGetsNoValues(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE memos (id {id}, text varchar(9) UNIQUE)")
		var logged strings.Builder
		db = db.Session(&gorm.Session{Logger: logger.New(log.New(&logged, "", 0), logger.Config{LogLevel: logger.Info})})
		serveOpenly(t, only[Memo](db, "memos")).run(t,
			step{do: `POST memos {"text":"hunter2"}`, status: 201},
			step{do: `POST memos {"text":"hunter2"}`, status: 409},
			step{do: `POST memos:update?filter={"text":"hunter2"} {"text":"hunter3"}`, data: "1"},
			step{do: `POST memos:query {"filter":{"text":"hunter3"},"measures":[{"field":"id","aggregation":"count"}]}`, data: `[{"id":1}]`},
			step{do: `DELETE memos?filter={"text":"hunter3"}`, data: "1"},
		)
		assert.Regexp(t, "(?s)INSERT INTO.*duplicate.*UPDATE.*count.*DELETE FROM", logged.String())
		assert.NotContains(t, logged.String(), "hunter")
	})
}

func TestMySQLStoresTheInstantInAnySession(t *testing.T) {
	t.Parallel()
	type Visit struct {
		ID   int       `json:"id"`
		At   time.Time `json:"at"`
		Seen time.Time `json:"seen"`
	}
	owner := newServer(t, "mysql")
	for _, settings := range []string{"time_zone='%2B08:00'", "time_zone='-03:00'&loc=Asia%2FTokyo", "time_zone='%2B09:00'&loc=Asia%2FTokyo"} {
		execute(t, owner.DB, "DROP TABLE IF EXISTS visits", "CREATE TABLE visits (id {id}, at timestamp NULL, seen datetime DEFAULT CURRENT_TIMESTAMP)")
		db := open(t, testdb.Dialector(t, "mysql", owner.address+"?"+settings))
		hour := func(n time.Duration) string { return time.Now().UTC().Add(n * time.Hour).Format(time.RFC3339) }
		serveOpenly(t, only[Visit](db, "visits")).run(t,
			step{do: `POST visits?fields=at {"at":"2024-05-17T09:30:00Z"}`, status: 201, data: `{"at":"2024-05-17T09:30:00Z"}`},
			step{do: `GET visits?filter={"at":"2024-05-17T09:30:00Z","seen.$between":["` + hour(-1) + `","` + hour(1) + `"]}`, ids: []int{1}},
		)
		assert.Equal(t, "1715938200", stored(t, owner.DB, "SELECT UNIX_TIMESTAMP(at) FROM visits"), settings)
	}
}

func TestMySQLOutsideStrictModeLosesNoLetter(t *testing.T) {
	t.Parallel()
	db := open(t, testdb.Dialector(t, "mysql", testdb.Address(t, "mysql")+"?sql_mode=''"))
	cells(t, db, over[string](), "varchar(9) CHARSET latin1", "'a'").run(t,
		step{do: `POST cells {"v":"東京"}`, status: 422},
		step{do: `PUT cells/1 {"v":"東京"}`, status: 422},
	)
	assert.Equal(t, "a", stored(t, db, "SELECT v FROM cells"))
}

func TestPostgreSQLKeepsNoLargeStatement(t *testing.T) {
	t.Parallel()
	db := openPostgres(t)
	pool, err := db.DB()
	require.NoError(t, err)
	pool.SetMaxOpenConns(1)
	c := cells(t, db, over[int](), "integer", "1")
	for n := 17; n < 40; n++ {
		filter := `filter={"$or":` + times(n, `{"v.$gt":#}`) + `}`
		c.run(t, step{do: "GET cells?" + filter, ids: []int{1}}, step{do: fmt.Sprintf(`POST cells:update?%s {"note":"%d"}`, filter, n), data: "1"})
	}
	assert.Equal(t, "0", stored(t, db, "SELECT count(*) FROM pg_prepared_statements WHERE statement LIKE '%cells\".\"v\" >%' AND statement NOT LIKE '%pg_prepared%'"))
}

// These are the modes for a pooler such as PgBouncer, which cannot keep a statement from one transaction to the next.
func TestPostgreSQLWithNoPreparedStatements(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"exec", "simple_protocol"} {
		owner := newServer(t, "postgres")
		makeThreads(t, owner, "")
		db := open(t, testdb.Dialector(t, "postgres", owner.address+"&default_query_exec_mode="+mode))
		serveThreads(t, db).run(t,
			step{do: `POST threads/1/replies?fields=text {"text":"new"}`, status: 201, data: `{"text":"new"}`},
			step{do: `GET replies?filter={"thread.title":["b","c"]}&appends=thread`, ids: []int{3}},
			step{do: `GET threads?filter={"$or":` + times(20, `{"id.$gt":#}`) + `}`, ids: []int{1, 2}},
			step{do: `POST threads/1/ticks:set [2]`, data: "2"},
			step{do: `DELETE threads?filter={"id":[1,2]}`, data: "2"},
		)
	}
}

// Postmark has a hook, so that an update which changes nothing is still put to GORM.
type Postmark struct {
	ID   int    `json:"id"`
	Text string `json:"text"`
}

func (*Postmark) BeforeSave(*gorm.DB) error { return nil }

func TestAnUpdateThatChangesNothingLeavesAnIdentityAlone(t *testing.T) {
	t.Parallel()
	db := openPostgres(t)
	execute(t, db, "CREATE TABLE postmarks (id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY, text text)")
	serveOpenly(t, only[Postmark](db, "postmarks")).run(t,
		step{do: `POST postmarks {"text":"a"}`, status: 201},
		step{do: `PUT postmarks/1 {"id":1,"text":"a"}`, data: `{"id":1,"text":"a"}`},
	)
}

func TestAPageAndItsCountAreOneStatement(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		var seen []string
		execute(t, db, "CREATE TABLE memos (id {id}, text varchar(9))", "INSERT INTO memos VALUES (1, 'a'), (2, 'b'), (3, 'a'), (4, 'a')")
		api := resource.New(resource.Options{})
		collection.Define[Memo](api, db.Session(&gorm.Session{Logger: verbs{logger.Discard, &seen}}), "memos", patient())
		c := serveOpenly(t, api)
		c.run(t, step{do: `GET memos?filter={"text":"a"}&pageSize=2&page=2`, data: `[{"id":4,"text":"a"}]`, has: `"count":3`})
		assert.Equal(t, []string{"SELECT"}, seen)
		c.run(t, step{do: `GET memos?filter={"text":"a"}&page=9`, data: `[]`, has: `"count":3`})
	})
}
