package collection_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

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

func TestAClosedDatabaseIs503(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, library(t, db))
		pool, err := db.DB()
		require.NoError(t, err)
		require.NoError(t, pool.Close())
		c.run(t, step{do: "GET books", status: 503}, step{do: "DELETE books/1", status: 503}, step{do: "GET books?sort=colour", status: 400})
	})
}
