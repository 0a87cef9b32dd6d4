// Package database opens the books database, on SQLite, PostgreSQL or MySQL,
// and brings its schema up to date.
package database

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework/database"
	"github.com/gibson/gibson/middleware/transaction"
)

// workTimeout turns a database that has stopped answering into a 503.
const workTimeout = 5 * time.Second

// Open opens a SQLite file, or a postgres:// or mysql:// URL, and migrates it.
// A new database gets a dozen books if seed is set.
func Open(ctx context.Context, name string, seed bool) (db *gorm.DB, closeDB func(), err error) {
	if strings.TrimSpace(name) == "" || name == ":memory:" {
		return nil, nil, errors.New("the books need a file; give its name, such as books.db")
	}
	if err := refuseForeignFile(name); err != nil {
		return nil, nil, err
	}
	if db, closeDB, err = database.Open(name); err != nil {
		return nil, nil, err
	}
	pool, err := db.DB()
	if err == nil {
		err = migrate(ctx, pool, db.Name(), seed)
	}
	if err != nil {
		closeDB()
		return nil, nil, fmt.Errorf("cannot migrate the database: %w", err)
	}
	return db, closeDB, nil
}

// refuseForeignFile only reads, as to open a file for writing would change its journal.
func refuseForeignFile(name string) error {
	if _, err := os.Stat(name); err != nil {
		return nil // it is a URL, or a file that is to be made
	}
	db, closeDB, err := database.Open("file:" + url.PathEscape(name) + "?mode=ro")
	if err != nil {
		return err
	}
	defer closeDB()
	tables, err := db.Migrator().GetTables()
	if len(tables) > 0 && !slices.Contains(tables, "goose_db_version") {
		return fmt.Errorf("cannot open %s: %w", name, errForeign)
	}
	return err
}

// Read runs f with a deadline, and gives its error the status that a collection would.
func Read(ctx context.Context, db *gorm.DB, f func(*gorm.DB) error) error {
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	return collection.Translate(f(transaction.DB(ctx, db)))
}

// Write is Read in a transaction.
func Write(ctx context.Context, db *gorm.DB, f func(*gorm.DB) error) error {
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	return transaction.Run(ctx, db, func(ctx context.Context) error { return Read(ctx, db, f) })
}
