//go:build !purego

package declare

import (
	"context"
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
	t := &target{m.receiver.UnsafePointer(), words(m.fn.Interface()).data, m.takesCtx}
	switch m.result {
	case resultResponse:
		return func(req *framework.Request, in any) framework.Response { return single[framework.Response](t, req, in) }
	case resultResponseOrError:
		return func(req *framework.Request, in any) framework.Response {
			return either(pair[framework.Response](t, req, in))
		}
	case resultError:
		return func(req *framework.Request, in any) framework.Response { return m.done(single[error](t, req, in)) }
	}

	typ := words(reflect.Zero(m.out).Interface()).typ
	kind, isReply := m.out.Kind(), m.result == resultReply
	switch isWord := kind == reflect.Pointer || kind == reflect.Map; {
	case isWord && isReply:
		return func(req *framework.Request, in any) framework.Response {
			r, err := pair[framework.Reply[unsafe.Pointer]](t, req, in)
			return either(framework.Reply[any]{Body: eface{typ, r.Body}.value(), Status: r.Status, Header: r.Header}.Response(m.status), err)
		}
	case isReply:
		return nil
	case isWord:
		return func(req *framework.Request, in any) framework.Response {
			out, err := pair[unsafe.Pointer](t, req, in)
			return m.answer(eface{typ, out}.value(), err)
		}
	case kind == reflect.Slice:
		return func(req *framework.Request, in any) framework.Response {
			out, err := pair[slice](t, req, in)
			return m.answer(eface{typ, unsafe.Pointer(&out)}.value(), err)
		}
	case kind == reflect.Interface && m.out.NumMethod() == 0:
		return func(req *framework.Request, in any) framework.Response { return m.answerAny(pair[any](t, req, in)) }
	}
	return nil
}

// target is a receiver and the word of its method's func value.
type target struct {
	receiver, fn unsafe.Pointer
	takesCtx     bool
}

func as[F any](t *target) F { return *(*F)(unsafe.Pointer(&t.fn)) }

func single[R any](t *target, req *framework.Request, in any) R {
	switch {
	case t.takesCtx && in == nil:
		return as[func(unsafe.Pointer, context.Context) R](t)(t.receiver, req.Context())
	case t.takesCtx:
		return as[func(unsafe.Pointer, context.Context, unsafe.Pointer) R](t)(t.receiver, req.Context(), words(in).data)
	case in == nil:
		return as[func(unsafe.Pointer, *framework.Request) R](t)(t.receiver, req)
	}
	return as[func(unsafe.Pointer, *framework.Request, unsafe.Pointer) R](t)(t.receiver, req, words(in).data)
}

func pair[R any](t *target, req *framework.Request, in any) (R, error) {
	switch {
	case t.takesCtx && in == nil:
		return as[func(unsafe.Pointer, context.Context) (R, error)](t)(t.receiver, req.Context())
	case t.takesCtx:
		return as[func(unsafe.Pointer, context.Context, unsafe.Pointer) (R, error)](t)(t.receiver, req.Context(), words(in).data)
	case in == nil:
		return as[func(unsafe.Pointer, *framework.Request) (R, error)](t)(t.receiver, req)
	}
	return as[func(unsafe.Pointer, *framework.Request, unsafe.Pointer) (R, error)](t)(t.receiver, req, words(in).data)
}
