package database

import (
	"context"
	"database/sql"
	"errors"
)

// mysqlLock is the name of the lock. All databases of a server share the names.
const mysqlLock = "LEFT(CONCAT('books.', DATABASE()), 64)"

// lockMySQL keeps other replicas from migrating until unlock is called or the
// process ends. The lock belongs to a connection, so until then the pool has one.
func lockMySQL(ctx context.Context, pool *sql.DB) (unlock func(), err error) {
	connections := pool.Stats().MaxOpenConnections
	pool.SetMaxOpenConns(1)
	var locked bool
	if err := pool.QueryRowContext(ctx, "SELECT GET_LOCK("+mysqlLock+", ?)", lockSeconds).Scan(&locked); err != nil {
		return nil, err
	}
	if !locked {
		return nil, errors.New("another replica has been migrating it for too long")
	}
	return func() {
		_, _ = pool.ExecContext(ctx, "DO RELEASE_LOCK("+mysqlLock+")")
		pool.SetMaxOpenConns(connections)
		pool.SetMaxIdleConns(connections)
	}, nil
}

// resumeMySQL makes up for a change of schema that cannot be rolled back. The
// migrations skip the tables that exist, so those have to be ours, and a start
// that was cut short may have left goose's own table without its first row.
func resumeMySQL(ctx context.Context, pool *sql.DB) error {
	var tables, versioned int
	err := pool.QueryRowContext(ctx, `SELECT COUNT(*), COUNT(IF(table_name = 'goose_db_version', 1, NULL))
		FROM information_schema.tables WHERE table_schema = DATABASE()`).Scan(&tables, &versioned)
	switch {
	case err != nil || tables == 0:
		return err
	case versioned == 0:
		return errForeign
	}
	_, err = pool.ExecContext(ctx, `INSERT INTO goose_db_version (version_id, is_applied)
		SELECT 0, TRUE FROM DUAL WHERE NOT EXISTS (SELECT 1 FROM goose_db_version)`)
	return err
}
