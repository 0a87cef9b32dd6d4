package model

import (
	"encoding/json"
	"fmt"
	"reflect"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/jsoncodec"
)

// ReadBack makes c's value in a row what it would be once it was stored and read again, or reports that this is not known.
func (c *Column) ReadBack(row Row) bool {
	v, t, f := c.In(row), c.Type(), c.Schema
	switch {
	case !v.IsValid() || c.Kind == Opaque || c.Kind == Custom || c.Missing():
		return false
	case v.Kind() == reflect.Pointer && v.IsNil():
		return true
	case pointee(f.FieldType) != c.base: // as sql.Null
		return v.IsZero() && (f.FieldType.PkgPath() == "database/sql" || f.FieldType.PkgPath() == "gorm.io/gorm")
	case !f.Readable || !f.Creatable || t.Kind != c.own:
		return false
	case c.base == timeType:
		held, ok := c.Normal(v).(time.Time)
		if ok = ok && t.Zone == nil; ok {
			within(v).Set(reflect.ValueOf(held))
		}
		return ok
	case c.base.PkgPath() != "" && (isScanner(c.base) || isValuer(c.base) || reflect.PointerTo(c.base).Implements(reflect.TypeFor[gorm.Valuer]())):
		return false
	case c.Kind == Text: // SQLite may make a number of it in a column of any other type
		return !t.Padded && (!t.Loose || dialect.KindNamed(t.Declared) == dialect.Text)
	}
	return c.Kind == Int || c.Kind == Bool
}

// Set stores a decoded value in a row.
func (f *Field) Set(row Row, v reflect.Value) {
	if to := place(row.Value, f.Index); to.IsValid() {
		to.Set(v)
		detach(to, maxCloneDepth)
	}
	for _, c := range f.Columns {
		row.mark(c, nil)
	}
}

// Holds reports whether a client would see no change if v were stored in a row.
func (f *Field) Holds(row Row, v reflect.Value) bool {
	if f.Secret { // or a write that changes nothing would confirm a guess
		return false
	}
	held, err := row.FieldByIndexErr(f.Index)
	if err != nil {
		return v.IsZero()
	}
	if f.Always {
		held, v = f.NotNil(held), f.NotNil(v)
	}
	c := f.Column
	switch {
	case c != nil && c.Ordered():
		if stored := c.Normal(held); stored != nil && stored == c.Normal(v) {
			return true
		}
	case c == nil, !encodesItself(c.base), c.base == rawJSON, c.Schema.Serializer != nil && c.own == dialect.JSON:
		return sameJSON(encoded(held), encoded(v))
	case c.Type().Kind == dialect.JSON && isValuer(c.base): // its own encoding may hide a difference
		if sameJSON(json.RawMessage(fmt.Sprint(bound(held))), json.RawMessage(fmt.Sprint(bound(v)))) && bound(v) != nil {
			return true
		}
	}
	return reflect.DeepEqual(held.Interface(), v.Interface())
}

// encoded returns the JSON that a client reads of v, or v itself if there is none.
func encoded(v reflect.Value) any {
	if v.CanAddr() { // for the methods of a pointer
		v = v.Addr()
	}
	if data, err := jsoncodec.Append(nil, v.Interface()); err == nil {
		return json.RawMessage(data)
	}
	return v.Interface()
}
