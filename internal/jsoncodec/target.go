package jsoncodec

import (
	"bytes"
	"encoding"
	"encoding/json"
	"reflect"
	"sync"
	"time"
)

// target is the plan for decoding into one type.
type target struct {
	kind   targetKind
	typ    reflect.Type
	bits   int     // of a number
	elem   *target // of a pointer, slice or map
	slots  []slot  // of a struct
	byName map[string]int
}

type targetKind uint8

const (
	unplanned targetKind = iota // a document that reaches such a value goes to encoding/json
	toBool
	toInt
	toUint
	toFloat
	toString
	toNumber
	toAny
	toPointer
	toSlice
	toMap
	toStruct
	toUnmarshaler
	toTextUnmarshaler
	toTime // which the second version reads by itself, and not through its methods
)

// slot is a field of a struct.
type slot struct {
	name      string
	literal   string // the key as most documents spell it, with its quotes and the colon
	errorPath string
	index     []int
	target    *target
}

var targets sync.Map

func targetOf(t reflect.Type) *target { return planOf(&targets, t, draftTarget) }

func draftTarget(pl *planner[target], t reflect.Type) target {
	p := target{kind: targetKindOf(t), typ: t}
	switch p.kind {
	case toInt, toUint, toFloat:
		p.bits = t.Bits()
	case toPointer, toSlice, toMap:
		p.elem = pl.of(t.Elem())
	case toStruct:
		return structTarget(t, fieldsExcept(t, nil), pl.of)
	}
	return p
}

func targetKindOf(t reflect.Type) targetKind {
	named := t.Name() != ""
	switch k := t.Kind(); {
	case !named && UnmarshalsItself(t): // its methods count only behind a pointer
		return unplanned
	case unmarshalsAsV2(t), !UnmarshalsItself(t) && hasV2Tags(t):
		return unplanned
	case onJSONv2 && t == reflect.TypeFor[time.Time]():
		return toTime
	case pointerImplements[json.Unmarshaler](t):
		return toUnmarshaler
	case pointerImplements[encoding.TextUnmarshaler](t):
		return toTextUnmarshaler
	case k == reflect.Bool:
		return toBool
	case isInt(k):
		return toInt
	case isUint(k):
		return toUint
	case k == reflect.Float32, k == reflect.Float64:
		return toFloat
	case t == reflect.TypeFor[json.Number]():
		return toNumber
	case k == reflect.String:
		return toString
	case k == reflect.Interface && t.NumMethod() == 0:
		return toAny
	case k == reflect.Pointer && !named:
		return toPointer
	case k == reflect.Slice:
		return toSlice
	case k == reflect.Map && t.Key().Kind() == reflect.String && !UnmarshalsItself(t.Key()):
		return toMap
	case k == reflect.Struct:
		return toStruct
	}
	return unplanned
}

func structTarget(t reflect.Type, fields []Field, of func(reflect.Type) *target) target {
	p := target{kind: toStruct, typ: t, byName: make(map[string]int, len(fields))}
	for i, f := range fields {
		s := slot{name: f.Name, literal: `"` + f.Name + `":`, errorPath: errorPath(t, f), index: f.Index, target: &target{}}
		if !f.Quoted && settable(t, f.Index) {
			s.target = of(f.Type)
		}
		p.slots, p.byName[f.Name] = append(p.slots, s), i
	}
	return p
}

// settable reports whether reflection may set the field at index, and each embedded pointer on the way to it.
func settable(t reflect.Type, index []int) bool {
	for n := range index {
		sf := t.FieldByIndex(index[:n+1])
		if !sf.IsExported() && (n == len(index)-1 || sf.Type.Kind() == reflect.Pointer) {
			return false
		}
	}
	return true
}

// unknownKey is the slot of a key that no field has.
const unknownKey = -1

// nextSlot reads a key and its colon. Documents tend to follow the order of the struct, so the slot after
// the previous one is tried first; then the exact name, and then the first that matches in any letter case.
func (p *target) nextSlot(s *scanner, previous int) (i int, ok bool) {
	s.peek()
	if i = previous + 1; i < len(p.slots) && s.keyword(p.slots[i].literal) {
		return i, true
	}
	key, ok := s.text()
	if !ok || !s.take(':') {
		return unknownKey, false
	}
	if i, ok := p.byName[string(key)]; ok {
		return i, true
	}
	for i := range p.slots {
		if bytes.EqualFold(key, []byte(p.slots[i].name)) {
			return i, true
		}
	}
	return unknownKey, true
}
