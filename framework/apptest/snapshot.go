package apptest

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gibson/gibson/framework"
)

const howToUpdate = "If this is meant, run the test with GIBSON_UPDATE=1 and commit the file."

// Snapshot compares a text file with who can reach what in app: each route with
// its middleware and credentials, and for each audience of an ACL each action
// with its rows and fields, through associations too.
//
// A mismatch or a missing file fails the test, and lists first what has become
// more open. With GIBSON_UPDATE=1 in the environment it writes the file instead.
func Snapshot(t testing.TB, app *framework.App, file string) {
	t.Helper()
	build(t, app)
	actual := describe(app.Endpoints())
	if os.Getenv("GIBSON_UPDATE") == "1" {
		if err := errors.Join(os.MkdirAll(filepath.Dir(file), 0o755), os.WriteFile(file, []byte(actual), 0o644)); err != nil {
			t.Fatalf("apptest: %v", err)
		}
		return
	}

	data, err := os.ReadFile(file)
	kept := strings.ReplaceAll(string(data), "\r\n", "\n") // Git may check it out so
	switch {
	case errors.Is(err, fs.ErrNotExist):
		t.Errorf("apptest: the snapshot %s does not exist. Run the test with GIBSON_UPDATE=1, read the file and commit it.\n%s",
			file, compare("", actual))
	case err != nil:
		t.Fatalf("apptest: %v", err)
	case kept != actual:
		t.Errorf("apptest: the app differs from the snapshot %s.\n%s\n%s", file, compare(kept, actual), howToUpdate)
	}
}
