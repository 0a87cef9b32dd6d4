package database

import (
	"context"

	"gorm.io/gorm"
)

// Stock runs the work of stock actions, which may be repeated.
type Stock struct {
	db         *gorm.DB
	statements *statements   // nil where none are kept
	outside    gorm.ConnPool // for work that is in no transaction
}

// ForStock prepares db for the stock actions.
func ForStock(db *gorm.DB) *Stock {
	db = db.Session(&gorm.Session{NewDB: true, SkipDefaultTransaction: true, Context: context.Background()})
	db.TranslateError = false // of this session only; a translated error no longer names its column
	db.Statement.ConnPool = Unprepared(db.Statement.ConnPool)
	s := &Stock{db: db, statements: newStatements(db)}
	s.outside = s.statements.on(DB(context.Background(), db).Statement.ConnPool, nil)
	return s
}

// Describe runs work that asks about the schema, and so needs no savepoint.
func (s *Stock) Describe(ctx context.Context, work func(db *gorm.DB) error) error {
	in := levelOf(ctx, s.db)
	if in == nil {
		return work(s.session(ctx, s.outside))
	}
	conn, err := in.enter(ctx, Options{})
	if err != nil {
		return err
	}
	defer in.inner.release()
	return work(s.session(ctx, Unprepared(conn)))
}

// Read runs work that changes nothing, in the context's transaction if there is one.
func (s *Stock) Read(ctx context.Context, work func(db *gorm.DB) error) error {
	if levelOf(ctx, s.db) == nil {
		defer s.prepare(ctx)
		return work(s.session(ctx, s.outside))
	}
	// On PostgreSQL even a failed read would spoil the transaction, but for a savepoint.
	return s.run(ctx, Options{reads: true}, work)
}

// Snapshot runs work that changes nothing, and whose statements all see one state of the database.
// Inside a transaction, that one's isolation holds.
func (s *Stock) Snapshot(ctx context.Context, work func(db *gorm.DB) error) error {
	if levelOf(ctx, s.db) != nil {
		return s.Read(ctx, work)
	}
	return s.run(ctx, Options{reads: true}, work)
}

// Write runs work in a transaction, or in a savepoint of the context's.
func (s *Stock) Write(ctx context.Context, work func(tx *gorm.DB) error) error {
	return s.run(ctx, Options{}, work)
}

// Destroy is Write for work that deletes rows, so that foreign keys have to hold.
func (s *Stock) Destroy(ctx context.Context, work func(tx *gorm.DB) error) error {
	return s.run(ctx, Options{ForeignKeys: true}, work)
}

// Together runs work that is made of many stock actions, which succeed or fail
// as one. After a deadlock all of it starts over.
func (s *Stock) Together(ctx context.Context, work func(ctx context.Context) error) error {
	defer s.prepare(ctx)
	return Run(ctx, s.db, Options{Repeat: true, Flat: true, stock: true}, work)
}

func (s *Stock) run(ctx context.Context, opts Options, work func(*gorm.DB) error) error {
	opts.Repeat, opts.stock = true, true
	defer s.prepare(ctx)
	return Run(ctx, s.db, opts, func(ctx context.Context) error {
		t := levelOf(ctx, s.db).tx
		conn, err := t.use(ctx)
		if err != nil {
			return err
		}
		return work(s.session(ctx, s.statements.on(Unprepared(conn), t)))
	})
}

func (s *Stock) prepare(ctx context.Context) {
	if s.statements != nil && len(s.statements.wanted) > 0 && levelOf(ctx, s.db) == nil {
		s.statements.prepare(ctx)
	}
}

// session is s.db.WithContext in a fraction of the time, as s.db has no conditions to copy.
func (s *Stock) session(ctx context.Context, conn gorm.ConnPool) *gorm.DB {
	both := &struct {
		db   gorm.DB
		stmt gorm.Statement
	}{db: *s.db}
	db, stmt := &both.db, &both.stmt
	db.Statement, stmt.DB, stmt.Context, stmt.ConnPool, stmt.SkipHooks = stmt, db, ctx, conn, s.db.Statement.SkipHooks
	return db
}
