package model

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// Type returns the column as its table describes it, with what the field keeps in
// it. While there is no such column, it is what the field suggests.
func (c *Column) Type() *dialect.Column { return c.typed.Load() }

// Missing reports whether the table is known to lack the column.
func (c *Column) Missing() bool { return c.missing.Load() }

// NeverNull reports whether the table rules out NULL.
func (c *Column) NeverNull() bool { return c.Type().NotNull }

// Ordered reports whether c's values can be compared and sorted.
func (c *Column) Ordered() bool {
	kind := c.Type().Kind
	return c.Kind != Opaque && kind != dialect.JSON && kind != dialect.Array && kind != dialect.Opaque
}

// Equatable reports whether c can be asked to equal a value.
func (c *Column) Equatable() bool {
	kind := c.Type().Kind
	return c.Ordered() || c.Kind != Opaque && c.isString() && (kind == dialect.JSON || kind == dialect.Array)
}

// Textual reports whether c has a text to match, which is the same on every database.
func (c *Column) Textual() bool {
	switch c.Type().Kind {
	case dialect.Text, dialect.Enum, dialect.UUID:
		return c.Kind == Text || c.Kind == Custom
	case dialect.Other, dialect.Int, dialect.JSON:
		return c.Kind != Opaque && c.isString()
	default:
		return false
	}
}

func (c *Column) isString() bool { return c.base.Kind() == reflect.String }

// reconcile returns the type that c's values have in a column, which may be nil.
func (c *Column) reconcile(column *dialect.Column) *dialect.Column {
	var t dialect.Column
	if column != nil {
		t = *column
	} else {
		f := c.Schema
		t = dialect.Column{
			Name: f.DBName, Kind: c.suggested(), NotNull: f.NotNull || f.PrimaryKey, HasDefault: f.HasDefaultValue, Identity: f.AutoIncrement,
			Bits: 64,
		}
	}
	switch {
	case t.Loose && c.overrules(t.Kind):
		t.Kind, t.Precision, t.Zone = c.own, 0, nil
	case t.Kind == dialect.Text && (c.own == dialect.Decimal || c.own == dialect.UUID || c.own == dialect.JSON),
		t.Kind == dialect.Bytes && c.own == dialect.JSON:
		t.Kind, t.InText = c.own, true
	}
	if t.Kind == dialect.Time && (column == nil || column.Kind != dialect.Time) {
		t.Scale = dialect.Microseconds
	}
	if t.Kind == dialect.Text && t.Length == 0 && c.Kind == Text {
		t.Length = c.Schema.Size // which SQLite's migrator leaves out
	}
	t.Narrow = c.Kind == Float && c.base.Kind() == reflect.Float32
	return &t
}

// overrules reports whether the field says more than a type that is only a hint:
// SQLite keeps booleans in numbers, and times in texts and numbers.
func (c *Column) overrules(declared dialect.Kind) bool {
	switch c.own {
	case dialect.Bool:
		return true
	case dialect.Time:
		return !declared.IsTime()
	case dialect.Int, dialect.Float:
		return declared == dialect.Other || declared.IsTime()
	case dialect.UUID: // it may be kept as bytes
		return false
	default:
		return declared == dialect.Other
	}
}

// suggested is the kind of a column that is not known, as when Build checks the filter of a grant.
func (c *Column) suggested() dialect.Kind {
	declared := string(c.Schema.DataType)
	switch named := dialect.KindNamed(declared); {
	case strings.HasSuffix(declared, "[]"):
		return dialect.Array
	case named == dialect.JSON, named != dialect.Other && c.Kind == Text:
		return named
	}
	return c.own
}

// probe finds out what the values of c's Go type are. A type with methods of its own is tried.
func (c *Column) probe() (kind dialect.Kind) {
	if c.Schema.Serializer != nil {
		if _, ok := c.Schema.Serializer.(schema.JSONSerializer); ok {
			return dialect.JSON
		}
		return dialect.Other
	}
	if kind, ok := plainKinds[c.Kind]; ok {
		return kind
	}
	defer func() { _ = recover() }() // its methods need not expect these values
	sample := reflect.New(c.base).Elem()
	switch c.base.Kind() {
	case reflect.Map:
		sample.Set(reflect.MakeMap(c.base))
	case reflect.Slice:
		sample.Set(reflect.MakeSlice(c.base, 0, 0))
	default:
	}
	text := fmt.Sprint(bound(sample))
	switch {
	case c.base == rawJSON, text == "[]",
		c.base.Kind() != reflect.Slice && strings.HasPrefix(text, "{") && json.Valid([]byte(text)): // a slice's {} is an array of PostgreSQL
		return dialect.JSON
	case c.Kind == Opaque:
	case dialect.IsUUID(text):
		return dialect.UUID
	case decodeJSON(sample, "abc", false) != nil && decodeJSON(sample, "12.25", true) == nil && isNumber(bound(sample), "12.25"):
		return dialect.Decimal
	}
	return dialect.Other
}

var plainKinds = map[Kind]dialect.Kind{Text: dialect.Text, Int: dialect.Int, Float: dialect.Float, Bool: dialect.Bool, Time: dialect.Time}

func isBytes(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
}

// Misfit reports whether the field cannot take what its column gives.
func (c *Column) Misfit() bool {
	if c.Schema.Serializer != nil || c.scans || !c.Schema.Readable {
		return false
	}
	switch t := c.Type(); c.Kind {
	case Time:
		return !t.Kind.IsTime()
	case Int, Float, Bool:
		return !t.Kind.IsNumber() && t.Kind != dialect.Bool && t.Kind != dialect.Text && (t.Kind != dialect.Other || !t.Loose && t.Declared != "oid")
	case Opaque:
		return c.base.Kind() == reflect.Slice && !isBytes(c.base) || c.base.Kind() == reflect.Map
	default:
		return false
	}
}
