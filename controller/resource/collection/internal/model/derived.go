package model

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"time"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// Derived is a value that a query computes, as a field to filter and sort by.
type Derived struct {
	*Field
	model *Model
	like  *Field // whose Go type gives the value its JSON; nil for a plain number or text
}

// Derive describes the column with that name and type in the result of a query on m. like is a field of m, or nil.
func (m *Model) Derive(name, path string, t *dialect.Column, like *Field) Derived {
	c := &Column{Schema: &schema.Field{Readable: true}, SQL: name, Path: path, Kind: Text, base: reflect.TypeFor[string](), own: dialect.Text, dialect: m.Dialect()}
	if like != nil {
		of := like.Column
		c.Schema, c.Kind, c.index, c.base, c.own = of.Schema, of.Kind, of.index, of.base, of.own
	} else if t.Kind.IsNumber() {
		c.Kind, c.base, c.own = Float, reflect.TypeFor[float64](), dialect.Float
	}
	c.typed.Store(t)
	return Derived{&Field{Path: path, Column: c}, m, like}
}

// Show returns what the driver has given for d as a record would hold it. That is the database's text, if the field cannot.
func (d Derived) Show(ctx context.Context, raw any) any {
	shown, err := d.typed(ctx, raw)
	if f, ok := raw.(float64); err != nil || ok && math.IsNaN(f) {
		shown, _ = d.Column.Type().Text(raw)
	}
	return shown
}

func (d Derived) typed(ctx context.Context, raw any) (any, error) {
	value, err := d.read(raw)
	if err != nil || value == nil {
		return nil, err
	}
	if n, ok := value.(dialect.Number); d.like == nil && ok {
		return json.Number(n), nil
	}
	if d.like == nil {
		return value, nil
	}
	c, t, row := d.Column, d.Column.Type(), d.model.NewRow()
	switch blob, isBlob := value.(dialect.Blob); {
	case c.Kind == Bool && t.Kind.IsNumber() && value != int64(0) && value != int64(1):
		err = dialect.ErrRange
	case c.Kind == Bool && t.Kind.IsNumber():
		err = c.assign(ctx, row, value != int64(0))
	case t.Kind.IsTime():
		err = c.readTime(ctx, t, row, raw)
	case t.Kind == dialect.Decimal && c.Kind != Int && c.Kind != Float:
		err = c.assign(ctx, row, t.Fixed(value))
	case t.Kind.IsNumber() && !isScanner(c.base):
		err = c.readNumber(ctx, t, row, value)
	case isBlob:
		err = c.assign(ctx, row, []byte(blob))
	default:
		err = c.assign(ctx, row, value)
	}
	held := c.In(row)
	for err == nil && held.Type() != c.base {
		if held = reflect.Indirect(held); held.Type() != c.base {
			held = held.Field(0)
		}
	}
	switch {
	case err != nil:
		return nil, err
	case c.base == timeType:
		return held.Interface().(time.Time).UTC(), nil
	case d.like.Quoted && !encodesItself(c.base):
		return fmt.Sprint(held.Interface()), nil
	}
	return held.Addr().Interface(), nil
}

func (d Derived) read(raw any) (any, error) {
	t := d.Column.Type()
	if data, ok := raw.([]byte); ok && t.Kind != dialect.Bytes && t.Kind != dialect.Bool && (t.Kind != dialect.UUID || len(data) != 16) {
		raw = string(data)
	}
	if raw == nil || t.Kind.IsTime() {
		return raw, nil
	}
	value, err := t.Convert(bound(reflect.ValueOf(raw)))
	if _, packed := raw.([]byte); err == nil && packed && t.Kind != dialect.Bool {
		return bound(reflect.ValueOf(raw)), nil
	}
	return value, err
}
