package jsonenc_test

import (
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"strings"
	"time"
)

// generator makes types, values and documents. Equal seeds give equal ones that share no memory.
type generator struct{ *rand.Rand }

func seeded(seed uint64) generator { return generator{rand.New(rand.NewPCG(seed, 1))} }

func pick[T any](g generator, from ...T) T { return from[g.IntN(len(from))] }

func (g generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g generator) anyType(depth int) reflect.Type {
	if depth == 0 {
		return pick(g, leafTypes...)
	}
	switch g.IntN(12) {
	case 0, 1:
		return reflect.PointerTo(g.anyType(depth - 1))
	case 2, 3:
		return reflect.SliceOf(g.anyType(depth - 1))
	case 4:
		return reflect.ArrayOf(g.IntN(3), g.anyType(depth-1))
	case 5:
		return reflect.MapOf(reflect.TypeOf(pick[any](g, "", "", "", label(""), shout(""), 0, mixed(0))), g.anyType(depth-1))
	case 6, 7, 8:
		return g.structType(depth)
	}
	return g.anyType(0)
}

func (g generator) structType(depth int) reflect.Type {
	names := []string{"A", "B", "Ab", "AB", "K", "É"}
	var fields []reflect.StructField
	for _, i := range g.Perm(len(names))[:g.IntN(len(names))] {
		f := reflect.StructField{Name: names[i], Type: g.anyType(depth - 1)}
		if depth > 1 && g.oneIn(4) {
			f.Type, f.Anonymous = g.structType(depth-1), true
			if g.oneIn(2) {
				f.Type = reflect.PointerTo(f.Type)
			}
		}
		f.Tag = reflect.StructTag(fmt.Sprintf("json:%q", pick(g, "", "", "", "", "", "a", "A", "ab", "k", "-", "a.b", "<é>", `a"`, "€", "'a,b'")+
			pick(g, "", "", "", "", ",", ",omitempty", ",omitzero", ",omitempty,omitzero", ",string", pick(g, ",case:strict", ",format:emitnull", ",other"))))
		if g.oneIn(30) {
			f.Tag = `json:",inline"`
		}
		fields = append(fields, f)
	}
	return reflect.StructOf(fields)
}

var marshalerInterfaces = map[reflect.Type]bool{reflect.TypeFor[json.Marshaler](): true, reflect.TypeFor[encoding.TextMarshaler](): true}

// value returns a pointer to a new, filled t.
func (g generator) value(t reflect.Type) reflect.Value {
	v := reflect.New(t)
	g.fill(v.Elem(), 4)
	return v
}

func (g generator) fill(v reflect.Value, depth int) {
	if depth == 0 || g.oneIn(8) || !v.CanSet() && v.Kind() != reflect.Struct {
		return
	}
	if special, ok := g.special(v.Type()); ok {
		v.Set(reflect.ValueOf(special).Convert(v.Type()))
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		g.fill(v.Elem(), depth-1)
	case reflect.Interface:
		if held := pick(g, g.anyType(1), reflect.PointerTo(g.anyType(0))); held.Implements(v.Type()) && held.Kind() != reflect.Interface {
			elem := reflect.New(held).Elem()
			g.fill(elem, depth-1)
			if held.Kind() == reflect.Pointer && elem.IsNil() && marshalerInterfaces[v.Type()] {
				return // encoding/json calls the method on nil, which panics
			}
			v.Set(elem)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			g.fill(v.Field(i), depth)
		}
	case reflect.Slice, reflect.Array:
		g.fillList(v, depth)
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for range g.IntN(4) {
			key, elem := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			g.fill(key, 1)
			g.fill(elem, depth-1)
			v.SetMapIndex(key, elem)
		}
	}
}

func (g generator) fillList(v reflect.Value, depth int) {
	if n := g.IntN(4); v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		defer v.SetLen(n - g.IntN(n+1)/2) // decoding brings back what lies beyond the length
	}
	for i := range v.Len() {
		g.fill(v.Index(i), depth-1)
	}
}

