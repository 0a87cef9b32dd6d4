package river_test

import (
	"encoding/json"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	// The guide's program needs these in go.mod.
	_ "github.com/riverqueue/river"
	_ "github.com/riverqueue/river/riverdriver/riverdatabasesql"
	_ "github.com/riverqueue/river/rivermigrate"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	_ "github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework/database"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/internal/test/testkit"
	_ "github.com/gibson/gibson/middleware/transaction"
)

// buildGuide returns the path of the guide's program, which listens on addr.
func buildGuide(t *testing.T, addr string) string {
	page, err := os.ReadFile("../../docs/jobs.md")
	require.NoError(t, err)
	code := regexp.MustCompile("(?s)```go\n(package main\n.*?)```").FindSubmatch(page)
	require.NotNil(t, code)

	dir := t.TempDir()
	source, overlay, program := filepath.Join(dir, "main.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "shop")
	seenAs, err := filepath.Abs("guide/main.go")
	require.NoError(t, err)
	config, err := json.Marshal(map[string]map[string]string{"Replace": {seenAs: source}})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(overlay, config, 0o600))
	require.NoError(t, os.WriteFile(source, []byte(strings.Replace(string(code[1]), "127.0.0.1:8080", addr, 1)), 0o600))
	out, err := exec.Command("go", "build", "-overlay", overlay, "-o", program, "./guide").CombinedOutput()
	require.NoError(t, err, string(out))
	return program
}

func TestTheGuidesJobsAreStoredWithTheirOrdersAndSurviveAKill(t *testing.T) {
	url := testenv.Postgres(t)
	free, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	addr := free.Addr().String()
	program := buildGuide(t, addr)
	require.NoError(t, free.Close())

	db, closeDB, err := database.Open(url)
	require.NoError(t, err)
	defer closeDB()
	count := func(from string) (n int) {
		assert.NoError(t, db.Raw("SELECT count(*) FROM "+from).Scan(&n).Error)
		return n
	}
	order := func(email string) int {
		resp, err := http.Post("http://"+addr+"/orders", "application/json", strings.NewReader(`{"email":"`+email+`"}`))
		if err != nil {
			return 0
		}
		defer resp.Body.Close()
		return resp.StatusCode
	}
	eventually := func(condition func() bool) {
		t.Helper()
		require.Eventually(t, condition, 2*testkit.Patience, 20*time.Millisecond)
	}
	var log testkit.Log
	start := func() *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), program)
		cmd.Env, cmd.Stderr = append(os.Environ(), "DATABASE_URL="+url), &log
		require.NoError(t, cmd.Start())
		eventually(func() bool { return order("none") == http.StatusUnprocessableEntity })
		return cmd
	}

	first := start()
	require.Equal(t, http.StatusCreated, order("a@example.test"))
	eventually(func() bool {
		return count("orders WHERE receipt") == 1 && strings.Contains(log.String(), "tally orders=")
	})

	// A deferred constraint fails the commit, by when the job has been inserted.
	require.NoError(t, db.Exec("ALTER TABLE orders ADD EXCLUDE (email WITH =) DEFERRABLE INITIALLY DEFERRED").Error)
	assert.GreaterOrEqual(t, order("a@example.test"), http.StatusBadRequest)
	assert.Equal(t, []int{1, 1}, []int{count("orders"), count("river_job WHERE kind = 'receipt'")})

	// A job that is not due yet is still waiting when the process dies.
	require.NoError(t, db.Exec(`CREATE FUNCTION later() RETURNS trigger LANGUAGE plpgsql AS
		'BEGIN NEW.scheduled_at = now() + interval ''1 day''; RETURN NEW; END'`).Error)
	require.NoError(t, db.Exec("CREATE TRIGGER later BEFORE INSERT ON river_job FOR EACH ROW EXECUTE FUNCTION later()").Error)
	require.Equal(t, http.StatusCreated, order("b@example.test"))
	require.NoError(t, first.Process.Kill())
	require.Error(t, first.Wait())
	assert.Equal(t, 1, count("orders WHERE receipt"))
	require.NoError(t, db.Exec("UPDATE river_job SET scheduled_at = now() WHERE state = 'available'").Error)

	second := start()
	eventually(func() bool { return count("orders WHERE receipt") == 2 })
	require.NoError(t, second.Process.Signal(syscall.SIGTERM))
	assert.NoError(t, second.Wait(), log.String())
}
