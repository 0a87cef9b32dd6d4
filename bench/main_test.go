package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/bench/work"
)

// TestMain lets the test binary be the server that load starts.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == "serve" {
		main()
		return
	}
	m.Run()
}

func output(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, run(t.Context(), args, &out))
	return out.String()
}

func TestCommandsPrintTheirTables(t *testing.T) {
	for command, want := range map[string]string{
		"-apps gibson -rows get,post": `\| Gin, by hand +\| 1\.00 \(\d+\) +\| 1\.00 \(\d+\) +\| 1\.00 +\|\n\| Gibson +\| \d`,
		"build -routes 20":            `\| App.Handle +\| \d.*\n\| controllers +\| \d`,
		"collections":                 `\| Gibson +\| \d.*\n\| Gin with prepared .*\n\| PocketBase +\| \d`,
		"resource":                    `\| a resource action +\| \d`,
	} {
		assert.Regexp(t, want, output(t, strings.Fields(command+" -rounds 1 -turn 2ms")...))
	}
}

func TestCollectionsOnPostgreSQL(t *testing.T) {
	if os.Getenv("GIBSON_TEST_POSTGRES") == "" {
		t.Skip("needs PostgreSQL: run under scripts/with-services")
	}
	assert.Regexp(t, `\| Gibson +\| \d`, output(t, strings.Fields("collections -postgres -rounds 1 -turn 2ms")...))
}

func TestLists(t *testing.T) {
	path := filepath.Join(t.TempDir(), "books.csv")
	require.NoError(t, os.WriteFile(path, []byte("title,author,year,isbn\n"+strings.Repeat("Emma,Jane Austen,1815,\n", 1000)), 0o600))
	assert.Regexp(t, `\| over loopback \| 1000 +\| \d`, output(t, "lists", "-rounds", "1", "-books", path))
}

func TestProfile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cpu.prof")
	output(t, "profile", "-time", "10ms", "-o", path)
	written, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.NotEmpty(t, written)
}

func TestLoad(t *testing.T) {
	if _, err := exec.LookPath("wrk"); err != nil {
		t.Skip("wrk is not installed")
	}
	assert.Regexp(t, `\| POST, validated \| \d+ +\| \d+ `, output(t, strings.Fields("load -rows post -rounds 1 -seconds 1 -connections 2")...))
}

func TestALoadWithWrongAnswersDoesNotCount(t *testing.T) {
	for _, summary := range []string{"summary: 100 1000000 50 1 0", "summary: 100 1000000 50 0 1", "summary: 0 1000000 0 0 0", "unable to connect"} {
		_, _, err := readSummary(summary, work.Rows()[0])
		assert.Error(t, err, summary)
	}
}

func TestBadArguments(t *testing.T) {
	for args, want := range map[string]string{
		"speed":           `unknown command "speed"`,
		"-rows get,put":   `unknown name "put"; choose from get, middleware, post, list, invalid`,
		"-rounds 0":       "must be more than 0",
		"-rounds 1 build": "the command comes before its flags",
		"build -routes 7": "multiple of 20",
	} {
		assert.ErrorContains(t, run(t.Context(), strings.Fields(args), &strings.Builder{}), want)
	}
}
