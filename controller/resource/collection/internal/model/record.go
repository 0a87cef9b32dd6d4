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

// Record returns the given fields of a row as encoding/json would write them, with times in UTC.
func Record(row reflect.Value, fields []*Field, spare int) map[string]any {
	record := make(map[string]any, len(fields)+spare)
	for _, f := range fields {
		if f.simple {
			record[f.Name] = simpleValue(row.Field(f.Index[0]))
		} else if v, err := row.FieldByIndexErr(f.Index); err == nil && f.Always {
			record[f.Name] = f.encodable(row, f.NotNil(v))
		} else if err == nil && !f.omits(v) {
			record[f.Name] = f.encodable(row, v)
		}
	}
	return record
}

// isSimple reports whether f is a string, an int or an int64, or points to one, and has no option in its tag.
func (f *Field) isSimple() bool {
	t := f.Type
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return len(f.Index) == 1 && f.Column != nil && f.Column.Kind != Opaque && !f.OmitEmpty && !f.OmitZero && !f.Quoted && !f.Always &&
		(t == reflect.TypeFor[string]() || t == reflect.TypeFor[int]() || t == reflect.TypeFor[int64]())
}

// simpleValue is encodable for such a field, in a third of the time.
func simpleValue(v reflect.Value) any {
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.String:
		return v.String()
	case reflect.Int:
		return int(v.Int())
	case reflect.Int64:
		return v.Int()
	default:
		return nil
	}
}

// AppendJSON appends the JSON of f's value in a row, whether or not a record would leave it out.
func (f *Field) AppendJSON(dst []byte, row reflect.Value) ([]byte, error) {
	var value any
	if f.simple {
		value = simpleValue(row.Field(f.Index[0]))
	} else if v, err := row.FieldByIndexErr(f.Index); err == nil {
		value = f.encodable(row, v)
	}
	return jsoncodec.Append(dst, value)
}

func (f *Field) omits(v reflect.Value) bool {
	if f.OmitZero {
		if v.IsZero() {
			return true
		}
		if z, ok := reflect.TypeAssert[interface{ IsZero() bool }](v); ok && z.IsZero() {
			return true
		}
	}
	if !f.OmitEmpty {
		return false
	}
	switch v.Kind() {
	case reflect.Array, reflect.Map, reflect.Slice:
		return v.Len() == 0
	default:
		return v.Kind() != reflect.Struct && v.IsZero()
	}
}

func (f *Field) encodable(row, v reflect.Value) any {
	if v.Kind() == reflect.Pointer {
		if v.IsNil() {
			return nil
		}
		if f.Column != nil && f.Column.Kind != Opaque && f.Column.Kind != Custom && v.Type().Elem() == f.Column.base &&
			(f.Column.Kind != Time || f.Column.base == timeType) {
			v = v.Elem()
		}
	}
	switch {
	case f.Parts != nil:
		return Record(row, f.Parts, 0)
	case f.Quoted && !encodesItself(f.Type):
		if data, err := json.Marshal(v.Interface()); err == nil {
			return string(data)
		}
	case v.Type() == timeType:
		t, _ := reflect.TypeAssert[time.Time](v)
		return t.UTC()
	case f.byAddress:
		return v.Addr().Interface()
	}
	return v.Interface()
}

// ReadBack makes c's value in a row what it would be once it was stored and read again, or reports that this is not known.
func (c *Column) ReadBack(row reflect.Value) bool {
	v, t, f := c.In(row), c.Type(), c.Schema
	switch {
	case !v.IsValid() || c.Kind == Opaque || c.Kind == Custom || c.Missing():
		return false
	case v.Kind() == reflect.Pointer && v.IsNil():
		return true
	case pointee(f.FieldType) != c.base: // as sql.Null
		return v.IsZero() && (f.FieldType.PkgPath() == "database/sql" || f.FieldType.PkgPath() == "gorm.io/gorm")
	case !f.Readable || !f.Creatable || t.Kind != c.holds:
		return false
	case c.base == timeType:
		held, ok := c.Held(v).(time.Time)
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
func (f *Field) Set(row, v reflect.Value) {
	if to := place(row, f.Index); to.IsValid() {
		to.Set(v)
		detach(to, maxCloneDepth)
	}
}

// Holds reports whether a client would see no change if v were stored in a row.
func (f *Field) Holds(row, v reflect.Value) bool {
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
		if stored := c.Held(held); stored != nil && stored == c.Held(v) {
			return true
		}
	case c == nil, !encodesItself(c.base), c.base == rawJSON, c.Schema.Serializer != nil && c.holds == dialect.JSON:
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

// maxCloneDepth ends the copying of a value that a hook has made circular.
const maxCloneDepth = 8

// Clone copies v and what its exported fields point to, so that a hook's change to one copy shows against the other.
func Clone(v reflect.Value) reflect.Value {
	out := reflect.New(v.Type()).Elem()
	out.Set(v)
	detach(out, maxCloneDepth)
	return out
}

func detach(v reflect.Value, depth int) {
	if depth == 0 || v.IsZero() {
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Field(i); field.CanSet() {
				detach(field, depth-1)
			}
		}
	case reflect.Pointer:
		fresh := reflect.New(v.Type().Elem())
		fresh.Elem().Set(v.Elem())
		detach(fresh.Elem(), depth-1)
		v.Set(fresh)
	case reflect.Slice:
		v.Set(reflect.AppendSlice(reflect.MakeSlice(v.Type(), 0, v.Len()), v))
		for i := 0; i < v.Len() && v.Type().Elem().Kind() != reflect.Uint8; i++ {
			detach(v.Index(i), depth-1)
		}
	case reflect.Map:
		fresh := reflect.MakeMapWithSize(v.Type(), v.Len())
		for key, value := range v.Seq2() {
			fresh.SetMapIndex(key, value)
		}
		v.Set(fresh)
	default:
	}
}
