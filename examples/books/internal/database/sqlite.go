package database

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/libtnb/sqlite"
	"gorm.io/gorm"
)

func connectSQLite(ctx context.Context, name string) (*sql.DB, gorm.Dialector, error) {
	if name == "" || name == ":memory:" {
		return nil, nil, errors.New("the books need a file; give its name, such as books.db")
	}
	path, err := filepath.Abs(name)
	if err != nil {
		return nil, nil, err
	}
	// As a URI, so that a ? or # in the name stays a part of it.
	uri := (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
	if err := checkOurs(ctx, path, uri); err != nil {
		return nil, nil, err
	}

	// A transaction takes the write lock at once, as one that asks for it later cannot wait.
	dsn := uri + "?_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=foreign_keys(1)&_txlock=immediate"
	pool, err := sql.Open(sqlite.DriverName, dsn)
	return pool, sqlite.New(sqlite.Config{Conn: pool}), err
}

// checkOurs refuses somebody else's file before anything is written to it.
// SQLite itself would overwrite a file of one byte.
func checkOurs(ctx context.Context, path, uri string) error {
	const magic = "SQLite format 3\x00"
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return errors.New("its directory does not exist")
		}
		return nil
	}
	if err != nil {
		return err
	}
	header, err := io.ReadAll(io.LimitReader(file, int64(len(magic))))
	if err = errors.Join(err, file.Close()); err != nil || len(header) == 0 {
		return err
	}
	if !bytes.Equal(header, []byte(magic)) {
		return errors.New("the file is not a database; give another name")
	}

	pool, err := sql.Open(sqlite.DriverName, uri+"?_pragma=busy_timeout(10000)")
	if err != nil {
		return err
	}
	defer pool.Close()
	var foreign bool
	err = pool.QueryRowContext(ctx, `SELECT count(*) > 0 AND count(*) FILTER (WHERE name = 'goose_db_version') = 0 FROM sqlite_schema`).Scan(&foreign)
	if foreign {
		return errForeign
	}
	return err
}
