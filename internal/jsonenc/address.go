//go:build !purego

package jsonenc

import (
	"reflect"
	"unsafe"
)

// address is where a struct lies, so that its plain fields can be read without a reflect.Value for each. That is
// sound because the plan took each field's offset and kind from the struct's own type, and only reads.
type address struct{ start unsafe.Pointer }

// addressOf returns false for a struct that has no address.
func addressOf(v reflect.Value) (address, bool) {
	if !v.CanAddr() {
		return address{}, false
	}
	return address{unsafe.Pointer(v.UnsafeAddr())}, true
}

func fieldAt[T any](a address, offset uintptr) T { return *(*T)(unsafe.Add(a.start, offset)) }
