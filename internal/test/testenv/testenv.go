// Package testenv gives tests the real services that they run against. A test
// whose service is absent is skipped with the reason; scripts/test turns any
// skip into a failure in CI.
package testenv

import (
	"context"
	"crypto/rand"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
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
	name := "gibson_" + strings.ToLower(rand.Text())
	administer(t, server, "CREATE DATABASE "+name)
	t.Cleanup(func() { administer(t, server, "DROP DATABASE "+name+" WITH (FORCE)") })

	u, err := url.Parse(server)
	require.NoError(t, err)
	u.Path = "/" + name
	return u.String()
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

func administer(t testing.TB, server, statement string) {
	t.Helper()
	ctx := context.Background() // t.Context has ended by the time of a clean-up
	conn, err := pgx.Connect(ctx, server)
	require.NoError(t, err)
	defer func() { require.NoError(t, conn.Close(ctx)) }()
	_, err = conn.Exec(ctx, statement)
	require.NoError(t, err)
}
