package model

import (
	"context"
	"database/sql"
	"fmt"
	"maps"
	"reflect"
	"sync"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// Scan makes a SELECT or an INSERT read its rows by the table's description.
func (m *Model) Scan(stmt *gorm.Statement) {
	scanner := m.scanner.Load()
	if scanner == nil {
		return
	}
	for _, name := range [...]string{"FROM", "VALUES"} {
		c := stmt.Clauses[name]
		c.AfterExpression = scanner
		stmt.Clauses[name] = c
	}
}

// scanner is GORM's schema with other setters for some fields. GORM looks the schema up as it starts on a
// statement, so this takes its place while the SQL is written: after the callbacks, and ahead of the rows.
type scanner struct{ schema *schema.Schema }

// Build writes nothing.
func (s *scanner) Build(b clause.Builder) {
	if stmt, ok := b.(*gorm.Statement); ok && stmt.Schema != nil && stmt.Schema.ModelType == s.schema.ModelType {
		stmt.Schema = s.schema
	}
}

// newScanner returns nil if no column of m has a reader.
func (m *Model) newScanner() *scanner {
	fields := map[string]*schema.Field{}
	for _, c := range m.Columns {
		t, f := c.Type(), c.Schema
		if read := c.reader(t); read != nil {
			f = c.reading(read)
			fields[f.DBName] = f
		}
		if f != c.Schema || t.Name != f.DBName { // SQLite answers in the table's own letter case
			fields[t.Name] = f
		}
	}
	if len(fields) == 0 {
		return nil
	}
	s, _ := reflect.TypeAssert[*schema.Schema](reflect.New(m.template.Type()))
	reflect.ValueOf(s).Elem().Set(m.template)
	s.FieldsByDBName = maps.Clone(s.FieldsByDBName)
	maps.Copy(s.FieldsByDBName, fields)
	return &scanner{s}
}

// cell takes a value as the driver gives it.
type cell struct{ value any }

type cells struct{}

var spareCells = sync.Pool{New: func() any { return new(cell) }}

func (cells) Get() any { return spareCells.Get() }

func (cells) Put(v any) {
	if c, ok := v.(*cell); ok {
		c.value = nil
		spareCells.Put(c)
	}
}

// Scan implements sql.Scanner. Bytes are the driver's only until it returns.
func (c *cell) Scan(value any) error {
	if data, ok := value.([]byte); ok {
		value = append([]byte{}, data...)
	}
	c.value = value
	return nil
}

// reader stores a value from the driver, which is not NULL, in a row.
type reader func(ctx context.Context, row Row, raw any) error

func (c *Column) reading(read reader) *schema.Field {
	f := *c.Schema
	f.NewValuePool = cells{}
	f.Set = func(ctx context.Context, row reflect.Value, v any) error {
		scanned, ok := v.(*cell)
		if !ok {
			return c.Schema.Set(ctx, row, v)
		}
		if row = reflect.Indirect(row); scanned.value == nil {
			if held := c.In(Row{Value: row}); held.IsValid() {
				held.SetZero()
			}
			return nil
		}
		if err := read(ctx, Row{Value: row}, scanned.value); err != nil {
			return fmt.Errorf("reading the column %s into %s: %w", f.DBName, f.FieldType, err)
		}
		return nil
	}
	return &f
}

// Read stores a value from the driver, which is not NULL, in a row.
func (c *Column) Read(ctx context.Context, row Row, raw any) error {
	if read := c.reader(c.Type()); read != nil {
		return read(ctx, row, raw)
	}
	return c.assign(ctx, row, raw)
}

// reader returns nil where the column is left to GORM.
func (c *Column) reader(t *dialect.Column) reader {
	switch {
	case c.Schema.Serializer != nil && c.own != dialect.JSON:
	case t.Kind == dialect.JSON && holdsAny(c.base, 0):
		return c.readJSON
	case isBytes(c.base) && c.base.Name() != "" && c.Schema.Serializer == nil: // which database/sql fills from bytes, and not from text
		return c.assign
	case c.Kind == Opaque:
	case t.Kind.IsTime():
		return func(ctx context.Context, row Row, raw any) error { return c.readTime(ctx, t, row, raw) }
	case isScanner(c.base), c.Kind == Custom:
	case t.Kind == dialect.Decimal && c.Kind != Float, t.Kind == dialect.Float && (t.Bits == 32 || c.Kind != Float),
		t.Kind == dialect.Bool && (t.Bits == 1 || c.Kind == Int):
		return func(ctx context.Context, row Row, raw any) error { return c.readNumber(ctx, t, row, raw) }
	case c.base.PkgPath() != "" || pointee(c.Schema.FieldType) != c.base:
	case c.Kind == Text: // GORM reads these two rightly, in twice the time
		return c.readText
	case c.Kind == Int && c.base.Kind() <= reflect.Int64:
		return c.readInt
	}
	return nil
}

func (c *Column) readText(_ context.Context, row Row, raw any) error {
	text, err := converted[string](raw)
	within(place(row.Value, c.index)).SetString(text)
	return err
}

func (c *Column) readInt(_ context.Context, row Row, raw any) error {
	n, err := converted[int64](raw)
	out := within(place(row.Value, c.index))
	if err == nil && out.OverflowInt(n) {
		return fmt.Errorf("%d %w", n, dialect.ErrRange)
	}
	out.SetInt(n)
	return err
}

// converted returns a value from the driver as database/sql would scan it into a T.
func converted[T any](raw any) (T, error) {
	if v, ok := raw.(T); ok {
		return v, nil
	}
	var scanned sql.Null[T]
	err := scanned.Scan(raw)
	return scanned.V, err
}

func (c *Column) readTime(ctx context.Context, t *dialect.Column, row Row, raw any) error {
	read, ok := t.ReadTime(raw)
	_, wasTime := raw.(time.Time)
	switch {
	case !ok:
		return c.assign(ctx, row, raw)
	case !wasTime && isScanner(c.base) && c.assign(ctx, row, raw) == nil: // it may expect the driver's text
		return nil
	case c.Kind == Text && t.Kind == dialect.Date:
		return c.assign(ctx, row, read.Format(time.DateOnly))
	case c.Kind == Text:
		return c.assign(ctx, row, read.UTC().Format(time.RFC3339Nano))
	}
	return c.assign(ctx, row, read)
}

func (c *Column) readNumber(ctx context.Context, t *dialect.Column, row Row, raw any) error {
	value, err := t.Convert(bound(reflect.ValueOf(raw)))
	if err == nil && c.Kind == Int {
		value, err = decimal.Convert(value)
	}
	_, spelled := raw.(string)
	_, long := value.(dialect.Number)
	switch {
	case err != nil, spelled && c.Kind == Text:
		value = raw
	case c.Kind == Text, long:
		value = t.Fixed(value)
	}
	return c.assign(ctx, row, value)
}

// assign stores a value in c's field, behind its pointers and sql.Null.
func (c *Column) assign(ctx context.Context, row Row, value any) error {
	out := within(place(row.Value, c.index))
	if s, ok := reflect.TypeAssert[sql.Scanner](out.Addr()); ok {
		return s.Scan(value)
	}
	if v := reflect.ValueOf(value); (v.Kind() == out.Kind() || out.Kind() == reflect.Slice) && v.CanConvert(out.Type()) {
		out.Set(v.Convert(out.Type()))
		return nil
	}
	if data, ok := value.([]byte); ok {
		value = string(data)
	}
	return c.Schema.Set(ctx, row.Value, value)
}

// within returns the place for the value that v points to or wraps, and makes the way there.
func within(v reflect.Value) reflect.Value {
	for {
		switch {
		case v.Kind() == reflect.Pointer:
			v.Set(reflect.New(v.Type().Elem()))
			v = v.Elem()
		case v.Kind() == reflect.Struct && v.Type() != timeType && isNullWrapper(v.Type()):
			if v.NumField() == 2 {
				v.Field(1).SetBool(true)
			}
			v = v.Field(0)
		default:
			return v
		}
	}
}
