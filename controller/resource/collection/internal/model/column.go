package model

import (
	"database/sql/driver"
	"reflect"
	"strings"
	"time"

	"gorm.io/gorm/schema"
)

// Kind says how the values of a column are read and compared.
type Kind uint8

// The kinds of column.
const (
	Opaque Kind = iota // bytes, JSON and serialized values: only NULL can be told apart
	Text
	Int
	Float
	Bool
	Time
	Custom // compared by the database, as its Go type hands it over
)

// Column is a column of a table.
type Column struct {
	Schema *schema.Field
	SQL    string // quoted
	Path   string // on the wire; empty if it has no JSON name
	Kind   Kind

	index []int
	base  reflect.Type // without pointers and sql.Null
}

func newColumn(f *schema.Field, quoted string) *Column {
	c := &Column{Schema: f, SQL: quoted, index: indexOf(f), base: pointee(f.FieldType)}
	for isNullWrapper(c.base) {
		c.base = c.base.Field(0).Type
	}
	c.Kind = kindOf(f, c.base)
	return c
}

// isNullWrapper reports whether t is like sql.Null, or just embeds such a type.
func isNullWrapper(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || !isValuer(t) || t.NumField() == 0 || !t.Field(0).IsExported() {
		return false
	}
	if t.NumField() == 1 {
		return t.Field(0).Anonymous && isNullWrapper(t.Field(0).Type)
	}
	return t.NumField() == 2 && t.Field(1).Name == "Valid" && t.Field(1).Type.Kind() == reflect.Bool
}

func isValuer(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[driver.Valuer]())
}

func kindOf(f *schema.Field, t reflect.Type) Kind {
	declared := strings.ToLower(string(f.DataType))
	switch k := t.Kind(); {
	case f.Serializer != nil, strings.Contains(declared, "json"), k == reflect.Slice, k == reflect.Map, k == reflect.Interface:
		return Opaque
	case t.ConvertibleTo(reflect.TypeFor[time.Time]()):
		return Time
	case decodesItself(t), isValuer(t) && k != reflect.String:
		return Custom
	case k == reflect.String && isTextType(declared):
		return Text
	case k == reflect.String:
		return Custom
	case k == reflect.Bool:
		return Bool
	case reflect.Int <= k && k <= reflect.Uint64:
		return Int
	case k == reflect.Float32, k == reflect.Float64:
		return Float
	}
	return Opaque
}

func isTextType(declared string) bool {
	return declared == string(schema.String) || strings.Contains(declared, "text") || strings.Contains(declared, "char")
}

// Member is the name of the record's member that holds c, or empty.
func (c *Column) Member() string {
	name, _, _ := strings.Cut(c.Path, ".")
	return name
}

// NeverNull reports whether the model rules out NULL.
func (c *Column) NeverNull() bool { return c.Schema.NotNull || c.Schema.PrimaryKey }

// IsTimestamp reports whether GORM keeps c by itself.
func (c *Column) IsTimestamp() bool {
	_, softDelete := reflect.New(c.Schema.IndirectFieldType).Interface().(schema.DeleteClausesInterface)
	return softDelete || c.Schema.AutoCreateTime != 0 || c.Schema.AutoUpdateTime != 0
}

// In returns c's field in a row. It is invalid behind a nil embedded pointer.
func (c *Column) In(row reflect.Value) reflect.Value {
	v, _ := row.FieldByIndexErr(c.index)
	return v
}

// Blank reports whether c holds its zero value in a row.
func (c *Column) Blank(row reflect.Value) bool {
	v := c.In(row)
	return !v.IsValid() || v.IsZero()
}

// Set stores a value of c's own type in a row.
func (c *Column) Set(row, v reflect.Value) { place(row, c.index).Set(v) }

// Of returns what c holds in a row, as [Stored] does.
func (c *Column) Of(row reflect.Value) any { return Stored(c.In(row)) }

// Stored returns v as the database gets it, and nil for NULL. The result can
// be a map key, and is equal on both ends of a relation whatever their Go types.
func Stored(v reflect.Value) any {
	for v.Kind() == reflect.Pointer {
		v = v.Elem()
	}
	switch {
	case !v.IsValid():
		return nil
	case v.Type().PkgPath() != "": // it may have a Value method
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return int64(v.Uint())
	case v.Kind() == reflect.String:
		return v.String()
	}
	if v.CanAddr() {
		v = v.Addr()
	}
	stored, _ := driver.DefaultParameterConverter.ConvertValue(v.Interface()) // a value that cannot be stored matches no row
	switch s := stored.(type) {
	case []byte:
		return blob(s)
	case time.Time:
		return s.UTC()
	}
	return stored
}

// blob is bytes that can be a map key.
type blob string

// Value gives the bytes back.
func (b blob) Value() (driver.Value, error) { return []byte(b), nil }

// place returns a field to write to, and makes the embedded structs on the way.
// It is invalid behind a nil pointer that is not exported.
func place(row reflect.Value, index []int) reflect.Value {
	for _, i := range index {
		if row.Kind() == reflect.Pointer {
			if row.IsNil() {
				if !row.CanSet() {
					return reflect.Value{}
				}
				row.Set(reflect.New(row.Type().Elem()))
			}
			row = row.Elem()
		}
		row = row.Field(i)
	}
	return row
}
