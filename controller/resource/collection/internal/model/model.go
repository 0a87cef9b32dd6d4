// Package model joins the two descriptions of a struct, GORM's and
// encoding/json's, so that a name on the wire leads to a column.
package model

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/wire"
)

// Model is a table and the JSON form of its rows. After [Model.Link], only its
// description changes, which its [Catalog] replaces when the table has changed.
type Model struct {
	Name   string // of the collection; empty for a join table
	Schema *schema.Schema
	Table  string // quoted
	// Live selects the rows that are not soft-deleted. It speaks of clause.CurrentTable.
	Live []clause.Expression

	Key       Key // empty if the model has none
	Columns   []*Column
	Computed  []*Column   // read with the Columns, and never written
	Fields    []*Field    // the members of the JSON object, less the relations
	Relations []*Relation // those with a JSON name and a target that is defined
	// Joins lead to the rows of join tables that go when a row of this model does.
	Joins []Hop
	// References are its foreign keys to collections, as associations declare them.
	References []Reference
	reads

	db          *gorm.DB
	catalog     *Catalog
	undefined   map[string]reflect.Type // the targets of relations that have a JSON name, and are no collections
	described   atomic.Pointer[dialect.Table]
	references  atomic.Pointer[[]Reference]
	constraints []string // of a join table; see [Model.IsGORMs]
	findings    atomic.Pointer[findings]
	list        reflect.Type // a slice of rows
	uniqueKey   atomic.Bool
}

// Field is a member of a record. It is a column, a struct that GORM spreads
// over several, or a value that only hooks deal with.
type Field struct {
	wire.Member              // Index starts at the model
	Type        reflect.Type // that of Member, as Go has it
	Path        string       // the name, after those of the fields around it
	Column      *Column      // if it is exactly one
	Columns     []*Column    // all that it is stored in
	Parts       []*Field     // of an embedded struct that has a name of its own

	sent
}

// Parse describes the struct type t as the collection of that name.
func (c *Catalog) Parse(db *gorm.DB, t reflect.Type, name string) (*Model, error) {
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("%s is not a struct; name the model's struct type itself", t)
	}
	if encodesItself(t) {
		return nil, fmt.Errorf("%s encodes itself, so its fields cannot be selected or hidden; use json tags, and move the method to a field's type", t)
	}
	stmt := &gorm.Statement{DB: db}
	if err := stmt.Parse(reflect.New(t).Interface()); err != nil {
		return nil, fmt.Errorf("GORM cannot read the model: %w", err)
	}
	m := c.table(db, stmt.Schema)
	m.Name = name
	for _, f := range m.Schema.PrimaryFields {
		if strings.EqualFold(f.TagSettings["PRIMARYKEY"], "false") { // GORM makes a key of an ID all the same
			continue
		}
		part := m.column(f)
		if part == nil || part.Kind == Opaque {
			return nil, errors.New("the primary key cannot be written in a URL; use a number, a string or a type with UnmarshalText")
		}
		m.Key = append(m.Key, part)
	}
	m.Fields = m.members(t, nil)
	return m, nil
}

func (c *Catalog) table(db *gorm.DB, s *schema.Schema) *Model {
	stmt := &gorm.Statement{DB: db, Schema: s, Table: s.Table, Clauses: map[string]clause.Clause{}}
	m := &Model{Schema: s, Table: stmt.Quote(s.Table), db: db, catalog: c, list: reflect.SliceOf(s.ModelType)}
	c.models = append(c.models, m)
	for _, name := range s.DBNames {
		column := newColumn(s.FieldsByDBName[name], stmt.Quote(name), c.dialect)
		column.place = len(m.Columns)
		m.Columns = append(m.Columns, column)
	}
	for _, live := range s.QueryClauses {
		stmt.AddClause(live)
	}
	if where, ok := stmt.Clauses["WHERE"].Expression.(clause.Where); ok {
		m.Live = where.Exprs
	}
	return m
}

func (m *Model) members(t reflect.Type, outer *Field) []*Field {
	var fields []*Field
	for _, member := range wire.Of(pointee(t)).Members {
		f := &Field{Member: member, Type: member.Type.Go, Path: member.Name}
		if outer != nil {
			f.Index, f.Path = slices.Concat(outer.Index, f.Index), outer.Path+"."+f.Name
		}
		if slices.ContainsFunc(m.relationships(), func(r *schema.Relationship) bool { return slices.Equal(indexOf(r.Field), f.Index) }) {
			continue
		}
		m.store(f)
		f.prepare(m)
		fields = append(fields, f)
	}
	return fields
}

// store finds the columns that hold f.
func (m *Model) store(f *Field) {
	for _, c := range m.Columns {
		if len(c.index) < len(f.Index) || !slices.Equal(c.index[:len(f.Index)], f.Index) {
			continue
		}
		f.Columns = append(f.Columns, c)
		if len(c.index) == len(f.Index) {
			f.Column, c.Path = c, f.Path
		}
	}
	if f.Column == nil && len(f.Columns) > 0 && !encodesItself(f.Type) {
		f.Parts = m.members(f.Type, f)
	}
}

// New returns a pointer to a blank row.
func (m *Model) New() any { return reflect.New(m.Schema.ModelType).Interface() }

// NewList returns a pointer to an empty slice of rows.
func (m *Model) NewList() reflect.Value { return reflect.New(m.list) }

// Selected returns the columns that a query for whole rows reads, computed ones too.
func (m *Model) Selected() []*Column {
	if len(m.Computed) == 0 && !slices.ContainsFunc(m.Columns, func(c *Column) bool { return !c.Selected() }) {
		return m.Columns
	}
	return append(m.Stored(), m.Computed...)
}

// Stored returns those of them that the table has.
func (m *Model) Stored() []*Column {
	return slices.DeleteFunc(slices.Clone(m.Columns), func(c *Column) bool { return !c.Selected() })
}

// Field returns the member of that name, or nil.
func (m *Model) Field(name string) *Field { return named(m.Fields, name) }

// Part returns the member of f that has the name, or nil.
func (f *Field) Part(name string) *Field { return named(f.Parts, name) }

func named(fields []*Field, name string) *Field {
	for _, f := range fields {
		if f.Name == name {
			return f
		}
	}
	return nil
}

// Relation returns the association of that name, or nil.
func (m *Model) Relation(name string) *Relation {
	for _, r := range m.Relations {
		if r.Name == name {
			return r
		}
	}
	return nil
}

// ColumnNamed returns the column with that name in the database, or nil.
func (m *Model) ColumnNamed(name string) *Column {
	for _, c := range m.Columns {
		if c.Schema.DBName == name {
			return c
		}
	}
	return nil
}

func (m *Model) column(f *schema.Field) *Column { return m.ColumnNamed(f.DBName) }

// indexOf undoes GORM's marking of embedded pointers by negative numbers.
func indexOf(f *schema.Field) []int {
	index := slices.Clone(f.StructField.Index)
	for i, n := range index {
		if n < 0 {
			index[i] = -n - 1
		}
	}
	return index
}

// isEncoder reports whether a t, and not only a pointer to it, has a method that encodes it.
func isEncoder(t reflect.Type) bool {
	return t.Implements(reflect.TypeFor[json.Marshaler]()) || t.Implements(reflect.TypeFor[encoding.TextMarshaler]())
}

func encodesItself(t reflect.Type) bool { return wire.Of(pointee(t)).Has(wire.Marshalers) }

func decodesItself(t reflect.Type) bool { return wire.Of(pointee(t)).Has(wire.Unmarshalers) }

func pointee(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}
