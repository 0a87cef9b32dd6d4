package docs_test

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/libtnb/sqlite" // the driver "sqlite"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testenv"
)

// TestProgramsAnswerAsShown types the console blocks of each page that has a
// program into a shell, and compares what is printed with what the page shows.
func TestProgramsAnswerAsShown(t *testing.T) {
	for _, tool := range []string{"bash", "curl"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip(tool, "is not installed")
		}
	}
	dependOnSources(t)
	imports := importsByName(t)
	for name, text := range pages(t) {
		if len(program(text)) == 0 {
			continue
		}
		t.Run(pageName(name), func(t *testing.T) {
			port, dir := freePort(t), t.TempDir()
			text := strings.ReplaceAll(text, ":8080", ":"+port)
			build(t, dir, name, program(text), imports)
			createDatabases(t, dir, text)

			steps := session(text)
			require.NotEmpty(t, steps, "a program needs a console block that runs it")
			printed := typeIn(t, dir, port, steps)
			for i, s := range steps {
				assert.Regexp(t, s.pattern(), strings.Join(strings.Fields(printed[i]), " "), "$ %s", s.command)
			}
		})
	}
}

// program returns a page's whole files or, if it builds up to a main function, all its blocks.
func program(text string) []block {
	all := blocks(text, "go")
	whole := slices.DeleteFunc(slices.Clone(all), func(b block) bool { return !b.whole() })
	if len(whole) == 0 && slices.ContainsFunc(all, func(b block) bool { return strings.Contains("\n"+b.code, "\nfunc main() {") }) {
		return all
	}
	return whole
}

// build leaves in dir a command "go", whose "go run" and "go test" start what was built from code.
func build(t *testing.T, dir, page string, code []block, imports map[string]string) {
	files, commands := overlay{}, map[string][]string{}
	for _, b := range code {
		source, file := b.placed(page), fmt.Sprint("line", b.line)
		if !b.whole() {
			source = withImports(t, "main", source, imports)
		}
		if strings.Contains(source, "\nfunc Test") {
			commands["test"] = []string{"test", "-c", "-vet=off"}
			file += "_test"
		}
		if strings.Contains(source, "\nfunc main() {") {
			commands["run"] = []string{"build", "-buildvcs=false"}
		}
		files.add(t, "program", file+".go", source)
	}
	for name, args := range commands {
		goCommand(t, append(args, files.flag(t), "-ldflags=-s -w", "-o", filepath.Join(dir, "go-"+name), "./test/docs/program")...)
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go"), []byte("#!/bin/sh\nexec \"./go-$1\"\n"), 0o700))
}

// createDatabases runs each sql block whose first line names a SQLite file, as in "-- shop.db".
func createDatabases(t *testing.T, dir, text string) {
	for _, b := range blocks(text, "sql") {
		if m := regexp.MustCompile(`^-- (\w+\.db)\n`).FindStringSubmatch(b.code); m != nil {
			db, err := sql.Open("sqlite", filepath.Join(dir, m[1]))
			require.NoError(t, err)
			_, err = db.Exec(b.code)
			require.NoError(t, err)
			require.NoError(t, db.Close())
		}
	}
}

// A step is a line that starts with "$ ", and the lines below it.
type step struct{ command, shown string }

func session(text string) []step {
	var steps []step
	for _, b := range blocks(text, "console") {
		for _, part := range strings.Split("\n"+b.code, "\n$ ")[1:] {
			command, shown, _ := strings.Cut(part, "\n")
			steps = append(steps, step{command, shown})
		}
	}
	return steps
}

// pattern matches what is shown, with its spaces folded. An ellipsis stands for any text.
func (s step) pattern() string {
	exact := regexp.QuoteMeta(strings.Join(strings.Fields(s.shown), " "))
	return "^" + regexp.MustCompile(` ?… ?`).ReplaceAllString(exact, ".*") + "$"
}

const prelude = `exec 2>&1
trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
curl() { command curl -q --silent --show-error --noproxy '*' --max-time 30 "$@"; }
listening() {
	until (: <"/dev/tcp/127.0.0.1/$1") 2>/dev/null; do
		kill -0 $! && ((SECONDS < 60)) || exit 1
		sleep 0.05
	done
}
`

// typeIn runs the steps in one shell, and returns what each has printed. It waits for
// the port after a command that ends in "&".
func typeIn(t *testing.T, dir, port string, steps []step) []string {
	script := prelude
	for _, s := range steps {
		if server, ok := strings.CutSuffix(s.command, "&"); ok {
			s.command = server + ">>server.log 2>&1 & listening " + port
		}
		script += s.command + "\nprintf '\\0'\n"
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-c", script)
	shell.Dir, shell.Env = dir, []string{"PATH=" + dir + ":" + os.Getenv("PATH")}
	shell.Cancel = func() error { return shell.Process.Signal(os.Interrupt) } // so that the trap runs
	shell.WaitDelay = 5 * time.Second
	out, err := shell.Output()
	log, _ := os.ReadFile(filepath.Join(dir, "server.log"))
	require.NoError(t, err, "%s\n%s", out, log)
	assert.NotRegexp(t, ` (WARN|ERROR) `, string(log))
	return strings.Split(string(out), "\x00")
}

func freePort(t *testing.T) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer l.Close()
	return fmt.Sprint(l.Addr().(*net.TCPAddr).Port)
}

// dependOnSources lists the library's folders, so that go test does not reuse a
// result after the code that the programs link has changed.
func dependOnSources(t *testing.T) {
	for _, dir := range []string{"container", "controller", "framework", "internal", "middleware"} {
		require.NoError(t, filepath.WalkDir(testenv.Root(dir), func(_ string, _ fs.DirEntry, err error) error { return err }))
	}
}
