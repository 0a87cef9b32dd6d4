package main

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"flag"
	"fmt"
	"go/format"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"golang.org/x/mod/module"
)

//go:embed all:app
var templates embed.FS

const (
	// addressFile holds the URL of the database that the app serves, and so perhaps a password.
	addressFile  = "database.url"
	snapshotFile = "testdata/access.txt"
)

// newApp is what the templates read.
type newApp struct {
	Module string
	Data   bool // it serves an existing database
}

var notInAPath = regexp.MustCompile(`[^a-z0-9]+`)

func runNew(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("new", flag.ContinueOnError)
	modulePath, address := flags.String("module", "", ""), flags.String("db", "", "")
	rest, err := parse(flags, args)
	switch {
	case err != nil:
		return err
	case len(rest) == 0 || isURL(rest[0]):
		return misuse("name the app's folder")
	case len(rest) > 1:
		return misuse("unexpected argument %s", quote(rest[1]))
	}
	dir := rest[0]
	full, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	name := strings.Trim(notInAPath.ReplaceAllString(strings.ToLower(filepath.Base(full)), "-"), "-")
	app := newApp{Module: cmp.Or(*modulePath, "example.com/"+cmp.Or(name, "app")), Data: *address != ""}
	if module.CheckImportPath(app.Module) != nil {
		return fmt.Errorf("%s is no module path; give -module one such as example.com/shop", quote(app.Module))
	}
	files, err := app.files(ctx)
	if err != nil {
		return err
	}
	var notes []string
	if app.Data {
		if notes, err = addModels(ctx, files, *address); err != nil {
			return err
		}
	}
	names := slices.Sorted(maps.Keys(files))
	if err := refuseExisting(dir, append(names, "go.sum", snapshotFile)); err != nil {
		return err
	}
	if err := writeAll(dir, files); err != nil {
		return err
	}
	fmt.Fprintf(out, "Wrote %s in %s:\n  %s\n", app.Module, dir, strings.Join(names, "\n  "))
	printNotes(out, notes)
	if err := complete(ctx, dir, out); err != nil {
		return err
	}
	fmt.Fprintf(out, "\nNext:\n  cd %s\n  go test ./...\n  go run .   # then open http://127.0.0.1:8080/docs\n", forShell(dir))
	return nil
}

// files returns the app's by their paths. A template that gives nothing is not for this app.
func (a newApp) files(ctx context.Context) (map[string][]byte, error) {
	mod, err := goMod(ctx, a.Module)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{"go.mod": mod}
	return files, fs.WalkDir(templates, "app", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		var text bytes.Buffer
		if err := template.Must(template.ParseFS(templates, name)).Execute(&text, a); err != nil || text.Len() == 0 {
			return err
		}
		name = strings.TrimSuffix(strings.TrimPrefix(name, "app/"), ".tmpl")
		files[name] = text.Bytes()
		if path.Ext(name) == ".go" {
			files[name], err = format.Source(text.Bytes())
		}
		return err
	})
}

func addModels(ctx context.Context, files map[string][]byte, address string) (notes []string, err error) {
	models, err := readModels(ctx, address)
	if err != nil {
		return nil, err
	}
	if isFile(address) { // the app runs in another folder
		address, err = filepath.Abs(address)
	}
	files[path.Join("models", modelsFile)], files[addressFile] = signed(models.Source), []byte(address+"\n")
	return models.Notes, err
}

// complete has the go command add the two files that it makes.
func complete(ctx context.Context, dir string, out io.Writer) error {
	const tidy, snapshot = "go mod tidy", "go test -run TestAccess ."
	fmt.Fprintf(out, "\nFetching and building it, for go.sum and %s. The first time, this takes a few minutes.\n", snapshotFile)
	for _, line := range []string{tidy, snapshot} {
		cmd := exec.CommandContext(ctx, "go", strings.Fields(line)[1:]...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off", "GIBSON_UPDATE=1")
		if printed, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w\n%s\nThe app is written. Once that is mended, finish it with:\n  cd %s\n  %s\n  GIBSON_UPDATE=1 %s",
				line, err, printed, forShell(dir), tidy, snapshot)
		}
	}
	return nil
}

var plainWord = regexp.MustCompile(`^[\w./:@+-]+$`)

func forShell(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
