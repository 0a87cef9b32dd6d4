package jsonenc_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/wire"
)

// The way back is wire's, and is held against encoding/json on the same generated types.

var (
	// stricter are the faults for what encoding/json would drop or alter.
	stricter = regexp.MustCompile(`sent twice|did you mean|list of length|must not be null|surrogate|invalid UTF-8`)
	// unseenMethods matches the types whose methods encoding/json passes over: a named pointer and an unnamed struct.
	unseenMethods = regexp.MustCompile(`shoutPointer|struct \{ time.Time \}`)
	// moreExact matches the numbers that an interface holds with every digit.
	moreExact = regexp.MustCompile(`[0-9]{16}`)
)

// sameReading checks that a document which both take gives the same value, and that wire refuses a document which
// encoding/json takes only for a stated reason. wire takes more spellings, but no bad syntax.
func sameReading(t *testing.T, doc []byte, typ reflect.Type) {
	t.Helper()
	want, got, input := reflect.New(typ), reflect.New(typ), bytes.Clone(doc)
	about := fmt.Sprintf("%q into %v", doc, typ)
	err := json.Unmarshal(doc, want.Interface())
	faults := wire.Of(typ).ReadJSON(got.Elem(), input, wire.Options{Record: len(doc)%2 == 0}).Faults
	require.True(t, bytes.Equal(doc, input), about)
	clear(input) // a result that shares memory with it now differs
	switch {
	case !json.Valid(doc):
		require.NotEmpty(t, faults, about)
	case err != nil, unseenMethods.MatchString(about):
	case faults != nil:
		require.Regexp(t, stricter, fmt.Sprint(faults), about)
	case !moreExact.Match(doc):
		require.Equal(t, want.Interface(), got.Interface(), about)
	}
}

func checkReading(t *testing.T, seed uint64) {
	g := seeded(seed)
	typ := g.anyType(3)
	for range 4 {
		sameReading(t, g.document(typ), typ)
	}
}

func TestGeneratedTypesAreReadAsByEncodingJSON(t *testing.T) {
	t.Parallel()
	for seed := range uint64(seeds) {
		checkReading(t, seed)
	}
}

func TestEveryLiteralIntoEveryLeafType(t *testing.T) {
	for _, typ := range leafTypes {
		for _, literal := range literals {
			sameReading(t, []byte(literal), typ)
			sameReading(t, []byte("["+literal+"]"), reflect.SliceOf(typ))
		}
	}
}
