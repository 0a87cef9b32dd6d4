package framework

import (
	"context"
	"reflect"
)

// Key passes a value of type T between the layers of a request. Two keys are
// never the same, whatever their names.
type Key[T any] struct{ name string }

// AnyKey is a [*Key] of any type, as [Info] lists them.
type AnyKey interface {
	// String returns the key's name.
	String() string

	valueType() reflect.Type
}

// NewKey makes a key. A provided tag and Build's messages call it by its name.
func NewKey[T any](name string) *Key[T] { return &Key[T]{name} }

// Set stores v for the rest of the request. Outer layers see it too.
func (k *Key[T]) Set(req *Request, v T) {
	both := &struct { // one allocation, whatever T is
		entry
		own T
	}{own: v}
	both.key, both.value = k, &both.own
	req.link(&both.entry)
}

// Get returns the value that was last set, and whether there is one.
func (k *Key[T]) Get(req *Request) (T, bool) {
	for e := req.values.Load(); e != nil; e = e.prev {
		if key, _ := e.key.(*Key[T]); key == k {
			return *e.value.(*T), true
		}
	}
	var zero T
	return zero, false
}

// From is Get for code that has only the request's context, or one derived from it.
func (k *Key[T]) From(ctx context.Context) (T, bool) {
	if req := requestOf(ctx); req != nil {
		return k.Get(req)
	}
	var zero T
	return zero, false
}

// String returns the key's name.
func (k *Key[T]) String() string { return k.name }

func (*Key[T]) valueType() reflect.Type { return reflect.TypeFor[T]() }

// entry is a link in a request's values, newest first. A list that only grows
// needs no lock, and is cheaper than a map for the few values of a request.
type entry struct {
	key, value any
	prev       *entry
}

func (r *Request) push(key, value any) { r.link(&entry{key: key, value: value}) }

func (r *Request) link(e *entry) {
	for {
		e.prev = r.values.Load()
		if r.values.CompareAndSwap(e.prev, e) {
			return
		}
	}
}

func (r *Request) lookup(key any) (any, bool) {
	for e := r.values.Load(); e != nil; e = e.prev {
		if e.key == key {
			return e.value, true
		}
	}
	return nil, false
}