// special gives the values of scalars and of the types whose text matters.
func (g generator) special(t reflect.Type) (any, bool) {
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		zone := pick(g, time.UTC, time.UTC, time.FixedZone("", -9000))
		return time.Date(pick(g, 1, 1969, 2026, 2026, 9999, 10000), 2, 3, 4, 5, 6, pick(g, 0, 5000), zone), true
	case t == reflect.TypeFor[json.Number]():
		return pick(g, "", "0", "-1.5e+3", "12", "7", "01", "1 "), true
	case t == reflect.TypeFor[json.RawMessage](), t == reflect.TypeFor[verbatim]():
		return pick(g, g.literal(), `{"a":[1,"b c"]}`, "fail"), true
	case t.Kind() == reflect.Bool:
		return g.oneIn(2), true
	case t.Kind() == reflect.String:
		return g.text(), true
	case zero.CanInt(), zero.CanUint():
		return int64(g.Uint64()) >> pick(g, 0, 32, 49, 52, 55, 60), true
	case zero.CanFloat():
		if g.oneIn(20) {
			return math.Inf(1), true
		}
		return pick(g, 1, 1.5, g.NormFloat64(), math.Copysign(0, -1)) * math.Pow10(pick(g, 0, 0, -9, -7, -6, -5, 19, 20, 21, 22)), true
	}
	return nil, false
}

func (g generator) text() string {
	var s strings.Builder
	for range g.IntN(5) {
		s.WriteString(pick(g, "fail", "a", "plain words", "é", "😀", "\u2028", "\u2029", "\ufffd", "\xff", "\xe2\x80", string(rune(g.IntN(128)))))
	}
	return s.String()
}

var literals = []string{
	`null`, `null`, `null`, `true`, `false`, `0`, `-0`, `1`, `-1`, `127`, `128`, `-128`, `-129`, `255`, `256`, `1.0`, `1e2`, `1E-2`,
	`9223372036854775807`, `9223372036854775808`, `-9223372036854775808`, `-9223372036854775809`, `18446744073709551615`,
	`18446744073709551616`, `1e39`, `1e999`, `999999999999999999999999999999999999999`, `""`, `"1"`, `"fail"`, `"AQI="`, `"<\u2028>"`,
	"\"\u2029\"", `"\ud83d\ude00\ud83d\u0041\uDE00\/\b"`, "\"\xff\\n\"", `"2026-01-02T03:04:05Z"`, `[]`, `{}`, `[ null , 1 ]`, `[1e999]`,
	` {"a": 1, "a": null} `, `{"ID":"x"}`, `01`, `1.`, `-`, `1e`, `tru`, `"\q"`, `"\u12"`, "\"\n\"", `[1,]`, `{"a"}`, ``,
}

func (g generator) literal() string { return pick(g, literals...) }

var (
	keyPattern  = regexp.MustCompile(`"[^"\\]*":`)
	leafPattern = regexp.MustCompile(`[:\[,](null|true|false|-?[0-9][0-9.e+-]*|"[^"\\:]*"|\[\]|\{\})[,}\]]`)
)

// document starts from the encoding of some t, so that most documents fit, and then disturbs it.
func (g generator) document(t reflect.Type) []byte {
	doc := g.encoding(t)
	if other := g.encoding(t); g.oneIn(3) && len(doc) > 2 && len(other) > 2 && doc[0] == '{' && other[0] == '{' {
		doc = doc[:len(doc)-1] + " ,\n" + other[1:] // each key twice
	}
	doc = keyPattern.ReplaceAllStringFunc(doc, func(key string) string {
		if !g.oneIn(4) {
			return key
		}
		return pick(g, strings.ToLower(key), strings.ToUpper(key), `"\u212a":`, `"\u0041" : `, `"other":`, `"Code":`, key+"\t")
	})
	if leaves := leafPattern.FindAllStringSubmatchIndex(doc, -1); len(leaves) > 0 && g.oneIn(2) {
		at := pick(g, leaves...)
		doc = doc[:at[2]] + g.literal() + doc[at[3]:]
	}
	if g.oneIn(15) {
		doc = pick(g, g.literal(), doc[:g.IntN(len(doc)+1)], doc+"x", doc+"\x00", " "+doc+"\r\n")
	}
	return []byte(doc)
}

func (g generator) encoding(t reflect.Type) string {
	for range 5 {
		if b, err := json.Marshal(g.value(t).Interface()); err == nil {
			return string(b)
		}
	}
	return "null"
}
