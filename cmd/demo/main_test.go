package main

import (
	"database/sql"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/internal/test/testenv"
)

type page = resource.Page[books.Entry]

func TestFirstRunNeedsNoSetUp(t *testing.T) {
	cmd := command(t)
	cmd.Env = append(cmd.Env, tokenVariable+"=")
	p := launch(t, cmd).ready(t)
	assert.Regexp(t, `^Listening on http://127.0.0.1:\d+\n`, p.welcome)
	assert.Equal(t, 1, strings.Count(p.welcome, "/api/books:"), "a collection takes one line")
	assert.Regexp(t, `POST +/books +.*version-supported, admin-only`, p.welcome)
	assert.FileExists(t, filepath.Join(cmd.Dir, "books.db"))

	var found page
	p.must(t, "", "GET "+regexp.MustCompile(`curl 'http://[^/]+(.*)'`).FindStringSubmatch(p.welcome)[1], nil, &found)
	assert.NotEmpty(t, found.Data)
	p.must(t, regexp.MustCompile(`Admin token.*: (\S+)`).FindStringSubmatch(p.welcome)[1], "DELETE /books/12", nil, nil)

	require.NoError(t, p.Process.Signal(syscall.SIGINT))
	require.NoError(t, p.Wait())
	assert.Contains(t, p.Stderr.(interface{ String() string }).String(), "route=/books/:id status=204")
	assert.NoFileExists(t, filepath.Join(cmd.Dir, "books.db-wal"), "the database was closed")
}

func TestGivenTokenIsNotPrinted(t *testing.T) {
	assert.NotContains(t, start(t).welcome, adminToken)
}

func TestRoutesPrintsChainsAndExits(t *testing.T) {
	cmd := command(t, "-routes")
	out, err := cmd.Output()
	require.NoError(t, err)
	for _, want := range []string{"/books/:id", "version-supported", "/api/auth:signIn", "sign-in-limit"} {
		assert.Contains(t, string(out), want)
	}
	assert.NoFileExists(t, filepath.Join(cmd.Dir, "books.db"))
}

func requireOneLine(t *testing.T, want string, args ...string) {
	t.Helper()
	cmd := command(t, args...)
	out, err := cmd.CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(out), want)
	assert.Equal(t, 1, strings.Count(string(out), "\n"), string(out))
	assert.NotContains(t, string(out), "hunter2")
	assert.NoFileExists(t, filepath.Join(cmd.Dir, "books.db"))
}

func TestBadStartIsOneClearLine(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()

	requireOneLine(t, "address already in use", "-addr", taken.Addr().String())
	requireOneLine(t, "is a directory", "-db", t.TempDir())
	requireOneLine(t, "its directory does not exist", "-db", "missing/books.db")
	requireOneLine(t, "cannot open a mongodb:// database", "-db", "mongodb://root:hunter2@127.0.0.1/books")
	at := taken.Addr().String()
	for _, broken := range []string{
		"mysql://root:hunter2@" + at, "mysql://root:hunter2/@" + at + "/books", "mysql://root:hunter2%@" + at + "/books",
		"mysql://root:hunter2@tcp(" + at + ")/books", "root:hunter2@tcp(" + at + ")/books",
	} {
		requireOneLine(t, "://user:password@host/name", "-db", broken)
	}
	stranger, err := url.Parse(testenv.MySQL(t))
	require.NoError(t, err)
	stranger.User = url.UserPassword("stranger", "hunter2")
	requireOneLine(t, "Access denied", "-db", stranger.String())
	requireOneLine(t, "the Redis URL is not like", "-redis", "redis://:hunter2@127.0.0.1:port")
	requireOneLine(t, "-seed=false", "-seed", "false")

	gone := testenv.NewProxy(t, "postgres://books:hunter2@"+taken.Addr().String()+"/books")
	gone.Cut()
	requireOneLine(t, "cannot open PostgreSQL", "-db", gone.URL)
	requireOneLine(t, "cannot open MySQL", "-db", strings.Replace(gone.URL, "postgres", "mysql", 1))
}

func TestAnotherProgramsFileIsLeftUntouched(t *testing.T) {
	file := filepath.Join(t.TempDir(), "notes")
	refused := func(want string) {
		before, err := os.ReadFile(file)
		require.NoError(t, err)
		requireOneLine(t, want, "-db", file)
		after, err := os.ReadFile(file)
		require.NoError(t, err)
		assert.Equal(t, before, after)
		beside, err := filepath.Glob(file + "?*")
		require.NoError(t, err)
		assert.Empty(t, beside)
	}

	db, err := sql.Open("sqlite", file)
	require.NoError(t, err)
	_, err = db.Exec("CREATE TABLE notes (text)")
	require.NoError(t, err)
	require.NoError(t, db.Close())
	refused("belongs to another program")

	for _, text := range []string{"\n", "title,author\nEmma,Jane Austen\n", "SQLite format 3\x00" + strings.Repeat("junk", 2000)} {
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
		refused("not a database")
	}
}

func TestReplicasShareOneDatabaseAndOneLimit(t *testing.T) { onEachServer(t, startTwoReplicas) }

func startTwoReplicas(t *testing.T, database string) {
	args := []string{"-db", database, "-redis", testenv.Redis(t), "-trusted-proxies", "127.0.0.1"}
	a, b := launch(t, command(t, args...)), launch(t, command(t, args...))
	replicas := []*process{a.ready(t), b.ready(t)}
	asNewClient(replicas...)

	var seeded page
	b.must(t, "", "GET /books", nil, &seeded)
	assert.Len(t, seeded.Data, 12)

	var session struct{ Data books.Session }
	a.must(t, "", "POST /api/auth:signUp", books.Application{Username: "reader", Password: "long enough"}, nil)
	b.must(t, "", "POST /api/auth:signIn", books.Credentials{Account: "reader", Password: "long enough"}, &session)
	a.must(t, session.Data.Token, "POST /api/auth:signOut", nil, nil)
	status, _ := b.call(session.Data.Token, "GET /api/auth:check", nil, nil)
	assert.Equal(t, 401, status)

	answers := map[int]int{}
	for i := range 40 {
		status, _ := replicas[i%2].call("", "POST /api/auth:signIn", struct{}{}, nil)
		answers[status]++
	}
	assert.Equal(t, map[int]int{422: 29, 429: 11}, answers)
}
