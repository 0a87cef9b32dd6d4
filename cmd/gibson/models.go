package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/generate"
	"github.com/gibson/gibson/framework/database"
)

const modelsFile = "models.go"

func runModels(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("models", flag.ContinueOnError)
	address, dir := flags.String("db", "", ""), flags.String("o", "", "")
	rest, err := parse(flags, args)
	switch {
	case err != nil:
		return err
	case len(rest) > 0:
		return misuse("unexpected argument %s", quote(rest[0]))
	case *address == "":
		return misuse("name the database with -db")
	case *dir == "" || isURL(*dir):
		return misuse("name the package's folder with -o, as in -o models")
	}
	path := filepath.Join(*dir, modelsFile)
	old, err := os.ReadFile(path)
	switch {
	case err == nil && !isUnedited(old):
		return fmt.Errorf("%s was written or changed by someone else; move it away, or choose another folder", path)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	}
	models, err := readModels(ctx, *address)
	if err != nil {
		return err
	}
	if err := writeWhole(path, signed(models.Source), 0o644); err != nil {
		return err
	}
	fmt.Fprintf(out, "Wrote %s, with %d models.\n", path, models.Models)
	printNotes(out, models.Notes)
	fmt.Fprint(out, "\nCall models.Define(api, db) in your app, and grant what may be used. Next:\n  go mod tidy\n")
	return nil
}

func isFile(address string) bool { return !isURL(address) && !strings.HasPrefix(address, "file:") }

func readModels(ctx context.Context, address string) (*generate.Package, error) {
	if isFile(address) {
		if _, err := os.Stat(address); err != nil {
			return nil, fmt.Errorf("there is no SQLite file %s; for a server, give a URL such as postgres://user@host/name", quote(address))
		}
		path, err := filepath.Abs(address)
		if err != nil {
			return nil, err
		}
		address = (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: "mode=ro"}).String()
	}
	db, closeDB, err := database.Open(address)
	if err != nil {
		return nil, err
	}
	defer closeDB()
	models, err := generate.Models(ctx, db)
	if err != nil {
		return nil, fmt.Errorf("cannot read the tables: %w", err)
	}
	if models.Models == 0 {
		return nil, errors.New(strings.Join(append([]string{"the database has no table to serve"}, models.Notes...), "\n  "))
	}
	return models, nil
}

func printNotes(out io.Writer, notes []string) {
	if len(notes) > 0 {
		fmt.Fprintf(out, "\nNot served whole:\n  %s\n", strings.Join(notes, "\n  "))
	}
}

// signed puts a checksum ahead of source, by which a later run knows that nobody has edited it.
func signed(source []byte) []byte {
	sum := sha256.Sum256(source)
	return fmt.Appendf(nil, "// Written by \"gibson models\", which replaces this file only while it is unedited: %x\n\n%s", sum[:8], source)
}

func isUnedited(file []byte) bool {
	file = bytes.ReplaceAll(file, []byte("\r\n"), []byte("\n")) // Git may check it out so
	_, source, _ := bytes.Cut(file, []byte("\n\n"))
	return bytes.Equal(file, signed(source))
}
