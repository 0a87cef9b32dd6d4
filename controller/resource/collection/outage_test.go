package collection_test

import (
	"errors"
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"github.com/libtnb/sqlite"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
)

func TestADatabaseThatIsGoneIs503UntilItIsBack(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"postgres", "mysql"} {
		t.Run(kind, func(t *testing.T) { testOutage(t, kind) })
	}
}

func testOutage(t *testing.T, kind string) {
	proxy := testenv.NewProxy(t, testdb.Address(t, kind))
	db := open(t, testdb.Dialector(t, kind, proxy.URL))
	c := serveOpenly(t, library(t, db))
	hasty := serveOpenly(t, defineLibrary(db, collection.WithTimeout(100*time.Millisecond)))
	requests := []string{"GET books?appends=tags", `PUT books/1 {"year":1}`, "POST books/1/tags:set [1]"}
	expect := func(c client, status int) {
		t.Helper()
		for _, request := range requests {
			c.run(t, step{do: request, status: status, lacks: "127.0.0.1"})
		}
	}
	fillPool := func() { atOnce(t, []client{c}, 30, http.StatusOK, func(int) string { return requests[0] }) }

	fillPool()
	proxy.Cut()
	expect(c, http.StatusServiceUnavailable)
	assert.Equal(t, http.StatusServiceUnavailable, framework.Error(collection.Translate(db.First(&Book{}).Error)).Status())
	proxy.Restore()
	expect(c, http.StatusOK)

	proxy.Freeze()
	expect(hasty, http.StatusServiceUnavailable)
	proxy.Restore()
	expect(c, http.StatusOK)

	// A restart that no request saw leaves the pool full of dead connections.
	for _, request := range requests {
		fillPool()
		proxy.Restore()
		c.run(t, step{do: request})
	}
}

func TestALockThatIsNotFreedIs503(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, library(t, db))
		hasty := serveOpenly(t, defineLibrary(db, collection.WithTimeout(100*time.Millisecond)))
		tx := db.Begin()
		require.NoError(t, tx.Exec("UPDATE books SET year = 1 WHERE id = 1").Error)
		hasty.run(t, step{do: `PUT books/1 {"year":2}`, status: 503})
		require.NoError(t, tx.Rollback().Error)
		c.run(t, step{do: "GET books/1?fields=year", data: `{"year":1968}`})
	})
}

// Each of these would wait for an hour or for good, were its statement not watched.
func TestEveryWaitOnSQLiteEndsAtTheDeadline(t *testing.T) {
	t.Parallel()
	const get, create, update = "GET memos/1", `POST memos {"text":"b"}`, `PUT memos/1 {"text":"b"}`
	for name, c := range map[string]struct {
		settings, holder string
		connections      int
		blocked          []string
	}{
		"a writer":                        {"journal_mode(WAL)&_txlock=immediate", "BEGIN IMMEDIATE", 0, []string{create, update}},
		"a writer, and no lock at begin":  {"journal_mode(WAL)", "BEGIN IMMEDIATE", 0, []string{create, update, `POST memos [{},{}]`}},
		"a writer that keeps readers out": {"foreign_keys(1)", "BEGIN EXCLUSIVE", 0, []string{get, create, update}},
		"no free connection":              {"journal_mode(WAL)&_txlock=immediate", "BEGIN", 1, []string{get, create, update}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := open(t, sqlite.Open(filepath.Join(t.TempDir(), "test.db")+"?_pragma=busy_timeout(3600000)&_pragma="+c.settings))
			execute(t, db, "CREATE TABLE memos (id {id}, text text)", "INSERT INTO memos VALUES (1, 'a')")
			api := resource.New(resource.Options{})
			collection.Define[Memo](api, db, "memos", collection.WithTimeout(100*time.Millisecond))
			hasty := serveOpenly(t, api)
			require.NoError(t, collection.Check(t.Context(), api))

			pool, err := db.DB()
			require.NoError(t, err)
			pool.SetMaxOpenConns(c.connections)
			holder, err := pool.Conn(t.Context())
			require.NoError(t, err)
			_, err = holder.ExecContext(t.Context(), c.holder)
			require.NoError(t, err)
			for _, request := range c.blocked {
				hasty.run(t, step{do: request, status: 503})
			}
			_, err = holder.ExecContext(t.Context(), "ROLLBACK")
			require.NoError(t, errors.Join(err, holder.Close()))
			assert.Equal(t, "1,a", stored(t, db, "SELECT * FROM memos"))
		})
	}
}

func TestAClosedDatabaseIs503(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, library(t, db))
		pool, err := db.DB()
		require.NoError(t, err)
		require.NoError(t, pool.Close())
		c.run(t, step{do: "GET books", status: 503}, step{do: "DELETE books/1", status: 503}, step{do: "GET books?sort=colour", status: 400})
	})
}
