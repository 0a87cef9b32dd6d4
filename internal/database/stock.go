package database

import (
	"context"

	"gorm.io/gorm"
)

// Stock runs the work of stock actions, which may be repeated.
type Stock struct {
	db         *gorm.DB
	statements *statements // nil where none are kept
}

// ForStock prepares db for the stock actions.
func ForStock(db *gorm.DB) *Stock {
	db = db.Session(&gorm.Session{NewDB: true, SkipDefaultTransaction: true, Context: context.Background()})
	db.TranslateError = false // of this session only; a translated error no longer names its column
	db.Statement.ConnPool = unprepared(db.Statement.ConnPool)
	return &Stock{db, newStatements(db)}
}

// Describe runs work that asks about the schema, and so needs no savepoint.
func (s *Stock) Describe(ctx context.Context, work func(db *gorm.DB) error) error {
	if in := levelOf(ctx, s.db); in != nil {
		if _, err := in.enter(ctx, Options{}); err != nil {
			return err
		}
		defer in.inner.release()
	}
	return work(s.session(ctx))
}

// Read runs work that changes nothing, in the context's transaction if there is one.
func (s *Stock) Read(ctx context.Context, work func(db *gorm.DB) error) error {
	if levelOf(ctx, s.db) == nil {
		defer s.prepare(ctx)
		return work(s.prepared(ctx))
	}
	// On PostgreSQL even a failed read would spoil the transaction, but for a savepoint.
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
	return Run(ctx, s.db, opts, func(ctx context.Context) error { return work(s.prepared(ctx)) })
}

func (s *Stock) prepare(ctx context.Context) {
	if s.statements != nil && len(s.statements.wanted) > 0 && levelOf(ctx, s.db) == nil {
		s.statements.prepare(ctx)
	}
}

func (s *Stock) prepared(ctx context.Context) *gorm.DB {
	db := s.session(ctx)
	if s.statements != nil {
		db.Statement.ConnPool = s.statements.on(db.Statement.ConnPool)
	}
	return db
}

func (s *Stock) session(ctx context.Context) *gorm.DB {
	db := bind(ctx, s.db.Session(&gorm.Session{NewDB: true, Context: ctx}))
	db.Statement.ConnPool = unprepared(db.Statement.ConnPool)
	return db
}
