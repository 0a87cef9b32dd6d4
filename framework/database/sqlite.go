package database

import (
	"database/sql"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/libtnb/sqlite"
)

func connectSQLite(name string) (c connection, err error) {
	path, settings, err := parseSQLite(name)
	if err != nil {
		return c, err
	}
	if path == ":memory:" || settings.Get("mode") == "memory" { // each connection would have a database of its own
		dir, err := os.MkdirTemp("", "gibson")
		if err != nil {
			return c, err
		}
		path, c.remove = filepath.Join(dir, "memory.db"), func() { _ = os.RemoveAll(dir) }
		settings = url.Values{"_pragma": append(settings["_pragma"], "synchronous(OFF)")}
	}
	if path, err = filepath.Abs(path); err != nil {
		return c, err
	}
	if err := checkFile(path, settings.Get("mode")); err != nil {
		return c, err
	}
	addDefaults(settings)
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: settings.Encode()}
	c.pool, err = sql.Open(sqlite.DriverName, uri.String())
	c.dialector = sqlite.New(sqlite.Config{Conn: c.pool})
	return c, err
}

// parseSQLite takes a URI apart. In a plain name, a ? starts settings only if an = follows it.
func parseSQLite(name string) (path string, settings url.Values, err error) {
	path, query, _ := strings.Cut(name, "?")
	if strings.HasPrefix(name, "file:") {
		path = strings.TrimPrefix(strings.TrimPrefix(path, "file:"), "//")
		if path, err = url.PathUnescape(path); err != nil {
			return "", nil, err
		}
	} else if !strings.Contains(query, "=") {
		path, query = name, ""
	}
	settings, err = url.ParseQuery(query)
	return path, settings, err
}

func addDefaults(settings url.Values) {
	// These are what sqlite.Open adds, so that SQLite's own functions can read the times that are stored.
	for name, value := range map[string]string{"_texttotime": "1", "_inttotime": "1", "_time_format": "sqlite"} {
		if !settings.Has(name) {
			settings.Set(name, value)
		}
	}
	pragmas := []string{"busy_timeout(10000)", "foreign_keys(1)"}
	if settings.Get("mode") != "ro" && !settings.Has("immutable") {
		pragmas = append(pragmas, "journal_mode(WAL)")
		if !settings.Has("_txlock") {
			settings.Set("_txlock", "immediate") // a transaction that asks for the write lock later cannot wait for it
		}
	}
	for _, pragma := range pragmas {
		name, _, _ := strings.Cut(pragma, "(")
		if !slices.ContainsFunc(settings["_pragma"], func(given string) bool { return strings.HasPrefix(strings.ToLower(given), name) }) {
			settings.Add("_pragma", pragma)
		}
	}
}

// checkFile names what SQLite would not, and refuses a file of one byte, which it would overwrite.
func checkFile(path, mode string) error {
	const magic = "SQLite format 3\x00"
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return errors.New("its directory does not exist")
		}
		if mode == "ro" || mode == "rw" {
			return errors.New("it does not exist")
		}
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	header, err := io.ReadAll(io.LimitReader(file, int64(len(magic))))
	if err == nil && len(header) > 0 && string(header) != magic {
		return errors.New("it is not a database")
	}
	return err
}
