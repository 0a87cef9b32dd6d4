package database

import (
	"context"
	"database/sql"

	"gorm.io/gorm"
)

// resolverName is that of the callbacks by which gorm.io/plugin/dbresolver chooses a statement's pool.
const resolverName = "gorm:db_resolver"

// source is where statements go.
type source struct {
	conn gorm.ConnPool
	pool *sql.DB // nil if conn is of the user's own kind
	key  any     // the same for all pools of one database
}

func sourceAt(conn gorm.ConnPool) source {
	s := source{conn: unwrapped(conn)}
	switch c := Unprepared(s.conn).(type) {
	case *sql.DB:
		s.pool = c
	case gorm.GetDBConnector:
		s.pool, _ = c.GetDBConn()
	case *sql.Tx:
		s.pool, _ = (&gorm.DB{Config: &gorm.Config{ConnPool: c}}).DB()
	}
	if s.key = s.pool; s.pool == nil {
		s.key = Unprepared(s.conn)
	}
	return s
}

func hasResolver(db *gorm.DB) bool { return db.Plugins[resolverName] != nil }

// sourceOf returns where a write to db's table goes, if it is in no transaction.
func sourceOf(db *gorm.DB) source {
	if !hasResolver(db) {
		return sourceAt(db.Statement.ConnPool)
	}
	choose := db.Callback().Create().Get(resolverName)
	s := resolve(db, choose)
	if s.pool == nil {
		return s
	}
	// The resolver does not tell which sources are one database, other than by choosing among them.
	const draws = 100
	q := queuesOf(s.pool)
	if q.leader.Load() == nil {
		setup.Lock()
		if q.leader.Load() == nil {
			for range draws {
				if other := resolve(db, choose).pool; other != nil && other != s.pool {
					queuesOf(other).leader.Store(q)
				}
			}
			q.leader.Store(q)
		}
		setup.Unlock()
	}
	s.key = q.leader.Load()
	return s
}

// resolve asks a callback of the resolver's about a statement like db's.
func resolve(db *gorm.DB, choose func(*gorm.DB)) source {
	like, asking := db.Statement, &gorm.DB{Config: db.Config}
	asking.Statement = &gorm.Statement{
		DB: asking, Context: like.Context, ConnPool: db.ConnPool,
		Table: like.Table, Model: like.Model, Schema: like.Schema, Clauses: like.Clauses,
	}
	asking.Statement.SQL.WriteString(like.SQL.String())
	like.Settings.Range(func(key, value any) bool { asking.Statement.Settings.Store(key, value); return true })
	choose(asking)
	return sourceAt(asking.Statement.ConnPool)
}

// Pool returns that of the database which holds a model's table. It is db's own unless dbresolver has another.
func Pool(db *gorm.DB, model any) *sql.DB {
	if q, ok := sourceOf(about(db, model)).key.(*queues); ok {
		return q.pool.Value()
	}
	return sourceAt(db.Statement.ConnPool).pool
}

// about returns a session that tells the resolver of a model.
func about(db *gorm.DB, model any) *gorm.DB {
	db = db.Session(&gorm.Session{NewDB: true, Context: context.Background()})
	db.Statement.Model = model
	return db
}
