package collection_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
)

type (
	Thread struct {
		ID        int            `json:"id"`
		Title     string         `json:"title"`
		Replies   []Reply        `json:"replies"`
		Summary   *ThreadSummary `json:"summary"`
		Ticks     []Tick         `json:"ticks" gorm:"many2many:thread_ticks"`
		DeletedAt gorm.DeletedAt `json:"-"`
	}
	Reply struct {
		ID       int     `json:"id"`
		ThreadID int     `json:"threadId"`
		Text     string  `json:"text"`
		Thread   *Thread `json:"thread"`
	}
	ThreadSummary struct {
		ID       int `json:"id"`
		ThreadID int `json:"threadId"`
	}
	Tick struct {
		ID int `json:"id"`
	}
)

// server is a database of PostgreSQL or MySQL, as its owner has it.
type server struct {
	*gorm.DB
	address string
}

// onServers runs a test on an empty database of each kind that has users.
func onServers(t *testing.T, test func(t *testing.T, owner server)) {
	t.Parallel()
	for _, kind := range testdb.Kinds() {
		if kind != "sqlite" {
			t.Run(kind, func(t *testing.T) { test(t, newServer(t, kind)) })
		}
	}
}

func newServer(t *testing.T, kind string) server {
	address := testdb.Address(t, kind)
	return server{open(t, testdb.Dialector(t, kind, address)), address}
}

func (s server) as(t *testing.T, rights ...string) *gorm.DB {
	return open(t, testdb.Dialector(t, s.Name(), testdb.User(t, s.Name(), s.address, rights...)))
}

// makeThreads makes the tables, with the given foreign key from the links to their ticks.
func makeThreads(t *testing.T, owner server, linkKey string) {
	execute(t, owner.DB,
		"DROP TABLE IF EXISTS thread_ticks, replies, thread_summaries, ticks, threads",
		"CREATE TABLE threads (id {id}, title varchar(9), private varchar(9), deleted_at {time})",
		"CREATE TABLE replies (id {id}, thread_id integer, text varchar(9), FOREIGN KEY (thread_id) REFERENCES threads (id))",
		"CREATE TABLE thread_summaries (id {id}, thread_id integer)",
		"CREATE TABLE ticks (id {id})",
		"CREATE TABLE thread_ticks (thread_id integer, tick_id integer, PRIMARY KEY (thread_id, tick_id)"+linkKey+")",
		"INSERT INTO threads (id, title) VALUES (1, 'a'), (2, 'b')", "INSERT INTO replies VALUES (1, 1, 'old'), (2, 1, 'old'), (3, 2, 'kept')",
		"INSERT INTO ticks VALUES (1), (2)", "INSERT INTO thread_ticks VALUES (1, 1)")
}

var readThreads = []string{"SELECT ON replies", "SELECT ON thread_summaries", "SELECT ON ticks", "SELECT ON thread_ticks"}

func serveThreads(t *testing.T, db *gorm.DB) client {
	api := resource.New(resource.Options{})
	collection.Define[Thread](api, db, "threads", patient())
	collection.Define[Reply](api, db, "replies", patient())
	collection.Define[ThreadSummary](api, db, "summaries", patient())
	collection.Define[Tick](api, db, "ticks", patient())
	c := serveOpenly(t, api)
	require.NoError(t, collection.Check(t.Context(), api))
	return c
}

func TestAUserWhoMayUpdateNothing(t *testing.T) {
	onServers(t, func(t *testing.T, owner server) {
		makeThreads(t, owner, "")
		db := owner.as(t, append(readThreads, "SELECT (id, title, deleted_at) ON threads",
			"INSERT, DELETE ON replies", "INSERT ON thread_summaries", "INSERT, DELETE ON thread_ticks")...)
		c := serveThreads(t, db)
		c.run(t,
			step{do: `POST threads/1/replies?fields=threadId,text {"text":"new"}`, status: 201, data: `{"threadId":1,"text":"new"}`},
			step{do: `POST threads/9/replies {"text":"new"}`, status: 404},
			step{do: `GET replies?filter={"thread.title":"b"}&sort=thread.title&appends=thread`, ids: []int{3}},
			step{do: `POST threads:query {"measures":[{"field":"id","aggregation":"count"}]}`, data: `[{"id":2}]`},
			step{do: `POST threads/1/ticks:set [2]`, data: "2"},
			step{do: `POST summaries:firstOrCreate?filterKeys[]=threadId {"threadId":1}`, status: 201},
			step{do: `DELETE replies?filter={"text":"old"}`, data: "2"},
			step{do: "DELETE threads/2/replies/3", data: "1"},
		)
		assert.Equal(t, "1,new", stored(t, owner.DB, "SELECT thread_id, text FROM replies"))
		assert.Equal(t, "1,2", stored(t, owner.DB, "SELECT * FROM thread_ticks"))
	})
}

