//go:build !purego

package declare

import (
	"reflect"
	"unsafe"

	"github.com/gibson/gibson/framework"
)

// This file calls methods without reflect.Call, which alone costs more than a
// whole hand-written Gin request. Go cannot name a method's type when its input
// and result are known only at run time, so it is called as a function of the
// same shape. That is sound because:
//
//   - Go passes arguments and results by their layout, and the collector finds
//     pointers by layout too. Every pointer and map is one pointer word, and
//     every slice is a pointer and two integers.
//   - newMethod has checked the signature, and the values that are passed have
//     the very types that the method declares.
//   - An interface is a type word and a data word. The data word is the value
//     itself for a pointer, map or func, and points to a copy of a slice.
//
// The purego build tag leaves all this out, and a test compares the two ways.

type (
	eface struct{ typ, data unsafe.Pointer }
	slice struct {
		data     unsafe.Pointer
		len, cap int
	}
)

func words(v any) eface        { return *(*eface)(unsafe.Pointer(&v)) }
func (e eface) value() (v any) { *(*eface)(unsafe.Pointer(&v)) = e; return v }

// direct returns nil for a result that has no common shape.
func (m *method) direct() invoke {
	switch m.result {
	case resultResponse:
		return single[framework.Response](m)
	case resultResponseOrError:
		call := pair[framework.Response](m)
		return func(req *framework.Request, in any) framework.Response { return either(call(req, in)) }
	case resultError:
		call := single[error](m)
		return func(req *framework.Request, in any) framework.Response { return m.done(call(req, in)) }
	}

	typ := words(reflect.Zero(m.out).Interface()).typ
	switch kind := m.out.Kind(); {
	case kind == reflect.Pointer || kind == reflect.Map:
		call := pair[unsafe.Pointer](m)
		return func(req *framework.Request, in any) framework.Response {
			out, err := call(req, in)
			return m.answer(eface{typ, out}.value(), err)
		}
	case kind == reflect.Slice:
		call := pair[slice](m)
		return func(req *framework.Request, in any) framework.Response {
			out, err := call(req, in)
			return m.answer(eface{typ, unsafe.Pointer(&out)}.value(), err)
		}
	case kind == reflect.Interface && m.out.NumMethod() == 0:
		call := pair[any](m)
		return func(req *framework.Request, in any) framework.Response { return m.answer(call(req, in)) }
	}
	return nil
}

func as[F any](m *method) F {
	fn := words(m.fn.Interface()).data
	return *(*F)(unsafe.Pointer(&fn))
}

func single[R any](m *method) func(*framework.Request, any) R {
	receiver := m.receiver.UnsafePointer()
	if m.in == nil {
		fn := as[func(unsafe.Pointer, *framework.Request) R](m)
		return func(req *framework.Request, _ any) R { return fn(receiver, req) }
	}
	fn := as[func(unsafe.Pointer, *framework.Request, unsafe.Pointer) R](m)
	return func(req *framework.Request, in any) R { return fn(receiver, req, words(in).data) }
}

func pair[R any](m *method) func(*framework.Request, any) (R, error) {
	receiver := m.receiver.UnsafePointer()
	if m.in == nil {
		fn := as[func(unsafe.Pointer, *framework.Request) (R, error)](m)
		return func(req *framework.Request, _ any) (R, error) { return fn(receiver, req) }
	}
	fn := as[func(unsafe.Pointer, *framework.Request, unsafe.Pointer) (R, error)](m)
	return func(req *framework.Request, in any) (R, error) { return fn(receiver, req, words(in).data) }
}
