package clients_test

import (
	"encoding/json"
	"log/slog"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/framework/openapi"
)

const adminToken = "the-admin-token-of-the-tests"

func demo(t *testing.T) (*framework.App, *apptest.Client) {
	app, err := books.New(t.Context(), books.Config{
		Database: filepath.Join(t.TempDir(), "books.db"), Seed: true, AdminToken: adminToken, Logger: slog.New(slog.DiscardHandler),
	})
	require.NoError(t, err)
	return app, apptest.New(t, app)
}

func runGo(t *testing.T, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(t, err, "%s%s", out, &stderr)
	return string(out)
}

func TestAGeneratedGoClientCallsTheDemo(t *testing.T) {
	app, client := demo(t)
	dir := t.TempDir()
	write := func(name, text string) string {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		return filepath.Join(dir, name)
	}
	document := write("openapi.json", client.Do("GET", "/openapi.json", nil).Body)
	generated := write("client.go", runGo(t, "tool", "oapi-codegen", "-config", "testdata/oapi-codegen.yaml", document))
	overlay, err := json.Marshal(map[string]any{"Replace": map[string]string{"testdata/caller/client.go": generated}})
	require.NoError(t, err)

	handler, err := app.Build()
	require.NoError(t, err)
	server := httptest.NewServer(handler)
	defer server.Close()
	assert.Equal(t, `add: 201 Emma 1815
change the title alone: 200 Persuasion 1815
clear the year: 200 Persuasion null
missing: 404 Not Found
create with tags: 201 Sanditon [unfinished]
update by If-Match: 200 1817
and with the same tag again: 412
list: 200 [Sanditon] of 1
find or create: 200 201
query: 200 1
`, runGo(t, "run", "-overlay", write("overlay.json", string(overlay)), "./testdata/caller", server.URL, adminToken))
}

// Generated clients name their methods after the IDs, so a new one would break their callers.
func TestReleasedOperationsKeepTheirIDs(t *testing.T) {
	app, client := demo(t)
	everyForm, err := openapi.Document(app, openapi.Options{})
	require.NoError(t, err)
	ids := map[string]string{}
	for _, data := range []string{string(everyForm), client.Do("GET", "/openapi.json", nil).Body} {
		var document struct {
			Paths map[string]map[string]struct{ OperationID string }
		}
		require.NoError(t, json.Unmarshal([]byte(data), &document))
		for path, operations := range document.Paths {
			for method, op := range operations {
				ids[strings.ToUpper(method)+" "+path] = op.OperationID
			}
		}
	}
	released, err := os.ReadFile("testdata/released-operations.txt")
	require.NoError(t, err)
	for line := range strings.Lines(string(released)) {
		op := strings.Fields(line)
		assert.Equal(t, op[2], ids[op[0]+" "+op[1]], line)
	}
}
