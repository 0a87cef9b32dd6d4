package collection_test

import (
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"

	_ "github.com/lib/pq" // the driver "postgres"

	"github.com/gibson/gibson/internal/test/testdb"
)

type quotingMemo struct{ Memo }

func (quotingMemo) TableName() string { return "memos" }

var quotings atomic.Int32

func (m *quotingMemo) BeforeCreate(*gorm.DB) error {
	quotings.Add(1)
	return errors.New(m.Text)
}

func TestTheWordsOfAnErrorDecideNothing(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	execute(t, db, "CREATE TABLE memos (id {id}, text text)")
	c := serveOpenly(t, only[quotingMemo](db, "memos"))
	for _, text := range []string{
		"database is locked", "UNIQUE constraint failed: memos.text", "FOREIGN KEY constraint failed", "conn closed", "sql: database is closed",
		"too many SQL variables", "failed to encode args[0]", "ERROR: deadlock detected (SQLSTATE 40P01)", "Error 1213 (40001): Deadlock found",
	} {
		quotings.Store(0)
		c.run(t, step{do: `POST memos {"text":"` + text + `"}`, status: 500})
		assert.EqualValues(t, 1, quotings.Load(), text)
	}
}

func TestTheErrorsOfLibPQAreKnown(t *testing.T) {
	t.Parallel()
	pool, err := sql.Open("postgres", testdb.Address(t, "postgres"))
	require.NoError(t, err)
	serveOpenly(t, library(t, open(t, postgres.New(postgres.Config{Conn: pool})))).run(t,
		step{do: `POST books {"title":"t","isbn":"111"}`, status: 409, fields: "isbn"},
		step{do: `POST books {"title":"t","year":3000}`, status: 422, fields: "year"},
		step{do: "DELETE authors/1", status: 409},
	)
}

func TestAValueThatOthersReferToCannotChange(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE memos (id {id}, text varchar(9) UNIQUE)", "INSERT INTO memos VALUES (1, 'a'), (2, 'b')",
			"CREATE TABLE pins (text varchar(9), FOREIGN KEY (text) REFERENCES memos (text))", "INSERT INTO pins VALUES ('a')")
		serveOpenly(t, only[Memo](db, "memos")).run(t,
			step{do: `PUT memos/1 {"text":"c"}`, status: 409, has: "depend"},
			step{do: `PUT memos/2 {"text":"a"}`, status: 409, fields: "text"},
		)
	})
}

// peekingMemo's hook reads with SELECT *, as an app's own code would.
type peekingMemo struct{ Memo }

func (peekingMemo) TableName() string { return "memos" }

func (m *peekingMemo) AfterSave(tx *gorm.DB) error { return tx.Take(&Memo{}, m.ID).Error }

func TestNoRequestFailsWhileTheTableChanges(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE memos (id {id}, text varchar(9))", "INSERT INTO memos VALUES (1, 'a')")
		clients := []client{
			serveOpenly(t, only[peekingMemo](db, "memos")),
			serveOpenly(t, only[peekingMemo](db.Session(&gorm.Session{PrepareStmt: true}), "memos")),
		}
		for round, change := range []string{
			"ALTER TABLE memos ADD COLUMN a integer",
			"ALTER TABLE memos ADD COLUMN b varchar(9) NOT NULL DEFAULT ''",
			"ALTER TABLE memos DROP COLUMN a",
			"postgres: ALTER TABLE memos ALTER COLUMN text TYPE text",
			"postgres: ALTER TABLE memos ALTER COLUMN id TYPE bigint",
		} {
			var wg sync.WaitGroup
			for i := range 6 {
				wg.Go(func() {
					c := clients[i%2]
					for n := range 3 {
						c.run(t, step{do: "GET memos/1"}, step{do: fmt.Sprintf(`PUT memos/1 {"text":"%d%d%d"}`, round, i, n)},
							step{do: `POST memos {"text":"new"}`, status: 201}, step{do: "GET memos"})
						if i == 0 && n == 0 {
							execute(t, db, change)
						}
					}
				})
			}
			wg.Wait()
		}
	})
}
