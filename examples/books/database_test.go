package books_test

import (
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/pressly/goose/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
)

func TestLaterMigrationsKeepTheBooks(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		db := connect(t, database)
		pool, err := db.DB()
		require.NoError(t, err)
		dialect := goose.Dialect(strings.Replace(db.Name(), "sqlite", "sqlite3", 1))
		first, err := goose.NewProvider(dialect, pool, os.DirFS("internal/database/migrations/"+db.Name()))
		require.NoError(t, err)
		_, err = first.UpTo(t.Context(), 1)
		require.NoError(t, err)
		testdb.Exec(t, db, `INSERT INTO authors (name) VALUES ('Homer')`, `INSERT INTO books (title, year, author_id) VALUES ('Iliad', -750, 1)`)

		startDemo(t, books.Config{Database: database}).play(
			step{"", "GET /books/1", 200, `{"id":1,"title":"Iliad","author":"Homer","year":-750,"isbn":""}`, ""})
		// The database is no longer new, so it is not seeded.
		startDemo(t, books.Config{Database: database, Seed: true}).play(step{"", "GET /api/books?appends=tags", 200, `"count":1,`, ""})
	})
}

func TestAStartThatWasCutShortOnMySQLIsResumed(t *testing.T) {
	t.Parallel()
	const later = "DROP TABLE book_tags, tags, reviews, secrets, revoked_tokens, profiles"
	for name, undo := range map[string][]string{
		"before the first version":       {later + ", users, books, authors", "DELETE FROM goose_db_version"},
		"in the first migration":         {later + ", users, books", "DELETE FROM authors", "DELETE FROM goose_db_version WHERE version_id > 0"},
		"in the third migration":         {later, "DELETE FROM goose_db_version WHERE version_id > 2"},
		"after the fourth's last change": {"DELETE FROM goose_db_version WHERE version_id > 3"},
	} {
		t.Run(name, func(t *testing.T) {
			config := books.Config{Database: testenv.MySQL(t), Seed: true}
			require.NoError(t, startDemo(t, config).app.Stop(t.Context()))
			testdb.Exec(t, connect(t, config.Database), undo...)

			d := startDemo(t, config)
			d.play(step{d.newMember("reader"), "GET /api/books?appends=tags,reviews", 200, `"count":12,`, ""})
		})
	}
}

func TestAnotherProgramsMySQLDatabaseIsLeftUntouched(t *testing.T) {
	database := testenv.MySQL(t)
	db := connect(t, database)
	testdb.Exec(t, db, "CREATE TABLE users (id BIGINT PRIMARY KEY)")
	_, err := books.New(t.Context(), books.Config{Database: database})
	require.ErrorContains(t, err, "belongs to another program")
	tables, err := db.Migrator().GetTables()
	require.NoError(t, err)
	assert.Equal(t, []string{"users"}, tables)
}

func TestAuthorsAndTagsCountCaseAccentsAndSpaces(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		d := startDemo(t, books.Config{Database: database})
		for _, name := range []string{"Rene", "rené", "rene ", "📚", "📖"} {
			d.play(
				step{adminToken, `POST /api/tags {"name":"` + name + `"}`, 201, "", ""},
				step{adminToken, `POST /books {"title":"First","author":"` + name + `"}`, 201, "", ""},
				step{adminToken, `POST /books {"title":"Second","author":"` + name + `"}`, 201, "", ""},
			)
		}
		d.play(
			step{"", "GET /api/authors", 200, `"count":5,`, ""},
			step{"", "GET /api/books?filter[author.name]=Rene", 200, `"count":2,`, ""},
			step{"", "GET /api/tags?filter[name]=rene", 200, `"count":0,`, ""},
		)
	})
}

func TestRequestsFailWhileTheDatabaseIsAwayAndThenRecover(t *testing.T) {
	t.Parallel()
	t.Run("postgres", func(t *testing.T) { takeAwayAndRestore(t, testenv.Postgres(t)) })
	t.Run("mysql", func(t *testing.T) { takeAwayAndRestore(t, testenv.MySQL(t)) })
}

func takeAwayAndRestore(t *testing.T, database string) {
	t.Parallel()
	proxy := testenv.NewProxy(t, database)
	d := startDemo(t, books.Config{Database: proxy.URL, Seed: true})
	member := d.newMember("reader")
	requests := []step{
		{"", "GET /books/1", 200, "", ""},
		{adminToken, `PATCH /books/1 {"year":1}`, 200, "", ""},
		{"", "GET /api/books", 200, "", ""},
		{member, "GET /api/auth:check", 200, "", ""},
		{"", `POST /api/auth:signIn {"account":"reader","password":"long enough"}`, 200, "", ""},
	}
	for _, takeAway := range []func(){proxy.Cut, proxy.Freeze} {
		takeAway()
		var clients sync.WaitGroup
		for _, s := range requests {
			clients.Go(func() { d.play(step{s.token, s.request, 503, "", "127.0.0.1"}) })
		}
		assert.Contains(t, d.send("", "GET /readyz").Body, "database is not ready")
		assert.Equal(t, 200, d.send("", "GET /livez").Status)
		clients.Wait()
		proxy.Restore()
		d.play(requests...)
		assert.Equal(t, 200, d.send("", "GET /readyz").Status)
	}

	// A restart that no request saw leaves the pool full of dead connections.
	for _, s := range requests {
		var clients sync.WaitGroup
		for range 8 {
			clients.Go(func() { d.play(requests[0], requests[0]) })
		}
		clients.Wait()
		proxy.Restore()
		d.play(s)
	}
}
