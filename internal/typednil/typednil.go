// Package typednil finds the nil values that hide inside an interface.
package typednil

import "reflect"

// Is reports whether v holds a nil pointer or function, which == nil misses.
func Is(v any) bool {
	rv := reflect.ValueOf(v)
	return (rv.Kind() == reflect.Pointer || rv.Kind() == reflect.Func) && rv.IsNil()
}