func TestRowPolicies(t *testing.T) {
	t.Parallel()
	owner := newServer(t, "postgres")
	makeThreads(t, owner, "")
	execute(t, owner.DB,
		"ALTER TABLE threads ENABLE ROW LEVEL SECURITY", "ALTER TABLE replies ENABLE ROW LEVEL SECURITY",
		"CREATE POLICY a ON threads FOR SELECT USING (true)", "CREATE POLICY b ON threads FOR UPDATE USING (id = 2)",
		"CREATE POLICY a ON replies FOR SELECT USING (text <> 'hidden')", "CREATE POLICY b ON replies FOR INSERT WITH CHECK (text <> 'no')",
		"CREATE POLICY c ON replies FOR DELETE USING (text <> 'kept')", "INSERT INTO replies VALUES (4, 1, 'hidden')")
	c := serveThreads(t, owner.as(t, "SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public"))
	c.run(t,
		step{do: "GET replies", ids: []int{1, 2, 3}},
		step{do: `POST threads/1/replies {"text":"new"}`, status: 201},
		step{do: `POST threads/1/replies {"text":"no"}`, status: 403},
		step{do: `PUT threads/1 {"title":"x"}`, status: 404},
		step{do: `POST threads:update?filter={"id.$gt":0} {"title":"x"}`, data: "1"},
		step{do: "DELETE replies/3", status: 403, has: "row policy"},
		step{do: `DELETE replies?filter={"id.$gt":0}`, status: 403, has: "row policy"},
		step{do: `DELETE replies?filter={"text":"old"}`, data: "2"},
	)
	assert.Equal(t, "kept hidden new", stored(t, owner.DB, "SELECT text FROM replies ORDER BY id"))
	assert.Equal(t, "a x", stored(t, owner.DB, "SELECT title FROM threads ORDER BY id"))

	// Nobody can lock the thread, and no index keeps it to one summary.
	statuses := make(chan int, 8)
	for range cap(statuses) {
		go func() { statuses <- c.do("POST threads/1/summary:create {}").status }()
	}
	counts := map[int]int{}
	for range cap(statuses) {
		counts[<-statuses]++
	}
	assert.Equal(t, map[int]int{http.StatusCreated: 1, http.StatusConflict: 7}, counts)
}

func TestADestroyKeepsTheLinksThatARuleProtects(t *testing.T) {
	onServers(t, func(t *testing.T, owner server) {
		const key = " FOREIGN KEY (tick_id) REFERENCES ticks (id)"
		for linkKey, status := range map[string]int{
			", CONSTRAINT fk_thread_ticks_tick_id" + key + " ON DELETE RESTRICT": 409,
			"," + key + " ON DELETE RESTRICT":                                    409,
			"," + key + " ON DELETE CASCADE":                                     200,
			", CONSTRAINT fk_thread_ticks_tick" + key:                            200, // as GORM makes it
		} {
			for _, narrow := range []bool{false, true} {
				makeThreads(t, owner, linkKey)
				db := open(t, testdb.Dialector(t, owner.Name(), owner.address))
				if narrow {
					db = owner.as(t, append(readThreads, "SELECT ON threads", "DELETE ON ticks", "DELETE ON thread_ticks")...)
				}
				serveThreads(t, db).run(t, step{do: "DELETE ticks/1", status: status})
				assert.Equal(t, status == 409, stored(t, owner.DB, "SELECT * FROM thread_ticks") != "", "%s, narrow: %t", linkKey, narrow)
			}
		}
	})
}

func TestWhatMySQLHidesFromANarrowUser(t *testing.T) {
	t.Parallel()
	owner := newServer(t, "mysql")
	execute(t, owner.DB, "CREATE TABLE cells (id {id}, note text, v json, stamp varchar(9) NOT NULL)",
		"CREATE TRIGGER stamp BEFORE INSERT ON cells FOR EACH ROW SET new.stamp = 'stamped'")
	api := only[cell[string]](owner.as(t, "SELECT, INSERT ON cells"), "cells")
	serveOpenly(t, api).run(t,
		step{do: `POST cells {"v":"{\"a\":1}"}`, status: 201},
		step{do: `POST cells {"v":"{"}`, status: 422, fields: "v", has: "valid JSON"},
		step{do: `GET cells?filter={"v.a":1}`, ids: []int{1}},
	)
	assert.NoError(t, collection.Check(t.Context(), api))
}
