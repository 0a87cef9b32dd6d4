// Package database opens the books database, on SQLite or PostgreSQL, and
// brings its schema up to date.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
)

// connections is the size of the pool, idle or not.
const connections = 16

// DB is an open database.
type DB struct {
	*gorm.DB

	dialector gorm.Dialector
	pools     []*sql.DB // the main one first
}

// Open opens a postgres:// URL or a SQLite file, and migrates it. A new
// database gets a dozen books if seed is set.
func Open(ctx context.Context, name string, seed bool) (*DB, error) {
	connect, label := connectSQLite, name
	if strings.HasPrefix(name, "postgres://") || strings.HasPrefix(name, "postgresql://") {
		connect, label = connectPostgres, "PostgreSQL" // the URL may hold a password
	} else if scheme, _, isURL := strings.Cut(name, "://"); isURL {
		return nil, fmt.Errorf("cannot open a %s:// database; give a SQLite file or a postgres:// URL", scheme)
	}
	db, err := connect(ctx, name)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", label, err)
	}
	db.pools[0].SetMaxOpenConns(connections)
	db.pools[0].SetMaxIdleConns(connections)

	if err = migrate(ctx, db.pools[0], db.dialector.Name(), seed); err == nil {
		// GORM's own log would print statements with their values.
		db.DB, err = gorm.Open(db.dialector, &gorm.Config{Logger: logger.Discard})
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot open %s: %w", label, err), db.Stop(ctx))
	}
	return db, nil
}

// Stop closes the database. As a component, it is stopped after the last request.
func (db *DB) Stop(context.Context) (err error) {
	for _, pool := range db.pools {
		err = errors.Join(err, pool.Close())
	}
	return err
}

func connectPostgres(_ context.Context, url string) (*DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 3 * time.Second
	}
	pool := stdlib.OpenDB(*config)
	return &DB{dialector: postgres.New(postgres.Config{Conn: pool}), pools: []*sql.DB{pool}}, nil
}
