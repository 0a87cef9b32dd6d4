// Package generate writes GORM models for the tables of a database, as the command "gibson models" does.
package generate

import (
	"context"
	"fmt"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// Package is the Go package "models".
type Package struct {
	// Source has a model for each table and view, and a function Define that makes them collections.
	// The same schema gives the same source.
	Source []byte
	// Models is their number.
	Models int
	// Notes name what is left out or served in part, each with its reason.
	Notes []string
}

// Models reads the schema of db, and changes nothing in it.
func Models(ctx context.Context, db *gorm.DB) (*Package, error) {
	d := dialect.Of(db)
	if d == nil {
		return nil, fmt.Errorf("the database is %s; use SQLite, PostgreSQL or MySQL", db.Name())
	}
	s := &schema{db: db.WithContext(ctx), dialect: d, types: names{"Define": true}}
	if err := s.read(); err != nil {
		return nil, err
	}
	s.associate()
	source, err := s.source()
	return &Package{Source: source, Models: len(s.models), Notes: s.notes}, err
}

// schema is the models of one database, as they are made.
type schema struct {
	db      *gorm.DB
	dialect dialect.Dialect
	types   names
	models  []*tableModel
	notes   []string
}

func (s *schema) note(table, format string, args ...any) {
	s.notes = append(s.notes, table+": "+fmt.Sprintf(format, args...))
}
