package model

import (
	"encoding/json"
	"reflect"
	"strconv"
	"time"

	"github.com/gibson/gibson/internal/jsonenc"
)

// Record returns the given fields of a row as encoding/json would write them, with times in UTC and without secrets.
func Record(row Row, fields []*Field, spare int) map[string]any {
	record := make(map[string]any, len(fields)+spare)
	for _, f := range fields {
		if f.IsIn(row) {
			record[f.Name] = f.value(row)
		}
	}
	return record
}

// IsIn reports whether the record of a row has f.
func (f *Field) IsIn(row Row) bool {
	if f.Secret || len(f.Index) == 1 && !f.OmitEmpty && !f.OmitZero {
		return !f.Secret
	}
	v, err := row.FieldByIndexErr(f.Index)
	_, odd := f.odd(row)
	return err == nil && (odd || f.Always || !f.omits(v))
}

func (f *Field) odd(row Row) (shown any, odd bool) {
	if f.Column == nil || !row.HasOdd() {
		return nil, false
	}
	return f.Column.Odd(row)
}

func (f *Field) value(row Row) any {
	if shown, odd := f.odd(row); odd {
		return shown
	}
	v, err := row.FieldByIndexErr(f.Index)
	switch {
	case err != nil:
		return nil
	case f.Always:
		v = f.NotNil(v)
	}
	return f.encodable(row, v)
}

// AppendJSON appends the JSON of f's value in a row, whether or not a record would leave it out.
func (f *Field) AppendJSON(dst []byte, row Row) ([]byte, error) {
	v, err := row.FieldByIndexErr(f.Index)
	if _, odd := f.odd(row); odd || err != nil {
		return jsonenc.Append(dst, f.value(row))
	}
	switch held := v.Addr().Interface().(type) { // by its address, no value is copied to the heap
	case *int:
		if f.direct {
			return strconv.AppendInt(dst, int64(*held), 10), nil
		}
	case *int64:
		if f.direct {
			return strconv.AppendInt(dst, *held, 10), nil
		}
	case *time.Time:
		return appendTime(dst, held)
	case **time.Time:
		return appendTime(dst, *held)
	default:
		if f.direct {
			return jsonenc.Append(dst, held)
		}
	}
	return jsonenc.Append(dst, f.value(row))
}

func appendTime(dst []byte, t *time.Time) ([]byte, error) {
	if t == nil {
		return append(dst, "null"...), nil
	}
	dst, err := t.UTC().AppendText(append(dst, '"'))
	return append(dst, '"'), err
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
