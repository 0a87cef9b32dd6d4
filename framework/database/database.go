// Package database opens SQLite, PostgreSQL, MySQL or MariaDB for GORM, with
// settings that suit a server. It is the only package that links their drivers.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	transactions "github.com/gibson/gibson/internal/database"
)

const (
	connections    = 16 // in the pool, idle or not
	connectTimeout = 5 * time.Second
	lifetime       = 30 * time.Minute // of a connection to a server, so that a changed address or password takes hold
)

// A driver's own form of address must not be taken for the name of a file, or be printed.
var driversForm = regexp.MustCompile(`@(tcp|unix)\(|:[^/\\]*@/|(^|\s)(host|user|password|dbname)\s*=`)

var plainScheme = regexp.MustCompile(`^[\w+]+$`)

const advice = "give a SQLite file, or a postgres:// or mysql:// URL such as postgres://user:password@host/name"

// Open opens a database and checks that it answers. The function that it returns closes it.
// url is one of these, and its query holds any settings of the driver's:
//
//	shop.db                                  a SQLite file, which is made if it is missing
//	file:shop.db?mode=ro                     the same as a URI
//	:memory:                                 a SQLite database that is gone when it is closed
//	postgres://user:password@host/shop
//	mysql://user:password@host/shop          MySQL or MariaDB
//
// The pool has 16 connections. GORM's log is off, as it would print the values
// of statements, and no error holds the password.
func Open(url string) (*gorm.DB, func(), error) {
	url = strings.TrimSpace(url)
	connect, name := connectSQLite, "the SQLite file "+strings.SplitN(url, "?", 2)[0]
	switch scheme, _, isURL := strings.Cut(url, "://"); strings.ToLower(scheme) {
	case "":
		return nil, nil, errors.New("the URL of the database is empty; " + advice)
	case "postgres", "postgresql":
		connect, name = connectPostgres, "PostgreSQL"
	case "mysql", "mariadb":
		connect, name = connectMySQL, "MySQL"
	case "file":
	default:
		if isURL && plainScheme.MatchString(scheme) {
			return nil, nil, fmt.Errorf("cannot open a %s:// database; %s", scheme, advice)
		}
		if isURL || driversForm.MatchString(url) {
			return nil, nil, errors.New("cannot open a database by that address; " + advice)
		}
	}
	c, err := connect(url)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot open %s: %w", name, err)
	}
	db, err := c.open()
	if err != nil {
		c.close()
		return nil, nil, fmt.Errorf("cannot open %s: %w", name, err)
	}
	return db, c.close, nil
}

// connection is a pool that has not been used yet.
type connection struct {
	pool      *sql.DB
	dialector gorm.Dialector
	remove    func() // what only served the pool, or nil
}

func (c connection) open() (*gorm.DB, error) {
	c.pool.SetMaxOpenConns(connections)
	c.pool.SetMaxIdleConns(connections)
	ctx, cancel := context.WithTimeout(context.Background(), 3*connectTimeout)
	defer cancel()
	if err := c.pool.PingContext(ctx); err != nil {
		return nil, err
	}
	db, err := gorm.Open(c.dialector, &gorm.Config{Logger: logger.Discard, DisableAutomaticPing: true})
	if err != nil {
		return nil, err
	}
	transactions.Install(db)
	return db, nil
}

func (c connection) close() {
	_ = c.pool.Close() // all that was committed is stored
	if c.remove != nil {
		c.remove()
	}
}
