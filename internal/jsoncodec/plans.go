package jsoncodec

import (
	"reflect"
	"sync"
)

// planner makes the plans for one type and all that it refers to.
type planner[P any] struct {
	cache  *sync.Map // reflect.Type to a finished *P
	drafts map[reflect.Type]*P
	draft  func(*planner[P], reflect.Type) P
}

// planOf returns the cached plan of t. Plans are published only when all of them are whole.
func planOf[P any](cache *sync.Map, t reflect.Type, draft func(*planner[P], reflect.Type) P) *P {
	if p, ok := cache.Load(t); ok {
		return p.(*P)
	}
	pl := planner[P]{cache: cache, drafts: map[reflect.Type]*P{}, draft: draft}
	p := pl.of(t)
	for t, p := range pl.drafts {
		cache.LoadOrStore(t, p)
	}
	return p
}

// of returns the plan of t, which is still empty if t refers to itself.
func (pl *planner[P]) of(t reflect.Type) *P {
	if p, ok := pl.cache.Load(t); ok {
		return p.(*P)
	}
	p, ok := pl.drafts[t]
	if !ok {
		p = new(P)
		pl.drafts[t] = p
		*p = pl.draft(pl, t)
	}
	return p
}

func pointerImplements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}
