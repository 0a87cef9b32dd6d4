package collection_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
)

// verbs is a log of the first word of each statement.
type verbs struct {
	logger.Interface
	seen *[]string
}

func (v verbs) Trace(_ context.Context, _ time.Time, statement func() (string, int64), _ error) {
	sql, _ := statement()
	*v.seen = append(*v.seen, strings.Fields(sql)[0])
}

type Ticket struct {
	ID        int            `json:"id"`
	Text      string         `json:"text"`
	Open      bool           `json:"open"`
	Due       *time.Time     `json:"due"`
	Secret    string         `json:"secret" gorm:"-" secret:"false"`
	MemoID    *int           `json:"memoId"`
	OtherID   *int           `json:"otherId"`
	CreatedAt time.Time      `json:"createdAt"`
	UpdatedAt time.Time      `json:"updatedAt"`
	DeletedAt gorm.DeletedAt `json:"deletedAt"`
}

// serveTickets makes the table with a type for its text and an ending for its foreign keys.
func serveTickets(t *testing.T, db *gorm.DB, text, keys string) client {
	t.Helper()
	execute(t, db, "DROP TABLE IF EXISTS tickets", "DROP TABLE IF EXISTS memos", "CREATE TABLE memos (id {id}, text varchar(9))", "INSERT INTO memos VALUES (1, 'a')",
		"CREATE TABLE tickets (id {id}, text "+text+`, open boolean, due {time}, memo_id integer, other_id integer, created_at {time}, updated_at {time}, deleted_at {time},
			FOREIGN KEY (memo_id) REFERENCES memos (id)`+keys+", FOREIGN KEY (other_id) REFERENCES memos (id)"+keys+")",
		"INSERT INTO tickets (id) VALUES (-5)")
	pool, err := db.DB()
	require.NoError(t, err)
	pool.SetMaxIdleConns(0) // with the statements that were prepared for the last table
	pool.SetMaxIdleConns(1)
	api := resource.New(resource.Options{})
	collection.Define[Ticket](api, db, "tickets", patient())
	collection.Define[Memo](api, db, "memos", patient())
	return serveOpenly(t, api)
}

// answersAsStored checks that the answer of each write is what get then gives.
func answersAsStored(t *testing.T, c client) {
	t.Helper()
	id := ""
	for _, write := range []string{
		`POST tickets {"open":true,"memoId":1}`,
		`POST tickets {"text":"007","due":"2024-05-17T09:30:00.123456789+02:00","secret":"s"}`,
		`PUT tickets/ID {"text":"010","due":"2024-05-18T09:30:00.987654321+02:00","otherId":1}`,
		`PUT tickets/ID {"open":true,"secret":"s"}`,
		`PUT tickets/ID {"open":true}`,
	} {
		got := c.do(strings.Replace(write, "ID", id, 1))
		require.Less(t, got.status, 300, got.text)
		_, id, _ = strings.Cut(got.text, `"id":`)
		id, _, _ = strings.Cut(id, ",")
		c.run(t, step{do: "GET tickets/" + id, data: string(got.parsed(t).Data)})
	}
	c.run(t,
		step{do: `POST tickets {"memoId":1,"otherId":9}`, status: 422, fields: "otherId"},
		step{do: `PUT tickets/-5 {"memoId":9,"otherId":1}`, status: 422, fields: "memoId"},
	)
}

func TestAWriteReadsNothingThatItKnows(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		var seen []string
		c := serveTickets(t, db.Session(&gorm.Session{Logger: verbs{logger.Discard, &seen}}), "varchar(9)", "")
		c.run(t, step{do: `POST tickets {"text":"a","memoId":1}`, status: 201}, step{do: `PUT tickets/-5 {"text":"b","memoId":1}`})
		if db.Name() != "mysql" { // whose tables are never taken to be passive
			assert.Equal(t, []string{"INSERT", "SELECT", "UPDATE"}, seen)
		}
		answersAsStored(t, c)
	})
}

func TestAWriteReadsWhatOthersMayHaveChanged(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		for _, text := range []string{"varchar(9) DEFAULT 'new'", "char(9)", "integer"} {
			answersAsStored(t, serveTickets(t, db, text, ""))
		}
		if db.Name() != "mysql" {
			answersAsStored(t, serveTickets(t, db, "varchar(9)", " DEFERRABLE INITIALLY DEFERRED"))
		}

		c := serveTickets(t, db, "varchar(9)", "")
		execute(t, db,
			"sqlite: CREATE TRIGGER a AFTER INSERT ON tickets BEGIN UPDATE tickets SET text = 'trigger' WHERE id = new.id; END",
			"postgres: CREATE FUNCTION a() RETURNS trigger AS 'BEGIN UPDATE tickets SET text = ''trigger'' WHERE id = new.id; RETURN new; END' LANGUAGE plpgsql",
			"postgres: CREATE TRIGGER a AFTER INSERT ON tickets FOR EACH ROW EXECUTE FUNCTION a()",
			"mysql: CREATE TRIGGER a BEFORE INSERT ON tickets FOR EACH ROW SET new.text = 'trigger'")
		answersAsStored(t, c)

		c = serveTickets(t, db, "varchar(9)", "")
		answersAsStored(t, c)
		require.NoError(t, db.Callback().Update().After("gorm:update").Register("late", func(tx *gorm.DB) {
			tx.Session(&gorm.Session{NewDB: true}).Exec("UPDATE tickets SET text = 'plug-in'")
		}))
		answersAsStored(t, c)
	})
}

func TestAForeignKeyIsCheckedWhereSQLiteWouldNot(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	pool, err := db.DB()
	require.NoError(t, err)
	pool.SetMaxOpenConns(1)
	c := serveTickets(t, db, "varchar(9)", "")
	answersAsStored(t, c)
	execute(t, db, "PRAGMA foreign_keys = OFF")
	answersAsStored(t, c)
}
