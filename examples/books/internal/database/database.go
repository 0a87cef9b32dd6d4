// Package database opens the books database, on SQLite or PostgreSQL, and
// brings its schema up to date.
package database

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/libtnb/sqlite"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
)

// connections is the size of the pool, idle or not.
const connections = 16

// Open opens a postgres:// URL or a SQLite file, and migrates it. A new
// database gets a dozen books if seed is set.
func Open(ctx context.Context, name string, seed bool) (*gorm.DB, error) {
	connect, label := connectSQLite, name
	if strings.HasPrefix(name, "postgres://") || strings.HasPrefix(name, "postgresql://") {
		connect, label = connectPostgres, "PostgreSQL" // the URL may hold a password
	} else if scheme, _, isURL := strings.Cut(name, "://"); isURL {
		return nil, fmt.Errorf("cannot open a %s:// database; give a SQLite file or a postgres:// URL", scheme)
	}
	pool, dialector, err := connect(ctx, name)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", label, err)
	}
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)

	var db *gorm.DB
	if err = migrate(ctx, pool, dialector.Name(), seed); err == nil {
		// GORM's own log would print statements with their values.
		db, err = gorm.Open(dialector, &gorm.Config{Logger: logger.Discard})
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot open %s: %w", label, err), pool.Close())
	}
	return db, nil
}

func connectPostgres(_ context.Context, url string) (*sql.DB, gorm.Dialector, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 3 * time.Second
	}
	pool := stdlib.OpenDB(*config)
	return pool, postgres.New(postgres.Config{Conn: pool}), nil
}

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
	pool, err := sql.Open(sqlite.DriverName, uri+
		"?_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=foreign_keys(1)&_txlock=immediate")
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
		return errors.New("the database belongs to another program; give another name")
	}
	return err
}
