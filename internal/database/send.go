package database

import (
	"cmp"
	"context"
	"database/sql"

	"gorm.io/gorm"
)

// Statement is SQL of a stock action, with its values.
type Statement struct {
	SQL  string
	Args []any
	Use  Use
	// Costly says that its plan may be large, though its text is not.
	Costly bool
}

// Use is what a statement does, as far as that tells whether SQLite may take long or make it wait for a lock.
type Use uint8

// The uses. All but the first are of one row in a file in WAL mode.
const (
	Any Use = iota
	Reads
	Changes // a row that its transaction has read, after which SQLite refuses in place of waiting
	Adds
)

// maxKeptBytes is the size of the largest statement that stays prepared, here or on a server.
const maxKeptBytes = 4 << 10

func (s Statement) isKept() bool { return len(s.SQL) <= maxKeptBytes && !s.Costly }

// keeping is the context of a statement that may stay prepared.
type keeping struct {
	context.Context
	use Use
}

type keptKey struct{}

// Value implements context.Context.
func (k *keeping) Value(key any) any {
	if key == (keptKey{}) {
		return k
	}
	return k.Context.Value(key)
}

func keptUse(ctx context.Context) (Use, bool) {
	if k, ok := ctx.Value(keptKey{}).(*keeping); ok {
		return k.use, true
	}
	return Any, false
}

// Brief says that each statement of db, a session that no code of the app's sees, has that use.
func Brief(db *gorm.DB, use Use) { db.Statement.Context = &keeping{db.Statement.Context, use} }

func (s Statement) context(db *gorm.DB) context.Context {
	if !s.isKept() {
		return db.Statement.Context
	}
	return &keeping{db.Statement.Context, s.Use}
}

// lingers reports whether the driver would leave a statement that is not to be kept on the server. pgx keeps 512 for each connection.
func (s Statement) lingers(db *gorm.DB) bool { return !s.isKept() && db.Name() == "postgres" }

// Query sends s on db's connection, and has its rows read.
func Query(db *gorm.DB, s Statement, read func(*sql.Rows) error) error {
	consume := func(rows *sql.Rows, err error) error {
		if err != nil {
			return err
		}
		defer rows.Close()
		err = read(rows)
		return cmp.Or(rows.Err(), err, rows.Close())
	}
	ctx := s.context(db)
	if !s.lingers(db) {
		return consume(db.Statement.ConnPool.QueryContext(ctx, s.SQL, s.Args...))
	}
	return once(ctx, db.Statement.ConnPool, s.SQL, func(stmt *sql.Stmt) error { return consume(stmt.QueryContext(ctx, s.Args...)) })
}

// Exec sends s, which gives no rows, on db's connection.
func Exec(db *gorm.DB, s Statement) (result sql.Result, err error) {
	ctx := s.context(db)
	if !s.lingers(db) {
		return db.Statement.ConnPool.ExecContext(ctx, s.SQL, s.Args...)
	}
	err = once(ctx, db.Statement.ConnPool, s.SQL, func(stmt *sql.Stmt) (err error) {
		result, err = stmt.ExecContext(ctx, s.Args...)
		return err
	})
	return result, err
}

// once prepares a statement for one use, and then has the server forget it. Outside a transaction, where
// it only reads, it begins one: a pooler such as PgBouncer would otherwise change connections in between.
func once(ctx context.Context, conn gorm.ConnPool, query string, use func(*sql.Stmt) error) error {
	if !isTransaction(conn) {
		begun, err := beginOn(ctx, conn, nil)
		if err != nil {
			return err
		}
		defer func() { _ = begun.(gorm.TxCommitter).Rollback() }()
		conn = begun
	}
	stmt, err := conn.PrepareContext(ctx, query)
	if err != nil {
		return err
	}
	defer stmt.Close()
	return use(stmt)
}
