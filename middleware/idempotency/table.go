package idempotency

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/commit"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/dberr"
)

// Record is a row of the table idempotency_keys. Give it to AutoMigrate, or take the table's SQL from the docs.
type Record struct {
	ID      string `gorm:"primaryKey;size:64"` // a hash of the scope and the key
	Request string `gorm:"size:64;not null"`   // a hash of the method, the URL and the body
	Answer  []byte `gorm:"size:16777215"`      // encrypted with the scope and the key
	Expires int64  `gorm:"not null;index"`     // in Unix milliseconds
}

// TableName is the same under any naming strategy.
func (Record) TableName() string { return "idempotency_keys" }

const (
	// longestWait is how long a repeat waits for the request that holds its key.
	longestWait = 5 * time.Second
	sweepEvery  = time.Minute
	sweepRows   = 500
)

var errBusy = framework.Errorf(http.StatusConflict, "a request with this %s is still running; repeat this one shortly", keyHeader)

type table struct {
	db        *gorm.DB
	lifetime  time.Duration
	insert    string
	nextSweep atomic.Int64
}

func newTable(db *gorm.DB, lifetime time.Duration) *table {
	database.Install(db)
	const row = " INTO idempotency_keys (id, request, expires) VALUES (?, ?, ?)"
	t := &table{db: db.Session(&gorm.Session{Logger: logger.Discard}), lifetime: lifetime, insert: "INSERT" + row + " ON CONFLICT DO NOTHING"}
	if db.Name() == "mysql" {
		t.insert = "INSERT IGNORE" + row
	}
	return t
}

// take holds a claim's key until the transaction ends, or returns the record of an earlier request.
// The database makes it wait for a transaction that holds the key.
func (t *table) take(ctx context.Context, c claim) (earlier *Record, err error) {
	wait, cancel := context.WithTimeout(ctx, longestWait)
	defer cancel()
	earlier, err = t.insertOrFind(t.db.WithContext(wait), c)
	if err != nil && ctx.Err() == nil && (wait.Err() != nil || dberr.Of(err).Kind == dberr.Contended) {
		return nil, errBusy
	}
	return earlier, failure(err)
}

func (t *table) insertOrFind(db *gorm.DB, c claim) (*Record, error) {
	now := time.Now()
	expires := now.Add(t.lifetime).UnixMilli()
	if added := db.Exec(t.insert, c.id, c.request, expires); added.Error != nil || added.RowsAffected == 1 {
		return nil, added.Error
	}
	r := &Record{ID: c.id}
	err := db.Raw("SELECT request, answer, expires FROM idempotency_keys WHERE id = ?", c.id).Row().Scan(&r.Request, &r.Answer, &r.Expires)
	switch {
	case errors.Is(err, sql.ErrNoRows): // it has just been swept
		return nil, errBusy
	case err != nil || r.Expires > now.UnixMilli():
		return r, err
	}
	renewed := db.Exec("UPDATE idempotency_keys SET request = ?, answer = NULL, expires = ? WHERE id = ? AND expires = ?", c.request, expires, c.id, r.Expires)
	if renewed.Error == nil && renewed.RowsAffected == 0 {
		return nil, errBusy
	}
	return nil, renewed.Error
}

func (t *table) store(ctx context.Context, c claim, answer []byte) error {
	now := time.Now()
	if due := t.nextSweep.Load(); due <= now.UnixMilli() && t.nextSweep.CompareAndSwap(due, now.Add(min(sweepEvery, t.lifetime)).UnixMilli()) {
		commit.After(ctx, t.sweep)
	}
	return failure(t.db.WithContext(ctx).Exec("UPDATE idempotency_keys SET answer = ? WHERE id = ?", answer, c.id).Error)
}

// sweep removes some expired records, and leaves any more to the next request.
func (t *table) sweep(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	var ids []string
	now := time.Now().UnixMilli()
	err := t.db.WithContext(ctx).Model(&Record{}).Where("expires <= ?", now).Limit(sweepRows).Pluck("id", &ids).Error
	if err == nil && len(ids) > 0 {
		err = database.Run(ctx, t.db, database.Options{}, func(ctx context.Context) error {
			return t.db.WithContext(ctx).Exec("DELETE FROM idempotency_keys WHERE id IN ? AND expires <= ?", ids, now).Error
		})
	}
	if err != nil {
		framework.Logger(ctx).WarnContext(ctx, "expired idempotency keys were not removed", "error", err)
	} else if len(ids) == sweepRows {
		t.nextSweep.Store(0)
	}
}

func failure(err error) error {
	if dberr.Of(err).Kind == dberr.Changed {
		return fmt.Errorf("idempotency: the table is missing or has other columns; run db.AutoMigrate(&idempotency.Record{}): %w", err)
	}
	return dberr.Translate(err)
}
