//go:build !sonic && !go_json && !jsoniter

package jsoncodec_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/jsoncodec"
)

const seeds = 1500

func sameError(t *testing.T, want, got error, about string) {
	t.Helper()
	require.Equal(t, fmt.Sprintf("%T: %[1]v", want), fmt.Sprintf("%T: %[1]v", got), about)
	require.Equal(t, errors.Is(want, errRefused), errors.Is(got, errRefused), about)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](want); ok {
		other, _ := errors.AsType[*json.UnmarshalTypeError](got)
		require.Equal(t, mismatch, other, about)
	}
}

func sameEncoding(t *testing.T, v any) {
	t.Helper()
	want, wantErr := json.Marshal(v)
	got, err := jsoncodec.Append([]byte("kept"), v)
	sameError(t, wantErr, err, fmt.Sprintf("%T", v))
	require.Equal(t, "kept"+string(want), string(got), "%T", v)
}

// sameDecoding compares decode with json.Unmarshal, each on its own result of start.
func sameDecoding(t *testing.T, doc []byte, start func() any, decode func([]byte, any) error) {
	t.Helper()
	want, got, input := start(), start(), bytes.Clone(doc)
	about := fmt.Sprintf("%q into %T", doc, want)
	sameError(t, json.Unmarshal(doc, want), decode(input, got), about)
	require.True(t, bytes.Equal(doc, input), about)
	clear(input) // a result that shares memory with it now differs
	require.Equal(t, want, got, about)
}

func starter(typ reflect.Type, seed uint64) func() any {
	return func() any {
		if seed%2 == 0 {
			return reflect.New(typ).Interface()
		}
		return seeded(seed).value(typ).Interface()
	}
}

func checkAppend(t *testing.T, seed uint64) {
	g := seeded(seed)
	typ := g.anyType(3)
	for range 3 {
		v := g.value(typ)
		sameEncoding(t, v.Interface())
		sameEncoding(t, v.Elem().Interface())
	}
}

func checkUnmarshal(t *testing.T, seed uint64) {
	g := seeded(seed)
	typ := g.anyType(3)
	for range 4 {
		sameDecoding(t, g.document(typ), starter(typ, g.Uint64()), jsoncodec.Unmarshal)
	}
}

// checkDecoder compares skipping with what encoding/json does when the same fields are tagged "-".
func checkDecoder(t *testing.T, seed uint64) {
	g := seeded(seed)
	typ := g.structType(3)
	var skipped [][]int
	tagged := tagOut(g, typ, nil, &skipped)
	d := jsoncodec.NewDecoder(typ, func(index []int) bool {
		return slices.ContainsFunc(skipped, func(s []int) bool { return slices.Equal(s, index) })
	})
	for range 3 {
		doc, start := g.document(typ), starter(tagged, g.Uint64())
		want, got := start(), start()
		about := fmt.Sprintf("%q into %T", doc, want)
		wantErr, err := json.Unmarshal(doc, want), d.Decode(doc, reflect.ValueOf(got).Convert(reflect.PointerTo(typ)).Interface())
		require.IsType(t, wantErr, err, about) // its words may name the stand-in
		require.Equal(t, want, got, about)
	}
}

// tagOut returns t with some fields, its own or promoted, tagged "-", and notes which.
func tagOut(g generator, t reflect.Type, at []int, skipped *[][]int) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return reflect.PointerTo(tagOut(g, t.Elem(), at, skipped))
	}
	fields := slices.Collect(t.Fields())
	for i, f := range fields {
		index := slices.Concat(at, []int{i})
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); f.Anonymous && name == "" && len(at) == 0 && !embedsTwice(t) {
			fields[i].Type = tagOut(g, f.Type, index, skipped)
		}
		if g.oneIn(4) {
			fields[i].Tag, *skipped = `json:"-"`, append(*skipped, index)
		}
	}
	return reflect.StructOf(fields)
}

// embedsTwice reports whether t embeds one type in two places, which new tags would turn into two types.
func embedsTwice(t reflect.Type) bool {
	seen := map[reflect.Type]bool{}
	var visit func(reflect.Type) bool
	visit = func(t reflect.Type) bool {
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		twice := seen[t]
		seen[t] = true
		return twice || slices.ContainsFunc(slices.Collect(t.Fields()), func(f reflect.StructField) bool { return f.Anonymous && visit(f.Type) })
	}
	return visit(t)
}

func TestGeneratedTypesAgreeWithEncodingJSON(t *testing.T) {
	for name, check := range map[string]func(*testing.T, uint64){
		"Append": checkAppend, "Unmarshal": checkUnmarshal, "Decoder": checkDecoder,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(seeds) {
				check(t, seed)
			}
		})
	}
}

