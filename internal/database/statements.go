package database

import (
	"context"
	"database/sql"
	"runtime"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
	"gorm.io/gorm"
)

// maxStatements bounds what a collection keeps prepared on SQLite, as clients choose the filters.
const maxStatements = 64

// statements keeps what one collection has lately run on SQLite prepared, as
// pgx does by itself. SQLite prepares a statement again when its table has changed.
type statements struct {
	pool   *sql.DB
	kept   *lru.Cache[string, *prepared]
	wanted chan string
}

// prepared is closed by the last to let go of it: the cache, or someone who is running it. Close would wait for those.
type prepared struct {
	*sql.Stmt
	mu      sync.Mutex
	holders int
}

func (p *prepared) hold() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.holders == 0 {
		return false
	}
	p.holders++
	return true
}

func (p *prepared) release() {
	p.mu.Lock()
	p.holders--
	last := p.holders == 0
	p.mu.Unlock()
	if last {
		_ = p.Close()
	}
}

// newStatements returns nil for any other database, and for a pool of the user's own.
func newStatements(db *gorm.DB) *statements {
	pool, ok := db.Statement.ConnPool.(*sql.DB)
	if !ok || db.Name() != "sqlite" {
		return nil
	}
	kept, _ := lru.NewWithEvict(maxStatements, func(_ string, p *prepared) { p.release() }) // only a size below 1 is an error
	s := &statements{pool, kept, make(chan string, maxStatements)}
	runtime.AddCleanup(s, (*lru.Cache[string, *prepared]).Purge, kept) // the pool would hold them for good
	return s
}

// find returns a statement for the caller to release. It returns nil for one that is not prepared, and notes that it is wanted.
func (s *statements) find(query string) *prepared {
	if found, ok := s.kept.Get(query); ok && found.hold() {
		return found
	}
	select {
	case s.wanted <- query:
	default:
	}
	return nil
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
				if raced, _ := s.kept.ContainsOrAdd(query, &prepared{Stmt: stmt, holders: 1}); raced {
					_ = stmt.Close()
				}
			}
		default:
			return
		}
	}
}

// on returns conn with the statements, which may be nil, in use. of is conn's transaction, if it is one.
//
// They serve only what [Query] and [Exec] send. A hook may run a query again while
// it is still reading that query's rows, which one prepared statement cannot do.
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
	use, keep := keptUse(ctx)
	if !keep {
		return p.retrying.QueryContext(ctx, query, args...)
	}
	if use != Any && p.pool.Stats().MaxOpenConnections == 0 { // or it may wait for a connection
		ctx = unwatched(ctx)
	}
	if s := p.statements.find(query); s != nil {
		defer s.release()
		return s.QueryContext(ctx, args...)
	}
	return p.retrying.QueryContext(ctx, query, args...)
}

type preparedTx struct {
	*sql.Tx
	statements *statements
	of         *tx
}

// find returns the context to run a statement in, and the statement if it is prepared.
func (t preparedTx) find(ctx context.Context, query string) (context.Context, *sql.Stmt) {
	use, keep := keptUse(ctx)
	if !keep {
		return ctx, nil
	}
	if use != Any && (use != Adds || t.of.wrote.Load()) {
		ctx = unwatched(ctx)
	}
	s := t.statements.find(query)
	if s == nil {
		return ctx, nil
	}
	defer s.release() // the transaction's copy outlasts it
	return ctx, t.StmtContext(ctx, s.Stmt)
}

func (t preparedTx) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	ctx, s := t.find(ctx, query)
	if s != nil {
		return s.QueryContext(ctx, args...)
	}
	return t.Tx.QueryContext(ctx, query, args...)
}

func (t preparedTx) ExecContext(ctx context.Context, query string, args ...any) (result sql.Result, err error) {
	ctx, s := t.find(ctx, query)
	if s != nil {
		result, err = s.ExecContext(ctx, args...)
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

// unwatched takes the cancellation from a brief statement. Watching a context takes database/sql and the driver a
// goroutine each, which is more than such a statement costs. A transaction is still rolled back when its own context ends.
func unwatched(ctx context.Context) context.Context {
	if ctx.Err() != nil {
		return ctx
	}
	return context.WithoutCancel(ctx)
}
