package collection_test

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/libtnb/sqlite"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/test/testdb"
)

// tally is a SQLite driver that counts the statements which it prepares, and those that are open.
type tally struct {
	base           driver.Driver
	address        string
	prepared, open *atomic.Int32
}

func (d tally) Driver() driver.Driver { return d.base }

func (d tally) Connect(context.Context) (driver.Conn, error) {
	conn, err := d.base.Open(d.address)
	return talliedConn{conn, d}, err
}

type talliedConn struct {
	driver.Conn
	tally
}

func (d talliedConn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	return d.Conn.(driver.ConnBeginTx).BeginTx(ctx, opts)
}

func (d talliedConn) Prepare(query string) (driver.Stmt, error) {
	stmt, err := d.Conn.Prepare(query)
	if err == nil && strings.Contains(query, "`memos`") {
		d.prepared.Add(1)
		d.open.Add(1)
		return talliedStmt{stmt, d.open}, nil
	}
	return stmt, err
}

type talliedStmt struct {
	driver.Stmt
	open *atomic.Int32
}

func (s talliedStmt) Close() error {
	s.open.Add(-1)
	return s.Stmt.Close()
}

func TestSQLiteKeepsABoundedNumberOfStatementsPrepared(t *testing.T) {
	t.Parallel()
	plain, err := openSQLite(t).DB()
	require.NoError(t, err)
	counts := tally{base: plain.Driver(), address: testdb.Address(t, "sqlite"), prepared: new(atomic.Int32), open: new(atomic.Int32)}
	pool := sql.OpenDB(counts)
	db := open(t, sqlite.New(sqlite.Config{Conn: pool}))
	pool.SetMaxOpenConns(1)
	execute(t, db, "CREATE TABLE memos (id {id}, text text)", "INSERT INTO memos VALUES (1, 'a')")
	c := serveOpenly(t, only[Memo](db, "memos"))
	everyday := func(text string) {
		c.run(t, step{do: `PUT memos/1 {"text":"` + text + `"}`}, step{do: "GET memos/1?fields=text", data: `{"text":"` + text + `"}`}, step{do: "POST memos {}", status: 201})
	}

	everyday("b")
	counts.prepared.Store(0)
	execute(t, db, "ALTER TABLE memos ADD COLUMN more text")
	everyday("c")
	assert.Zero(t, counts.prepared.Load())

	atOnce(t, []client{c}, 200, http.StatusOK, func(i int) string { return fmt.Sprint("GET memos?pageSize=", 1+i%100) })
	assert.LessOrEqual(t, counts.open.Load(), int32(64))
	for size := range 100 { // a burst may leave some for later
		c.run(t, step{do: fmt.Sprint("GET memos?pageSize=", 1+size)})
	}
	assert.InDelta(t, 64, counts.open.Load(), 1) // one may be the question whether the tables have changed
	everyday("d")
}

// Branch has a hook that runs one query again and again, while its earlier rows are open.
type Branch struct {
	ID    int `json:"id"`
	Depth int `json:"depth"`
}

func (b *Branch) BeforeCreate(tx *gorm.DB) (err error) {
	b.Depth, err = depthBelow(tx, 100)
	return err
}

func depthBelow(tx *gorm.DB, id int) (total int, err error) {
	rows, err := tx.Raw("SELECT id FROM branches WHERE id < ?", id).Rows()
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	for rows.Next() {
		var below int
		if err = rows.Scan(&id); err == nil {
			below, err = depthBelow(tx, id)
		}
		if total += 1 + below; err != nil {
			return 0, err
		}
	}
	return total, rows.Err()
}

func TestAHookOnSQLiteMayRunAQueryInsideItself(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	execute(t, db, "CREATE TABLE branches (id {id}, depth integer)")
	c := serveOpenly(t, only[Branch](db, "branches"))
	for _, depth := range []int{0, 1, 3, 7} {
		c.run(t, step{do: "POST branches?fields=depth {}", status: 201, data: fmt.Sprintf(`{"depth":%d}`, depth)})
	}
}

func TestAStatementThatACallbackKeepsIsNotUsedAgain(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	execute(t, db, "CREATE TABLE memos (id {id}, text text)", "INSERT INTO memos VALUES (1, 'a'), (2, 'b')")
	c := serveOpenly(t, only[Memo](db, "memos"))
	c.run(t, step{do: "GET memos/1"})
	var kept []*gorm.Statement
	require.NoError(t, db.Callback().Query().After("gorm:query").Register("keep", func(tx *gorm.DB) {
		_, limited := tx.Statement.Context.Deadline()
		assert.True(t, limited)
		kept = append(kept, tx.Statement)
	}))
	c.run(t, step{do: "GET memos/1"}, step{do: "GET memos/2"})
	require.Len(t, kept, 2)
	assert.Equal(t, &[]Memo{{1, "a"}}, kept[0].Dest)
	assert.Equal(t, &[]Memo{{2, "b"}}, kept[1].Dest)
}
