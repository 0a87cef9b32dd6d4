// Package testdb gives tests an empty database of each kind that Gibson supports.
package testdb

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	mysqldriver "github.com/go-sql-driver/mysql"
	"github.com/libtnb/sqlite"
	"github.com/stretchr/testify/require"
	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/gibson/gibson/internal/test/testenv"
)

// Kinds returns GORM's names of the databases to test on: all of them, or
// those that GIBSON_TEST_DB lists, as in "sqlite,mysql".
func Kinds() []string {
	if picked := os.Getenv("GIBSON_TEST_DB"); picked != "" {
		return strings.Split(picked, ",")
	}
	return []string{"sqlite", "postgres", "mysql"}
}

// Each runs a test on an empty database of each kind, in parallel with other tests.
func Each(t *testing.T, test func(t *testing.T, db *gorm.DB)) {
	t.Helper()
	t.Parallel()
	for _, kind := range Kinds() {
		t.Run(kind, func(t *testing.T) { test(t, New(t, kind)) })
	}
}

// New opens an empty database. With GIBSON_TEST_USER=narrow, it does so as a user who may only read and write rows.
func New(t testing.TB, kind string) *gorm.DB {
	t.Helper()
	address := Address(t, kind)
	if kind != "sqlite" && os.Getenv("GIBSON_TEST_USER") == "narrow" {
		return openNarrow(t, kind, address)
	}
	return Open(t, Dialector(t, kind, address))
}

// Address creates an empty database and returns its URL. It has a query already on SQLite.
func Address(t testing.TB, kind string) string {
	t.Helper()
	switch kind {
	case "postgres":
		return testenv.Postgres(t)
	case "mysql":
		return testenv.MySQL(t)
	}
	require.Equal(t, "sqlite", kind, "the kinds of database are sqlite, postgres and mysql")
	return filepath.Join(t.TempDir(), "test.db") +
		"?_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=foreign_keys(1)&_pragma=synchronous(OFF)&_txlock=immediate"
}

// Dialector returns the driver for an [Address].
func Dialector(t testing.TB, kind, address string) gorm.Dialector {
	t.Helper()
	switch kind {
	case "postgres":
		return postgres.Open(address)
	case "mysql":
		// GORM would make columns that keep milliseconds, where the other two keep microseconds.
		return mysql.New(mysql.Config{DSN: testenv.MySQLDSN(t, address), DefaultDatetimePrecision: new(6)})
	}
	return sqlite.Open(address)
}

// The driver would log each broken connection. It reads its logger without a lock, so that is set before any test runs.
func init() { _ = mysqldriver.SetLogger(&mysqldriver.NopLogger{}) }

// Open opens a pool that is closed when the test ends.
func Open(t testing.TB, dialector gorm.Dialector) *gorm.DB {
	t.Helper()
	// Translation hides which column failed, so the code under test has to work in spite of it.
	db, err := gorm.Open(dialector, &gorm.Config{Logger: logger.Discard, TranslateError: true})
	require.NoError(t, err)
	pool, err := db.DB()
	require.NoError(t, err)
	pool.SetMaxOpenConns(12)
	pool.SetMaxIdleConns(12)
	t.Cleanup(func() { _ = pool.Close() })
	return db
}

// Exec runs statements, which have to succeed. One that starts with a list of
// kinds, as in "sqlite,mysql: CREATE …", runs on those alone.
func Exec(t testing.TB, db *gorm.DB, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if first, rest, _ := strings.Cut(statement, " "); strings.HasSuffix(first, ":") {
			if !strings.Contains(first, db.Name()) {
				continue
			}
			statement = rest
		}
		_, err := db.Statement.ConnPool.ExecContext(t.Context(), statement)
		require.NoError(t, err, statement)
	}
}
