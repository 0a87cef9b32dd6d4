package vet

import (
	"encoding/json"
	"go/types"
	"mime/multipart"
	"net"
	"net/netip"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"time"
)

// Reflection cannot make a type with methods, so a model uses one of these in its place. Each reads any text.
type (
	textValue  struct{} // has UnmarshalText
	paramValue struct{} // has only UnmarshalParam
	textString string
	textBytes  [16]byte  // such as a UUID
	textNumber int       // such as an enum
	bareTime   time.Time // defined as a time, and so without its methods
)

func (*textValue) UnmarshalText([]byte) error   { return nil }
func (*paramValue) UnmarshalParam(string) error { return nil }
func (*paramValue) UnmarshalJSON([]byte) error  { return nil }

func (s *textString) UnmarshalText(text []byte) error {
	*s = textString(text)
	return nil
}

func (*textBytes) UnmarshalText([]byte) error { return nil }
func (*textBytes) String() string             { return "text" }

func (n *textNumber) String() string { return strconv.Itoa(int(*n)) }

func (n *textNumber) UnmarshalText(text []byte) error {
	*n = 1
	if number, err := strconv.Atoi(string(text)); err == nil {
		*n = textNumber(number)
	}
	return nil
}

// ownTypes stand for themselves.
var ownTypes = []reflect.Type{
	reflect.TypeFor[time.Time](), reflect.TypeFor[time.Duration](), reflect.TypeFor[json.Number](), reflect.TypeFor[json.RawMessage](),
	reflect.TypeFor[multipart.FileHeader](), reflect.TypeFor[url.URL](), reflect.TypeFor[net.IP](), reflect.TypeFor[netip.Addr](),
}

var basicTypes = map[types.BasicKind]any{
	types.Bool: false, types.String: "", types.Float32: float32(0), types.Float64: 0.0, types.Complex64: complex64(0), types.Complex128: 0i,
	types.Int: 0, types.Int8: int8(0), types.Int16: int16(0), types.Int32: int32(0), types.Int64: int64(0), types.Uintptr: uintptr(0),
	types.Uint: uint(0), types.Uint8: uint8(0), types.Uint16: uint16(0), types.Uint32: uint32(0), types.Uint64: uint64(0),
}

// likeness says which of the findings about a model hold for the real type.
type likeness uint8

const (
	exact      likeness = iota
	rulesAlike          // all but those about defaults, which depend on the text that it reads
	bindsAlike          // none about rules and defaults
	unlike              // none
)

// hasAny reports whether methods has one of the names.
func hasAny(methods []string, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(methods, name) })
}

// standIn returns the model of a type that the binder or the rules know by its name or by its methods.
// If its Type is nil, the underlying type serves, with that likeness at best.
func standIn(t types.Type) model {
	for _, own := range ownTypes {
		if isNamed(t, own.PkgPath(), own.Name()) {
			return model{own, exact}
		}
	}
	methods := methodNames(t)
	judges := hasAny(methods, "Compare", "Cmp", "Equal", "ValidatorValue")
	writes := hasAny(methods, "String", "MarshalText", "MarshalJSON")
	switch {
	case hasAny(methods, "UnmarshalText") && judges:
		return model{reflect.TypeFor[textValue](), bindsAlike}
	case hasAny(methods, "UnmarshalText"):
		return textStandIn(t, writes)
	case hasAny(methods, "UnmarshalParam"):
		return model{reflect.TypeFor[paramValue](), bindsAlike}
	case hasAny(methods, "UnmarshalJSON", "UnmarshalJSONFrom"):
		return unknown
	}
	m := model{}
	if judges || writes || hasAny(methods, "Value") {
		m.likeness = bindsAlike
	}
	if s, ok := t.Underlying().(*types.Struct); ok && s.NumFields() > 0 && s.Field(0).Name() == "wall" && s.Field(0).Pkg().Path() == "time" {
		m.Type = reflect.TypeFor[bareTime]()
	}
	return m
}

func textStandIn(t types.Type, writes bool) model {
	basic, _ := t.Underlying().(*types.Basic)
	switch {
	case basic != nil && basic.Info()&types.IsInteger != 0:
		return model{reflect.TypeFor[textNumber](), rulesAlike}
	case basic != nil && basic.Kind() == types.String:
		return model{reflect.TypeFor[textString](), rulesAlike}
	case writes && types.Identical(t.Underlying(), types.NewArray(types.Typ[types.Byte], 16)):
		return model{reflect.TypeFor[textBytes](), rulesAlike}
	}
	return model{reflect.TypeFor[textValue](), bindsAlike}
}
