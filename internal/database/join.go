package database

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"sync/atomic"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/dberr"
)

const joinName = "gibson:join"

// setup guards the changes that are made once for each database.
var setup sync.RWMutex

// Install makes each statement on db, and each of GORM's own transactions, join the transaction that its context holds.
// GORM takes no lock for that, so the first call for a database should come before others use it.
func Install(db *gorm.DB) {
	setup.Lock()
	defer setup.Unlock()
	if callbacks := db.Callback(); callbacks.Raw().Get(joinName) == nil {
		_ = errors.Join( // only an order that contradicts itself is an error
			callbacks.Create().Before("*").Register(joinName, joinToWrite), callbacks.Query().Before("*").Register(joinName, join),
			callbacks.Update().Before("*").Register(joinName, joinToWrite), callbacks.Delete().Before("*").Register(joinName, joinToWrite),
			callbacks.Row().Before("*").Register(joinName, join), callbacks.Raw().Before("*").Register(joinName, joinToWrite))
	}
	switch conn := db.Statement.ConnPool.(type) {
	case *sql.DB, *gorm.PreparedStmtDB:
		db.Statement.ConnPool = joining{conn, db}
	}
}

// installOnce is Install for a caller that may be one of many.
func installOnce(db *gorm.DB) {
	setup.RLock()
	installed := db.Callback().Raw().Get(joinName) != nil
	setup.RUnlock()
	if !installed {
		Install(db)
	}
}

// join is the callback that runs ahead of each statement.
func join(db *gorm.DB) {
	stmt := db.Statement
	inner := innermost(stmt.Context)
	if inner == nil || db.DryRun || db.Error != nil {
		return
	}
	if j, ok := stmt.ConnPool.(*joined); ok && j.level == inner && !hasResolver(db) {
		return
	}
	in, instead := find(stmt.Context, db)
	if instead != nil {
		stmt.ConnPool = instead
	}
	switch stmt.ConnPool.(type) {
	case *joined, *savepoint:
	default:
		if in == nil {
			return
		}
		conn, err := in.tx.use(stmt.Context)
		if err != nil {
			db.Error = dberr.Translate(err)
			return
		}
		stmt.ConnPool = &joined{in, conn}
	}
}

// find returns the open level in ctx that a statement on db belongs to. If db is in
// a transaction of this package that the statement has to leave, instead is the pool for it.
func find(ctx context.Context, db *gorm.DB) (in *level, instead gorm.ConnPool) {
	inner := innermost(ctx)
	if inner == nil {
		return nil, nil
	}
	own := db.Statement.ConnPool
	if !isTransaction(own) {
		return inner.on(sourceOf(db).key), nil
	}
	t, from := inner.transactionOf(bare(own)), source{}
	switch {
	case t == nil: // another transaction
		return nil, nil
	case hasResolver(db) && !t.borrowed:
		from = sourceOf(db)
	default:
		from = t.source
	}
	if in = inner.within(t); in != nil && from.key == t.home || t.borrowed || t.ended.Load() {
		return in, nil
	}
	return inner.on(from.key), from.conn
}

// joining is a pool on which a transaction of GORM's becomes a savepoint of the context's.
type joining struct {
	gorm.ConnPool
	db *gorm.DB
}

func (j joining) BeginTx(ctx context.Context, opts *sql.TxOptions) (gorm.ConnPool, error) {
	in, _ := find(ctx, j.db)
	if in == nil {
		return beginOn(ctx, j.ConnPool, opts)
	}
	conn, err := in.tx.use(ctx)
	if err != nil {
		return j, dberr.Translate(err)
	}
	s := &savepoint{joined: joined{in, conn}, ctx: ctx, name: newSavepoint(), waiting: in.waiting()}
	s.others = in.tx.sent.Load()
	if _, err := s.ExecContext(ctx, s.name); err != nil {
		return j, err
	}
	return s, nil
}

// GetDBConn is for GORM's DB method.
func (j joining) GetDBConn() (*sql.DB, error) { return sourceAt(j.ConnPool).pool, nil }

var errEntangled = errors.New("a transaction of GORM's was rolled back, and statements from outside it with it; use transaction.Run in its place")

// savepoint is a transaction of GORM's inside a level. Its function gets no context of its own,
// so it cannot keep others out. It is never released, as that would release theirs too.
type savepoint struct {
	joined
	ctx     context.Context
	name    string
	others  uint64 // the statements that had been sent before
	waiting int    // the functions that waited for the commit before
	own     atomic.Uint64
	ended   atomic.Bool
}

func (s *savepoint) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	s.own.Add(1)
	return s.joined.ExecContext(ctx, query, args...)
}

func (s *savepoint) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	s.own.Add(1)
	return s.joined.QueryContext(ctx, query, args...)
}

func (s *savepoint) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	s.own.Add(1)
	return s.joined.QueryRowContext(ctx, query, args...)
}

func (s *savepoint) Commit() error {
	if s.ended.Swap(true) {
		return sql.ErrTxDone
	}
	return nil
}

func (s *savepoint) Rollback() error {
	if s.ended.Swap(true) {
		return sql.ErrTxDone
	}
	t := s.level.tx
	ctx, cancel := context.WithTimeout(context.WithoutCancel(s.ctx), timeLeft(s.ctx))
	defer cancel()
	_, err := s.ExecContext(ctx, "ROLLBACK TO "+s.name)
	if err == nil && t.sent.Load() > s.others+s.own.Load() {
		err = errEntangled
	}
	if err != nil {
		t.lose(err)
	}
	s.level.forget(s.waiting)
	return err
}
