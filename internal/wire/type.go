// Package wire describes what a Go type is to a client, and reads a client's values into it. Binding, validation,
// schemas, models and the encoder all ask the same [Type], so they cannot disagree.
//
// A value comes as JSON ([Type.ReadJSON]), as one piece of text ([Type.Parser]), or as text nested by brackets
// ([Type.ReadText]). All three read a scalar with the same functions, such as [ParseInt] and [ParseTime].
package wire

import (
	"database/sql/driver"
	"encoding/json"
	"reflect"
	"sync"
	"time"
)

// Kind is what a type is on the wire, unless its own [Methods] say otherwise.
type Kind uint8

// The kinds. Those from Bool to Duration are scalars, and the last three are wrappers.
const (
	Invalid Kind = iota // a channel, a function, a complex number or an interface with methods
	Bool
	Int
	Uint
	Float
	Number // json.Number
	String
	Time // time.Time, or a type that is defined as one
	Duration
	Bytes // a slice of bytes
	Any
	List // any other slice, or an array
	Map
	Struct
	Pointer
	Optional // framework.Optional
	Null     // a value with the flag Valid, as in database/sql, or a struct that only embeds one
)

// IsScalar reports whether a value of the kind is one string, number or boolean.
func (k Kind) IsScalar() bool { return Bool <= k && k <= Duration }

// Type describes a Go type. It is shared, and must not be changed.
type Type struct {
	Go      reflect.Type
	Kind    Kind
	Methods Methods
	Elem    *Type // of a wrapper, a List, Bytes or a Map
	Key     *Type // of a Map

	// Members are those that encoding/json gives a struct of any Kind, in their order.
	Members []Member
	// Params are the members of a Struct that is nested in a query or a form.
	Params []Member
	// Closed says that a Struct embeds framework.Closed, and so takes no other member.
	Closed bool

	byName map[string]int // into Members
}

var (
	types      sync.Map // reflect.Type to a finished *Type
	describing sync.Mutex
)

// Of returns the description of t, which is the same one each time.
func Of(t reflect.Type) *Type {
	if known, ok := types.Load(t); ok {
		return known.(*Type)
	}
	describing.Lock()
	defer describing.Unlock()
	all := drafts{}
	described := all.of(t)
	for t, draft := range all {
		types.Store(t, draft)
	}
	return described
}

// drafts are the types being described. They may hold each other, so none is published before all are whole.
type drafts map[reflect.Type]*Type

func (d drafts) of(goType reflect.Type) *Type {
	if known, ok := types.Load(goType); ok {
		return known.(*Type)
	}
	if draft := d[goType]; draft != nil {
		return draft
	}
	t := &Type{Go: goType, Kind: kindOf(goType), Methods: methodsOf(goType)}
	d[goType] = t
	switch t.Kind {
	case Map:
		t.Key, t.Elem = d.of(goType.Key()), d.of(goType.Elem())
	case Pointer, List, Bytes:
		t.Elem = d.of(goType.Elem())
	case Optional:
		t.Elem = d.of(goType.Field(optionalValue).Type)
	case Null:
		t.Elem = d.of(nullPair(goType).Field(0).Type)
	case Struct:
		t.Params, t.Closed = d.params(goType), embedsClosed(goType)
	}
	if goType.Kind() == reflect.Struct {
		t.setMembers(d.members(goType))
	}
	return t
}

var (
	timeType     = reflect.TypeFor[time.Time]()
	durationType = reflect.TypeFor[time.Duration]()
	numberType   = reflect.TypeFor[json.Number]()
)

func kindOf(t reflect.Type) Kind {
	switch k := t.Kind(); {
	case t == durationType:
		return Duration
	case t == numberType:
		return Number
	case k == reflect.Bool:
		return Bool
	case reflect.Int <= k && k <= reflect.Int64:
		return Int
	case reflect.Uint <= k && k <= reflect.Uintptr:
		return Uint
	case k == reflect.Float32, k == reflect.Float64:
		return Float
	case k == reflect.String:
		return String
	case k == reflect.Interface && t.NumMethod() == 0:
		return Any
	case k == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && methodsOf(t.Elem()) == 0:
		return Bytes
	case k == reflect.Slice, k == reflect.Array:
		return List
	case k == reflect.Map:
		return Map
	case k == reflect.Pointer && !pointsToItself(t):
		return Pointer
	case k != reflect.Struct:
		return Invalid
	case t.ConvertibleTo(timeType):
		return Time
	case isOptional(t):
		return Optional
	case implements[driver.Valuer](t) && nullPair(t) != nil:
		return Null
	}
	return Struct
}

func pointsToItself(t reflect.Type) bool {
	for range 16 {
		if t = t.Elem(); t.Kind() != reflect.Pointer {
			return false
		}
	}
	return true
}

// With returns the struct t as one that has only the given members, as the body of an input does.
func (t *Type) With(members []Member) *Type {
	part := *t
	part.setMembers(members)
	return &part
}

func (t *Type) setMembers(members []Member) {
	t.Members, t.byName = members, make(map[string]int, len(members))
	for i, m := range members {
		t.byName[m.Name] = i
	}
}

// Name names t in a mistake, where the declaration of an unnamed struct would drown the message.
func (t *Type) Name() string {
	if t.Go.Name() == "" && t.Go.Kind() == reflect.Struct {
		return "struct{…}"
	}
	return t.Go.String()
}
