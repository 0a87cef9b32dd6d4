package store

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dberr"
	"github.com/gibson/gibson/framework"
)

// maxRaces ends the tries of a write whose conflict is not going away.
const maxRaces = 100

// ErrRaced says that another transaction got in between two statements, so that this one has to start over.
var ErrRaced = framework.Errorf(http.StatusConflict, "the same link is being changed by others; try again")

// Database runs work on a connection pool.
type Database struct {
	db *gorm.DB
	// turn queues the writers of SQLite, which takes one at a time and would let some starve.
	turn chan struct{}
}

// Open wraps db. Collections that share a pool should share the queue, which is a channel with room for one.
func Open(db *gorm.DB, queue chan struct{}) *Database {
	db = db.Session(&gorm.Session{NewDB: true, SkipDefaultTransaction: true})
	db.TranslateError = false // of this session only; a translated error no longer names its column
	if cond.IsPostgres(db) {
		queue = nil
	}
	return &Database{db, queue}
}

// Read runs work, and again if the connection that it got turns out to be dead.
func (d *Database) Read(ctx context.Context, work func(db *gorm.DB) error) error {
	db := d.db.Session(&gorm.Session{NewDB: true, Context: ctx})
	err := work(db)
	if dberr.Of(err).Kind != dberr.Dropped {
		return err
	}
	for tries := d.idle() + 1; tries > 0 && ctx.Err() == nil && dberr.Of(err).Kind == dberr.Dropped; tries-- {
		err = work(db)
	}
	return err
}

// idle counts the pooled connections. After a restart of the server, all of them are dead.
func (d *Database) idle() int {
	pool, err := d.db.DB()
	if err != nil {
		return 0
	}
	return pool.Stats().Idle
}

// Write runs work in a transaction. It starts over after a deadlock, and on a
// connection that was dead before any work was done.
func (d *Database) Write(ctx context.Context, work func(tx *gorm.DB) error) error {
	return d.write(ctx, func(db *gorm.DB, work func(*gorm.DB) error) error { return db.Transaction(work) }, work)
}

// Destroy is Write for work that deletes rows, so that foreign keys have to hold.
func (d *Database) Destroy(ctx context.Context, work func(tx *gorm.DB) error) error {
	return d.write(ctx, withForeignKeys, work)
}

func (d *Database) write(ctx context.Context, transact func(*gorm.DB, func(*gorm.DB) error) error, work func(*gorm.DB) error) error {
	if d.turn != nil {
		select {
		case d.turn <- struct{}{}:
			defer func() { <-d.turn }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	db := d.db.Session(&gorm.Session{NewDB: true, Context: ctx})
	spare := 0 // tries for dead connections
	for tries := 1; ; tries++ {
		begun := false
		err := transact(db, func(tx *gorm.DB) error {
			begun = true
			return work(tx)
		})
		switch kind := dberr.Of(err).Kind; {
		case kind == dberr.Dropped && !begun:
			if spare = max(spare, d.idle()+1); tries > spare {
				return err
			}
			continue
		case kind == dberr.Contended, errors.Is(err, ErrRaced) && tries < maxRaces:
		default:
			return err
		}
		select {
		case <-time.After(rand.N(time.Duration(min(tries, 20)) * time.Millisecond)):
		case <-ctx.Done():
			return errors.Join(ctx.Err(), err)
		}
	}
}