func TestEveryLiteralIntoEveryLeafType(t *testing.T) {
	for _, typ := range leafTypes {
		for i, literal := range literals {
			sameDecoding(t, []byte(literal), starter(typ, uint64(i)), jsoncodec.Unmarshal)
			sameDecoding(t, []byte("["+literal+"]"), starter(reflect.SliceOf(typ), 0), jsoncodec.Unmarshal)
		}
	}
}

func TestEveryByteAtEveryPlaceOfAString(t *testing.T) {
	for c := range 256 {
		for at := range 18 {
			s := []byte("abcdefghijklmnopqr")
			s[at] = byte(c)
			sameEncoding(t, string(s))
			sameDecoding(t, fmt.Appendf(nil, `"%s"`, s), func() any { return new(string) }, jsoncodec.Unmarshal)
		}
	}
}

func TestCyclesAndGreatDepth(t *testing.T) {
	ring := &tree{}
	ring.Children = []tree{{ByName: map[string]*tree{"up": ring}}}
	loose, list, self := map[string]any{}, []any{nil}, new(any)
	loose["self"], list[0], *self = loose, list, self
	var long *tree
	for range 1500 {
		long = &tree{Next: long}
	}
	for _, v := range []any{ring, loose, list, long} {
		sameEncoding(t, v)
	}
	if !jsoncodec.OnJSONv2 { // which overflows its stack on a cycle with no object or array in it
		sameEncoding(t, self)
	}
	for _, depth := range []int{499, 502, 10000, 10001} {
		doc := []byte(strings.Repeat("[", depth) + strings.Repeat("]", depth))
		sameEncoding(t, json.RawMessage(doc))
		sameDecoding(t, doc, func() any { return new(any) }, jsoncodec.Unmarshal)
		sameDecoding(t, doc, func() any { return new(json.RawMessage) }, jsoncodec.Unmarshal)
	}
}

func TestMistakeIsWhereNoValidDocumentGoesOn(t *testing.T) {
	for doc, want := range map[string]int{
		`{"n":`: 5, ``: 0, `{"n":1,}`: 7, `[1 2]`: 3, `tru`: 3, `trux`: 3, `"a\q"`: 3, `"\u12x4"`: 5, "\"a\n\"": 2, `"a`: 2,
		`-x`: 1, `1.e`: 2, `01`: 1, `{1:2}`: 1, `{"a" 1}`: 5, `{} x`: 3, ` [] `: -1,
	} {
		at, _ := jsoncodec.Mistake([]byte(doc))
		require.Equal(t, want, at, doc)
	}
	for seed := range uint64(seeds) {
		g := seeded(seed)
		doc := g.document(g.anyType(2))
		at, _ := jsoncodec.Mistake(doc)
		require.Equal(t, json.Valid(doc), at < 0, "%q", doc)
		syntax, bad := errors.AsType[*json.SyntaxError](json.Unmarshal(append(doc, 0), new(any)))
		if bad && at >= 0 && !jsoncodec.OnJSONv2 {
			require.Equal(t, int(syntax.Offset)-1, at, "%q", doc)
		}
	}
}

func TestUnusableDestinations(t *testing.T) {
	for _, v := range []any{nil, 1, tree{}, (*tree)(nil), shoutPointer(nil)} {
		sameDecoding(t, []byte(`{}`), func() any { return v }, jsoncodec.Unmarshal)
	}
}

type counted func() ([]byte, error)

func (c counted) MarshalJSON() ([]byte, error) { return c() }

func TestAMarshalerRunsOnce(t *testing.T) {
	for _, output := range []string{`1`, `[ "<" ]`, `not JSON`} {
		calls := 0
		c := counted(func() ([]byte, error) { calls++; return []byte(output), nil })
		_, err := jsoncodec.Append(nil, []any{c, map[int]float64{1: 1e30}})
		require.Equal(t, output == `not JSON`, err != nil)
		require.Equal(t, 1, calls, output)
	}
}

func FuzzGeneratedTypes(f *testing.F) {
	f.Add(uint64(seeds))
	f.Fuzz(func(t *testing.T, seed uint64) {
		checkAppend(t, seed)
		checkUnmarshal(t, seed)
		checkDecoder(t, seed)
	})
}

func FuzzDocuments(f *testing.F) {
	for seed, literal := range literals {
		g := seeded(uint64(seed))
		f.Add(uint8(seed), g.document(g.anyType(3)))
		f.Add(uint8(seed), []byte(literal))
	}
	f.Fuzz(func(t *testing.T, seed uint8, doc []byte) {
		for _, typ := range []reflect.Type{seeded(uint64(seed)).anyType(3), reflect.TypeFor[any](), reflect.TypeFor[family]()} {
			sameDecoding(t, doc, starter(typ, uint64(len(doc))), jsoncodec.Unmarshal)
		}
		sameEncoding(t, string(doc))
		sameEncoding(t, verbatim(doc))
		sameEncoding(t, json.Number(doc))
	})
}
