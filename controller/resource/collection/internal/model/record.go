package model

import (
	"encoding/json"
	"reflect"
	"time"

	"github.com/gibson/gibson/internal/jsoncodec"
)

// Record returns the given fields of a row as encoding/json would write them, with times in UTC.
func Record(row Row, fields []*Field, spare int) map[string]any {
	record := make(map[string]any, len(fields)+spare)
	for _, f := range fields {
		if f.Secret {
			continue
		}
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
func (f *Field) AppendJSON(dst []byte, row Row) ([]byte, error) {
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

func (f *Field) encodable(row Row, v reflect.Value) any {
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
