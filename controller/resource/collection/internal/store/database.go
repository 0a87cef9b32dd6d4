package store

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dberr"
)

// maxReconnects bounds the tries on pooled connections that broke while they were idle.
const maxReconnects = 8

// ErrRaced says that another transaction got in between two statements, so that this one has to start over.
var ErrRaced = errors.New("a concurrent transaction changed the same rows")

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
	for tries := 1; ; tries++ {
		err := work(db)
		if err == nil || tries == maxReconnects || ctx.Err() != nil || dberr.Of(err).Kind != dberr.Dropped {
			return err
		}
	}
}

// Write runs work in a transaction. It starts over after a deadlock, and on a
// connection that was dead before any work was done.
func (d *Database) Write(ctx context.Context, work func(tx *gorm.DB) error) error {
	if d.turn != nil {
		select {
		case d.turn <- struct{}{}:
			defer func() { <-d.turn }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	db := d.db.Session(&gorm.Session{NewDB: true, Context: ctx})
	for tries := 1; ; tries++ {
		begun := false
		err := db.Transaction(func(tx *gorm.DB) error {
			begun = true
			return work(tx)
		})
		if err == nil {
			return nil
		}
		kind := dberr.Of(err).Kind
		if kind != dberr.Contended && !errors.Is(err, ErrRaced) && (kind != dberr.Dropped || begun || tries >= maxReconnects) {
			return err
		}
		select {
		case <-time.After(rand.N(time.Duration(min(tries, 20)) * time.Millisecond)):
		case <-ctx.Done():
			return errors.Join(ctx.Err(), err)
		}
	}
}
