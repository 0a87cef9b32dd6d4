package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"unicode/utf8"
)

// Plain returns v as a request would hold it: a map[string]any, []any, string,
// bool, json.Number or nil. Defaults and Execute may give any Go value. It goes
// one level down, and leaves alone what JSON cannot hold.
func Plain(v any) any {
	switch v.(type) {
	case nil, string, bool, json.Number, map[string]any, []any:
		return v
	}
	if rv := reflect.ValueOf(v); !isEncoder(rv.Type()) {
		switch {
		case rv.Kind() == reflect.Slice && rv.Type().Elem().Kind() != reflect.Uint8:
			list := make([]any, rv.Len())
			for i := range list {
				list[i] = rv.Index(i).Interface()
			}
			return list
		case rv.Kind() == reflect.Map && rv.Type().Key().Kind() == reflect.String:
			object := make(map[string]any, rv.Len())
			for key, value := range rv.Seq2() {
				object[key.String()] = value.Interface()
			}
			return object
		}
	}
	data, err := json.Marshal(v)
	if err != nil {
		return v
	}
	var plain any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if decoder.Decode(&plain) != nil {
		return v
	}
	return plain
}

// CheckText refuses the strings in v that SQLite would take and PostgreSQL would not.
func CheckText(v any) error {
	switch v := Plain(v).(type) {
	case string:
		if strings.ContainsRune(v, 0) {
			return errors.New("must not hold a NUL character")
		}
		if !utf8.ValidString(v) {
			return errors.New("must be valid UTF-8")
		}
	case []any:
		for _, item := range v {
			if err := CheckText(item); err != nil {
				return err
			}
		}
	case map[string]any:
		for key, item := range v {
			if err := CheckText([]any{key, item}); err != nil {
				return err
			}
		}
	}
	return nil
}
