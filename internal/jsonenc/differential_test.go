package jsonenc_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/jsonenc"
	"github.com/gibson/gibson/internal/wire"
)

const seeds = 1500

func sameError(t *testing.T, want, got error, about string) {
	t.Helper()
	require.Equal(t, fmt.Sprintf("%T: %[1]v", want), fmt.Sprintf("%T: %[1]v", got), about)
	require.Equal(t, errors.Is(want, errRefused), errors.Is(got, errRefused), about)
}

func sameEncoding(t *testing.T, v any) {
	t.Helper()
	want, wantErr := json.Marshal(v)
	got, err := jsonenc.Append([]byte("kept"), v)
	sameError(t, wantErr, err, fmt.Sprintf("%T", v))
	require.Equal(t, "kept"+string(want), string(got), "%T", v)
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

func TestGeneratedTypesAreWrittenAsByEncodingJSON(t *testing.T) {
	t.Parallel()
	for seed := range uint64(seeds) {
		checkAppend(t, seed)
	}
}

func TestEveryByteAtEveryPlaceOfAString(t *testing.T) {
	for c := range 256 {
		for at := range 18 {
			s := []byte("abcdefghijklmnopqr")
			s[at] = byte(c)
			sameEncoding(t, string(s))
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
	if !wire.OnJSONv2 { // which overflows its stack on a cycle with no object or array in it
		sameEncoding(t, self)
	}
	for _, depth := range []int{499, 502, 10000, 10001} {
		doc := []byte(strings.Repeat("[", depth) + strings.Repeat("]", depth))
		sameEncoding(t, json.RawMessage(doc))
	}
}

type counted func() ([]byte, error)

func (c counted) MarshalJSON() ([]byte, error) { return c() }

func TestAMarshalerRunsOnce(t *testing.T) {
	for _, output := range []string{`1`, `[ "<" ]`, `not JSON`} {
		calls := 0
		c := counted(func() ([]byte, error) { calls++; return []byte(output), nil })
		_, err := jsonenc.Append(nil, []any{c, map[int]float64{1: 1e30}})
		require.Equal(t, output == `not JSON`, err != nil)
		require.Equal(t, 1, calls, output)
	}
}

func FuzzGeneratedTypes(f *testing.F) {
	f.Add(uint64(seeds))
	f.Fuzz(func(t *testing.T, seed uint64) {
		checkAppend(t, seed)
		checkReading(t, seed)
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
			sameReading(t, doc, typ)
		}
		sameEncoding(t, string(doc))
		sameEncoding(t, verbatim(doc))
		sameEncoding(t, json.Number(doc))
	})
}
