package database

import (
	"context"

	"gorm.io/gorm"
)

// Stock runs the work of stock actions, which may be repeated.
type Stock struct {
	db         *gorm.DB
	kind       string
	source     source
	statements *statements   // nil where none are kept
	outside    gorm.ConnPool // for work that is in no transaction
}

// ForStock prepares db for the stock actions on a model.
func ForStock(db *gorm.DB, model any) *Stock {
	Install(db)
	db = about(db, model)
	db.SkipDefaultTransaction = true
	db.Logger = withoutValues{db.Logger}
	db.TranslateError = false // of this session only; a translated error no longer names its column
	db.PrepareStmt = false
	s := &Stock{db: db, kind: db.Name(), source: sourceOf(db)}
	s.source.conn = Unprepared(s.source.conn)
	if isTransaction(db.Statement.ConnPool) {
		s.source.conn = bare(db.Statement.ConnPool)
	}
	db.Statement.ConnPool = s.source.conn
	s.statements = newStatements(db)
	switch pool := s.source.pool; {
	case pool == nil || isTransaction(s.source.conn):
		s.outside = s.source.conn
	case s.kind == sqlite:
		s.outside = s.statements.on(retrying{s.source.conn, pool}, nil)
	default:
		s.outside = remote{retrying{s.source.conn, pool}, queuesOf(pool), s.kind == mysql}
	}
	return s
}

func (s *Stock) levelOf(ctx context.Context) *level { return innermost(ctx).on(s.source.key) }

func (s *Stock) place(ctx context.Context) place {
	if hasResolver(s.db) || isTransaction(s.source.conn) {
		return placeOf(ctx, s.db)
	}
	return place{outer: s.levelOf(ctx), kind: s.kind, source: s.source, home: s.source.key}
}

// Describe runs work that asks about the schema, and so needs no savepoint.
func (s *Stock) Describe(ctx context.Context, work func(db *gorm.DB) error) error {
	if in := s.levelOf(ctx); in != nil {
		return s.inside(ctx, in, work)
	}
	return work(s.session(ctx, s.outside))
}

// Read runs work that changes nothing, in the context's transaction if there is one.
func (s *Stock) Read(ctx context.Context, work func(db *gorm.DB) error) error {
	if s.levelOf(ctx) == nil {
		defer s.prepare(ctx)
		return work(s.session(ctx, s.outside))
	}
	return s.run(ctx, s.place(ctx), Options{reads: true}, work)
}

// Snapshot is for work inside Read whose statements all have to see one state of the database.
// In a transaction, the isolation of that holds.
func (s *Stock) Snapshot(ctx context.Context, work func(db *gorm.DB) error) error {
	p := s.place(ctx)
	if p.outer != nil {
		return s.inside(ctx, p.outer, work)
	}
	if hasResolver(s.db) {
		if replica := resolve(s.db, s.db.Callback().Query().Get(resolverName)); replica.pool != p.source.pool {
			p.source = replica
		}
	}
	return s.run(ctx, p, Options{reads: true}, work)
}

// Write runs work in a transaction, or in a savepoint of the context's.
func (s *Stock) Write(ctx context.Context, work func(tx *gorm.DB) error) error {
	return s.run(ctx, s.place(ctx), Options{}, work)
}

// Destroy is Write for work that deletes rows, so that foreign keys have to hold.
func (s *Stock) Destroy(ctx context.Context, work func(tx *gorm.DB) error) error {
	return s.run(ctx, s.place(ctx), Options{ForeignKeys: true}, work)
}

// Together runs work that is made of many stock actions, which succeed or fail
// as one. After a deadlock all of it starts over.
func (s *Stock) Together(ctx context.Context, work func(ctx context.Context) error) error {
	defer s.prepare(ctx)
	return s.place(ctx).run(ctx, Options{Repeat: true, Flat: true, stock: true}, work)
}

func (s *Stock) run(ctx context.Context, p place, opts Options, work func(*gorm.DB) error) error {
	opts.Repeat, opts.stock = true, true
	defer s.prepare(ctx)
	return p.run(ctx, opts, func(ctx context.Context) error { return s.inside(ctx, innermost(ctx), work) })
}

func (s *Stock) inside(ctx context.Context, in *level, work func(*gorm.DB) error) error {
	conn, err := in.tx.use(ctx)
	if err != nil {
		return err
	}
	if conn = Unprepared(conn); in.tx.source.pool == s.source.pool {
		conn = s.statements.on(conn, in.tx)
	}
	return work(s.session(ctx, &joined{in, conn}))
}

func (s *Stock) prepare(ctx context.Context) {
	if s.statements != nil && len(s.statements.wanted) > 0 && s.levelOf(ctx) == nil {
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
	s.db.Statement.Settings.Range(func(key, value any) bool { stmt.Settings.Store(key, value); return true })
	return db
}
