// Package database opens the books database, on SQLite, PostgreSQL or MySQL,
// and brings its schema up to date.
package database

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/middleware/transaction"
)

const (
	connections    = 16 // in the pool, idle or not
	connectTimeout = 3 * time.Second
	workTimeout    = 5 * time.Second // turns a database that has stopped answering into a 503
)

// DB is an open database.
type DB struct {
	*gorm.DB
	pool *sql.DB
}

// Open opens a SQLite file, or a postgres:// or mysql:// URL, and migrates it.
// A new database gets a dozen books if seed is set.
func Open(ctx context.Context, name string, seed bool) (*DB, error) {
	connect, label := connectSQLite, name // a URL is no label, as it may hold a password
	switch scheme, _, isURL := strings.Cut(name, "://"); {
	case isURL && (scheme == "postgres" || scheme == "postgresql"):
		connect, label = connectPostgres, "PostgreSQL"
	case isURL && scheme == "mysql", mysqlDSN.MatchString(name):
		connect, label = connectMySQL, "MySQL"
	case isURL:
		return nil, fmt.Errorf("cannot open a %s:// database; give a SQLite file, or a postgres:// or mysql:// URL", scheme)
	}
	pool, dialector, err := connect(ctx, name)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", label, err)
	}
	db := &DB{pool: pool}
	if err = migrate(ctx, pool, dialector.Name(), seed); err == nil {
		// GORM's own log would print statements with their values.
		db.DB, err = gorm.Open(dialector, &gorm.Config{Logger: logger.Discard})
	}
	if err != nil {
		db.Close()
		return nil, fmt.Errorf("cannot open %s: %w", label, err)
	}
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	return db, nil
}

func connectPostgres(_ context.Context, url string) (*sql.DB, gorm.Dialector, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	pool := stdlib.OpenDB(*config)
	return pool, postgres.New(postgres.Config{Conn: pool}), nil
}

// Read runs f with a deadline, and gives its error the status that a collection would.
func (db *DB) Read(ctx context.Context, f func(*gorm.DB) error) error {
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	return collection.Translate(f(transaction.DB(ctx, db.DB)))
}

// Write is Read in a transaction.
func (db *DB) Write(ctx context.Context, f func(*gorm.DB) error) error {
	ctx, cancel := context.WithTimeout(ctx, workTimeout)
	defer cancel()
	return transaction.Run(ctx, db.DB, func(ctx context.Context) error { return db.Read(ctx, f) })
}

// Check is what /readyz asks.
func (db *DB) Check(ctx context.Context) error {
	return db.Read(ctx, func(db *gorm.DB) error { return db.Raw("SELECT 1").Scan(new(int)).Error })
}

// Close closes the connections.
func (db *DB) Close() { _ = db.pool.Close() }
