package main_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/internal/vet"
)

// Under go vet the types of other packages come from export data, which analysistest never reads.
func TestUnderGoVet(t *testing.T) {
	run := func(args ...string) (string, error) {
		cmd := exec.CommandContext(t.Context(), "go", args...)
		cmd.Dir = testenv.Root()
		out, err := cmd.CombinedOutput()
		return filepath.ToSlash(string(out)), err
	}
	// Linking the analyzer in keeps go test from reusing a result after it has changed.
	tool := filepath.Join(t.TempDir(), vet.NewAnalyzer().Name+".exe")
	// go vet caches its findings by tool, whether a package was named or only imported. With a build ID
	// of its own, this run neither hides reports from a run over the project nor adds those of testdata.
	out, err := run("build", "-buildvcs=false", "-ldflags=-s -buildid=test", "-o", tool, "./cmd/gibsonvet")
	require.NoError(t, err, out)

	out, err = run("vet", "-vettool="+tool, "./internal/vet/testdata/correct", "./internal/vet/testdata/shared", "./internal/vet/testdata/modular/whole")
	require.NoError(t, err, out)
	assert.Empty(t, out)

	out, err = run("vet", "-vettool="+tool, "./internal/vet/testdata/wrong", "./internal/vet/testdata/modular/bare")
	require.Error(t, err, out)
	assert.Contains(t, out, `modular/books/books.go:22: the field Store is nil`)
	assert.Contains(t, out, `wrong/handlers.go:15:31: Misspelt has no method "Shwo"; did you mean "Show"?`)
	assert.Contains(t, out, `Foreign has no method "List"`)
	assert.Contains(t, out, `but GET /tenants/:tenant/books/:bookId has no such parameter`)
	assert.Contains(t, out, `next() can run twice on this path`)
}
