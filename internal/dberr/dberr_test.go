package dberr_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/dberr"
	"github.com/gibson/gibson/internal/test/testdb"
)

func TestEachDatabaseReportsTheSameKinds(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		testdb.Exec(t, db,
			"CREATE TABLE a (id integer PRIMARY KEY, name varchar(40) NOT NULL UNIQUE, n integer CHECK (n > 0), twice integer GENERATED ALWAYS AS (n * 2) STORED)",
			"CREATE TABLE b (a_id integer, FOREIGN KEY (a_id) REFERENCES a (id) ON DELETE RESTRICT)",
			"CREATE VIEW totals AS SELECT count(*) AS n FROM a",
			"INSERT INTO a (id, name) VALUES (1, 'database is locked')",
			"INSERT INTO b VALUES (1)")
		for statement, want := range map[string]dberr.Kind{
			"INSERT INTO a (id, name) VALUES (1, 'x')":                  dberr.Unique,
			"INSERT INTO a (id, name) VALUES (2, 'database is locked')": dberr.Unique,
			"INSERT INTO a (id) VALUES (2)":                             dberr.NotNull,
			"UPDATE a SET name = NULL":                                  dberr.NotNull,
			"UPDATE a SET n = 0":                                        dberr.Check,
			"UPDATE a SET twice = 1":                                    dberr.Check,
			"INSERT INTO a (id, name) VALUES ('x', 'x')":                dberr.BadValue,
			"INSERT INTO b VALUES (2)":                                  dberr.ForeignKey,
			"DELETE FROM a":                                             dberr.ForeignKey,
			"INSERT INTO totals VALUES (1)":                             dberr.ReadOnly,
			"UPDATE totals SET n = 1":                                   dberr.ReadOnly,
			"DELETE FROM totals":                                        dberr.ReadOnly,
			"UPDATE a SET nothing_here = 1":                             dberr.Changed,
			"DELETE FROM nothing_here":                                  dberr.Changed,
			"'database is locked'":                                      dberr.Other,
		} {
			_, err := db.ConnPool.ExecContext(t.Context(), statement)
			assert.Equal(t, want, dberr.Of(err).Kind, "%s: %v", statement, err)
			assert.Equal(t, want, dberr.Of(errors.Join(errors.New("first"), fmt.Errorf("wrapped: %w", err))).Kind, statement)
			assert.Equal(t, dberr.Other, dberr.Of(errors.New(err.Error())).Kind, "its words alone: %v", err)
			assert.Equal(t, dberr.Other, dberr.Of(errors.Join(context.Canceled, err)).Kind, statement)
		}
	})
}
