package database

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"io/fs"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

// A released migration is never edited: a change is a new file for each database.
//
//go:embed migrations
var migrations embed.FS

// These migrations are in Go. Seeding is one so that it happens once, whole, and
// under the lock, however many processes start together.
const (
	seedVersion     = 2
	nameKeysVersion = 5
)

// lockSeconds is how long a replica waits for another to migrate.
const lockSeconds = 300

var errForeign = errors.New("the database belongs to another program; give another name")

func migrate(ctx context.Context, pool *sql.DB, driver string, seed bool) error {
	files, err := fs.Sub(migrations, "migrations/"+driver)
	if err != nil {
		return err
	}
	seeding := &goose.GoFunc{Mode: goose.TransactionEnabled}
	if seed {
		seeding.RunTx = func(ctx context.Context, tx *sql.Tx) error { return insertClassics(ctx, tx, driver) }
	}
	keying := &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error { return fillNameKeys(ctx, tx, driver) }}
	dialect, opts := goose.DialectSQLite3, []goose.ProviderOption{
		goose.WithDisableGlobalRegistry(true),
		goose.WithGoMigrations(goose.NewGoMigration(seedVersion, seeding, nil), goose.NewGoMigration(nameKeysVersion, keying, nil)),
	}
	switch driver {
	case "postgres":
		locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, lockSeconds))
		if err != nil {
			return err
		}
		dialect, opts = goose.DialectPostgres, append(opts, goose.WithSessionLocker(locker))
	case "mysql":
		unlock, err := lockMySQL(ctx, pool)
		if err != nil {
			return err
		}
		defer unlock()
		if err := resumeMySQL(ctx, pool); err != nil {
			return err
		}
		dialect = goose.DialectMySQL
	}
	provider, err := goose.NewProvider(dialect, pool, files, opts...)
	if err != nil {
		return err
	}
	_, err = provider.Up(ctx)
	return err
}
