package jsonbody

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strconv"
	"strings"
)

// A float64 holds every integer up to exactLimit, which has exactDigits digits.
const (
	exactLimit  = 1 << 53
	exactDigits = 16
)

// hasLongDigits reports whether data may hold an integer that a float64 would round.
func hasLongDigits(data []byte) bool {
	run := 0
	for _, b := range data {
		if b-'0' > 9 {
			run = 0
		} else if run++; run >= exactDigits {
			return true
		}
	}
	return false
}

// storeExact decodes raw into the interface v again, with each integer past exactLimit as a json.Number.
func storeExact(raw []byte, v reflect.Value) {
	if !v.CanSet() || v.Elem().Kind() == reflect.Pointer { // the decoder filled what the caller had put there
		return
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	var value any
	if decoder.Decode(&value) == nil {
		value = toFloats(value)
		v.Set(reflect.ValueOf(&value).Elem())
	}
}

// toFloats turns back into a float64 each number that is not a long integer.
func toFloats(value any) any {
	switch v := value.(type) {
	case []any:
		for i, item := range v {
			v[i] = toFloats(item)
		}
	case map[string]any:
		for key, item := range v {
			v[key] = toFloats(item)
		}
	case json.Number:
		size, err := strconv.ParseUint(strings.TrimPrefix(v.String(), "-"), 10, 64)
		if (err == nil && size <= exactLimit) || strings.ContainsAny(v.String(), ".eE") {
			f, _ := v.Float64() // the decoder has accepted it
			return f
		}
	}
	return value
}
