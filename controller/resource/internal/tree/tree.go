// Package tree copies loosely typed values, as JSON gives them or a program writes them.
package tree

import (
	"reflect"
	"slices"
)

// Clone copies the maps and slices in v, at any depth. What a pointer or a
// struct holds stays shared.
func Clone(v any) any {
	switch v := v.(type) {
	case nil, string, bool, int, float64:
		return v
	case map[string]any:
		return CloneMap(v)
	case []any:
		if v == nil {
			return v
		}
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = Clone(item)
		}
		return list
	}
	if rv := reflect.ValueOf(v); rv.Kind() == reflect.Map || rv.Kind() == reflect.Slice {
		return cloneValue(rv).Interface()
	}
	return v
}

// Keys returns those of an object in order, and nil if it has none.
func Keys(m map[string]any) []string {
	keys := slices.Grow([]string(nil), len(m))
	for key := range m {
		keys = append(keys, key)
	}
	slices.Sort(keys)
	return keys
}

// CloneMap is Clone for an object. It keeps nil apart from empty.
func CloneMap(m map[string]any) map[string]any {
	if m == nil {
		return nil
	}
	c := make(map[string]any, len(m))
	for key, v := range m {
		c[key] = Clone(v)
	}
	return c
}

func cloneValue(v reflect.Value) reflect.Value {
	switch kind := v.Kind(); {
	case kind != reflect.Map && kind != reflect.Slice && kind != reflect.Interface, v.IsNil():
		return v
	case kind == reflect.Interface:
		return cloneValue(v.Elem())
	case kind == reflect.Map:
		c := reflect.MakeMapWithSize(v.Type(), v.Len())
		for key, item := range v.Seq2() {
			c.SetMapIndex(key, cloneValue(item))
		}
		return c
	}
	c := reflect.MakeSlice(v.Type(), v.Len(), v.Len())
	for i := range v.Len() {
		c.Index(i).Set(cloneValue(v.Index(i)))
	}
	return c
}

// Object returns v as an object, if it is a map with string keys of any Go type.
func Object(v any) (map[string]any, bool) {
	if m, ok := v.(map[string]any); ok {
		return m, true
	}
	rv := reflect.ValueOf(v)
	if rv.Kind() != reflect.Map || rv.Type().Key().Kind() != reflect.String {
		return nil, false
	}
	m := make(map[string]any, rv.Len())
	for key, item := range rv.Seq2() {
		m[key.String()] = item.Interface()
	}
	return m, true
}

// List returns v as a list, if it is a slice of any Go type but bytes.
func List(v any) ([]any, bool) {
	if list, ok := v.([]any); ok {
		return list, true
	}
	rv := reflect.ValueOf(v)
	if rv.Kind() != reflect.Slice || rv.Type().Elem().Kind() == reflect.Uint8 {
		return nil, false
	}
	list := make([]any, rv.Len())
	for i := range list {
		list[i] = rv.Index(i).Interface()
	}
	return list, true
}
