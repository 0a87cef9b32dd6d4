package database

import (
	"context"
	"database/sql"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testdb"
)

func TestAnEvictedStatementIsClosedByItsLastUser(t *testing.T) {
	s := newStatements(testdb.New(t, "sqlite"))
	prepare := func(query string) {
		require.Nil(t, s.find(query))
		s.prepare(t.Context())
	}
	run := func(stmt *sql.Stmt) error { return stmt.QueryRowContext(context.Background()).Scan(new(int)) }
	prepare("SELECT -1")
	held := s.find("SELECT -1")
	require.NotNil(t, held)
	for i := range maxStatements {
		prepare(fmt.Sprint("SELECT ", i))
	}
	assert.False(t, s.kept.Contains("SELECT -1"))
	require.NoError(t, run(held.Stmt))
	held.release()
	assert.ErrorContains(t, run(held.Stmt), "closed")
	assert.False(t, held.hold())
}
