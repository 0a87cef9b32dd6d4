// Package testenv gives tests the real services that they run against. A test
// whose service is absent is skipped with the reason; scripts/test turns any
// skip into a failure in CI.
package testenv

import (
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib" // the driver "pgx"
	"github.com/stretchr/testify/require"
)

// Root joins elem to the root directory of the repository.
func Root(elem ...string) string {
	return filepath.Join(append([]string{root}, elem...)...)
}

// root is found from the package's directory, as -trimpath leaves no path in the binary.
var root = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, ".ci", "run")); err == nil {
			break
		}
	}
	return dir
}()

// Postgres creates an empty database, dropped when the test ends, and returns its URL.
func Postgres(t testing.TB) string {
	t.Helper()
	server := service(t, "GIBSON_TEST_POSTGRES", "PostgreSQL")
	return createDatabase(t, server, "pgx", server, " WITH (FORCE)")
}

// MySQL creates an empty database, dropped when the test ends, and returns its
// URL, as in mysql://root@127.0.0.1:3306/name. The server may be MariaDB.
func MySQL(t testing.TB) string {
	t.Helper()
	server := service(t, "GIBSON_TEST_MYSQL", "MySQL or MariaDB")
	return createDatabase(t, server, "mysql", MySQLDSN(t, server), "")
}

// MySQLDSN turns a mysql:// URL into the form that the driver takes, with parseTime on.
func MySQLDSN(t testing.TB, address string) string {
	t.Helper()
	u, err := url.Parse(address)
	require.NoError(t, err)
	config, err := mysql.ParseDSN("tcp(" + u.Host + ")/" + strings.TrimPrefix(u.Path, "/") + "?parseTime=true&" + u.RawQuery)
	require.NoError(t, err)
	config.User = u.User.Username()
	config.Passwd, _ = u.User.Password()
	return config.FormatDSN()
}

// Redis returns the URL of a server that all tests share, so keys must be unique to the test.
func Redis(t testing.TB) string {
	t.Helper()
	return service(t, "GIBSON_TEST_REDIS", "Redis")
}

// Node returns a command that runs node in test/node, where the npm packages are.
func Node(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	if _, err := exec.LookPath("node"); err != nil {
		t.Skip("Node.js is not installed")
	}
	if _, err := os.Stat(Root("test", "node", "node_modules")); err != nil {
		t.Skip("the npm packages are not installed: run scripts/test, which installs them")
	}
	cmd := exec.CommandContext(t.Context(), "node", args...)
	cmd.Dir = Root("test", "node")
	return cmd
}

func service(t testing.TB, variable, name string) string {
	t.Helper()
	address := os.Getenv(variable)
	if address == "" {
		t.Skipf("needs %s: set %s, or run under scripts/with-services", name, variable)
	}
	return address
}

func createDatabase(t testing.TB, server, driver, dsn, dropOptions string) string {
	t.Helper()
	administer := func(statement string) {
		db, err := sql.Open(driver, dsn)
		require.NoError(t, err)
		defer func() { require.NoError(t, db.Close()) }()
		_, err = db.Exec(statement)
		require.NoError(t, err)
	}
	name := "gibson_" + strings.ToLower(rand.Text())
	administer("CREATE DATABASE " + name)
	t.Cleanup(func() { administer("DROP DATABASE " + name + dropOptions) })

	u, err := url.Parse(server)
	require.NoError(t, err)
	u.Path = "/" + name
	return u.String()
}
