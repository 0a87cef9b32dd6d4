package database

import (
	"context"
	"database/sql"
	"runtime"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"
	"gorm.io/gorm"
)

// Clients choose the filters, so the statements that are kept are bounded in number and in size.
const (
	maxStatements     = 64
	maxStatementBytes = 4 << 10
)

// statements keeps what one collection has lately run on SQLite prepared, as
// pgx does by itself. SQLite prepares a statement again when its table has changed.
type statements struct {
	pool   *sql.DB
	kept   *lru.Cache[string, *statement]
	wanted chan string
}

type statement struct {
	*sql.Stmt
	evicted atomic.Bool
}

// newStatements returns nil for any other database, and for a pool of the user's own.
func newStatements(db *gorm.DB) *statements {
	pool, ok := db.Statement.ConnPool.(*sql.DB)
	if !ok || db.Name() != "sqlite" {
		return nil
	}
	kept, _ := lru.NewWithEvict(maxStatements, func(_ string, s *statement) { // only a size below 1 is an error
		s.evicted.Store(true)
		_ = s.Close()
	})
	s := &statements{pool, kept, make(chan string, maxStatements)}
	runtime.AddCleanup(s, (*lru.Cache[string, *statement]).Purge, kept) // the pool would hold them for good
	return s
}

// find returns nil for a statement that is not prepared, and notes that it is wanted.
func (s *statements) find(query string) *statement {
	if len(query) > maxStatementBytes {
		return nil
	}
	found, ok := s.kept.Get(query)
	if !ok {
		select {
		case s.wanted <- query:
		default:
		}
	}
	return found
}

// prepare prepares those that are wanted. That takes a connection, so the caller must hold none.
func (s *statements) prepare(ctx context.Context) {
	for range len(s.wanted) {
		select {
		case query := <-s.wanted:
			if s.kept.Contains(query) {
				continue
			}
			if stmt, err := s.pool.PrepareContext(ctx, query); err == nil {
				if raced, _ := s.kept.ContainsOrAdd(query, &statement{Stmt: stmt}); raced {
					_ = stmt.Close()
				}
			}
		default:
			return
		}
	}
}

// on returns conn with the statements, which may be nil, in use. of is conn's transaction, if it is one.
func (s *statements) on(conn gorm.ConnPool, of *tx) gorm.ConnPool {
	if s == nil {
		return conn
	}
	switch c := conn.(type) {
	case retrying:
		return preparedPool{c, s}
	case *sql.Tx:
		return preparedTx{c, s, of}
	}
	return conn
}

// preparedPool is for work that only reads.
type preparedPool struct {
	retrying
	statements *statements
}

func (p preparedPool) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if s := p.statements.find(query); s != nil {
		if rows, err := s.QueryContext(ctx, args...); err == nil || !s.evicted.Load() {
			return rows, err
		}
	}
	return p.retrying.QueryContext(ctx, query, args...)
}

// preparedTx need not mind an eviction, after which StmtContext prepares the statement again.
type preparedTx struct {
	*sql.Tx
	statements *statements
	of         *tx
}

func (t preparedTx) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if s := t.statements.find(query); s != nil {
		return t.StmtContext(ctx, s.Stmt).QueryContext(ctx, args...)
	}
	return t.Tx.QueryContext(ctx, query, args...)
}

func (t preparedTx) ExecContext(ctx context.Context, query string, args ...any) (result sql.Result, err error) {
	if s := t.statements.find(query); s != nil {
		result, err = t.StmtContext(ctx, s.Stmt).ExecContext(ctx, args...)
	} else {
		result, err = t.Tx.ExecContext(ctx, query, args...)
	}
	if err == nil {
		t.of.wrote.Store(true)
	}
	return result, err
}

// GetDBConn is for GORM's DB method.
func (t preparedTx) GetDBConn() (*sql.DB, error) { return t.statements.pool, nil }
