package model

import (
	"reflect"
	"strings"
	"sync/atomic"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/wire"
)

// Kind says how the Go type of a field reads a client's value. [Column.Type] says how that is stored and compared.
type Kind uint8

// The kinds of field.
const (
	Opaque Kind = iota // bytes, lists, maps and serialized values
	Text
	Int
	Float
	Bool
	Time
	Custom // by its own methods
)

// Column is a column of a table.
type Column struct {
	Schema *schema.Field
	SQL    string // quoted
	Path   string // on the wire; empty if it has no JSON name
	Kind   Kind
	// Computed is the SQL of a column that the table lacks. {table} in it is the row's table.
	Computed string

	place   int // among its model's columns
	index   []int
	base    reflect.Type // without pointers and sql.Null
	own     dialect.Kind // what the values of the Go type are
	dialect dialect.Dialect
	typed   atomic.Pointer[dialect.Column]
	missing atomic.Bool

	softDelete bool
	scans      bool // base has a Scan method
	literal    bool // the driver gets the field's value, with no say for a method or a serializer
	lacksNull  bool // the field has no value that stands for NULL
	holdsAny   bool // see that function
}

func newColumn(f *schema.Field, quoted string, d dialect.Dialect) *Column {
	c := &Column{Schema: f, SQL: quoted, index: indexOf(f), base: baseOf(wire.Of(f.FieldType)).Go, dialect: d}
	c.Kind = kindOf(f, c.base)
	c.scans = isScanner(c.base)
	c.literal = c.Kind != Opaque && pointee(f.FieldType) == c.base && !c.scans && !isValuer(c.base) &&
		!reflect.PointerTo(c.base).Implements(reflect.TypeFor[gorm.Valuer]())
	c.lacksNull = c.Kind != Opaque && f.FieldType == c.base && c.base.Kind() != reflect.String
	c.holdsAny = holdsAny(c.base, 0)
	c.own = c.probe()
	_, c.softDelete = reflect.New(f.IndirectFieldType).Interface().(schema.DeleteClausesInterface)
	c.typed.Store(c.reconcile(nil))
	return c
}

// baseOf returns t without its pointers and sql.Null.
func baseOf(t *wire.Type) *wire.Type {
	for t.Kind == wire.Pointer || t.Kind == wire.Null {
		t = t.Elem
	}
	return t
}

func kindOf(f *schema.Field, t reflect.Type) Kind {
	switch k := t.Kind(); {
	case f.Serializer != nil, k == reflect.Slice, k == reflect.Map, k == reflect.Interface:
		return Opaque
	case t.ConvertibleTo(timeType):
		return Time
	case decodesItself(t), isValuer(t) && k != reflect.String:
		return Custom
	case k == reflect.String:
		return Text
	case k == reflect.Bool:
		return Bool
	case reflect.Int <= k && k <= reflect.Uint64:
		return Int
	case k == reflect.Float32, k == reflect.Float64:
		return Float
	}
	return Opaque
}

// Member is the name of the record's member that holds c, or empty.
func (c *Column) Member() string {
	name, _, _ := strings.Cut(c.Path, ".")
	return name
}

// SoftDeletes reports whether a delete sets c, in place of removing the row.
func (c *Column) SoftDeletes() bool { return c.softDelete }

// IsTimestamp reports whether GORM keeps c by itself.
func (c *Column) IsTimestamp() bool {
	return c.softDelete || c.Schema.AutoCreateTime != 0 || c.Schema.AutoUpdateTime != 0
}

// In returns c's field in a row. It is invalid behind a nil embedded pointer.
func (c *Column) In(row Row) reflect.Value {
	v, _ := row.FieldByIndexErr(c.index)
	return v
}

// Blank reports whether c holds its zero value in a row.
func (c *Column) Blank(row Row) bool {
	v := c.In(row)
	return !v.IsValid() || v.IsZero()
}

// Set stores a value of c's own type in a row.
func (c *Column) Set(row Row, v reflect.Value) {
	place(row.Value, c.index).Set(v)
	row.forget(c)
}

// place returns a field to write to, as [wire.Place] does.
func place(row reflect.Value, index []int) reflect.Value { return wire.Place(row, index) }
