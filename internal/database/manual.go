package database

import (
	"context"
	"database/sql"
	"database/sql/driver"

	"gorm.io/gorm"
)

// manual is a transaction that is begun and ended by statements. MySQL's driver gives
// its own COMMIT no deadline, and PostgreSQL's takes no settings along with its BEGIN.
type manual struct {
	gorm.ConnPool // conn, without its way to begin another
	conn          *sql.Conn
	life          context.Context
	claim         func() bool // true for the one caller who is to end it
}

func beginManually(life context.Context, pool *sql.DB, statements ...string) (gorm.ConnPool, error) {
	conn, err := pool.Conn(life)
	if err != nil {
		return nil, err
	}
	m := &manual{ConnPool: conn, conn: conn, life: life}
	for _, statement := range statements {
		if _, err := conn.ExecContext(life, statement); err != nil {
			m.discard()
			return nil, err
		}
	}
	m.claim = context.AfterFunc(life, m.discard)
	return m, nil
}

func (m *manual) Commit() error   { return m.end("COMMIT") }
func (m *manual) Rollback() error { return m.end("ROLLBACK") }

func (m *manual) end(statement string) error {
	if !m.claim() {
		return sql.ErrTxDone
	}
	if _, err := m.conn.ExecContext(m.life, statement); err != nil {
		go m.discard() // which waits for any rows that are open
		return err
	}
	_ = m.conn.Close() // only a second call fails
	return nil
}

// discard closes the connection, at which the server rolls back.
func (m *manual) discard() { _ = m.conn.Raw(func(any) error { return driver.ErrBadConn }) }
