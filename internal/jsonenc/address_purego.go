//go:build purego

package jsonenc

import "reflect"

// Without unsafe no struct has an address, and every field is read by reflection.
type address struct{}

func addressOf(reflect.Value) (address, bool) { return address{}, false }

func fieldAt[T any](address, uintptr) (zero T) { return zero }
