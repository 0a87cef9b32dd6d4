package wire_test

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"math/big"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
	"github.com/gibson/gibson/internal/wire"
)

type (
	loop  *loop
	chain []chain
	day   time.Time
)

func TestKinds(t *testing.T) {
	for goType, want := range map[reflect.Type][]wire.Kind{
		reflect.TypeFor[framework.Optional[*sql.NullTime]](): {wire.Optional, wire.Pointer, wire.Null, wire.Time},
		reflect.TypeFor[struct{ sql.Null[day] }]():           {wire.Null, wire.Time},
		reflect.TypeFor[map[int][]json.Number]():             {wire.Map, wire.List, wire.Number},
		reflect.TypeFor[[2]time.Duration]():                  {wire.List, wire.Duration},
		reflect.TypeFor[json.RawMessage]():                   {wire.Bytes, wire.Uint},
		reflect.TypeFor[loop]():                              {wire.Invalid},
	} {
		var kinds []wire.Kind
		for described := wire.Of(goType); described != nil; described = described.Elem {
			kinds = append(kinds, described.Kind)
		}
		assert.Equal(t, want, kinds, goType)
	}
	nested := wire.Of(reflect.TypeFor[chain]())
	assert.Same(t, nested, nested.Elem)
}

func TestSentTellsZeroFromAbsent(t *testing.T) {
	type item struct{ N, M int }
	var v struct {
		Items []item
		ByID  map[int]item
		Raw   json.RawMessage
	}
	doc := `{"items":[{"m":0},{"n":0,"m":null}],"byID":{"7":{"n":0}},"raw":{}}`
	sent := wire.Of(reflect.TypeOf(v)).ReadJSON(reflect.ValueOf(&v).Elem(), []byte(doc), wire.Options{Record: true}).Sent
	var got []bool
	for _, part := range []*wire.Sent{sent.Field(0).Item(0), sent.Field(0).Item(1), sent.Field(1).Entry(reflect.ValueOf(7))} {
		n, _ := part.Field(0).Has()
		m, _ := part.Field(1).Has()
		got = append(got, n, m)
	}
	assert.Equal(t, []bool{false, true, true, false, true, false}, got)
	_, known := sent.Field(2).Item(0).Has()
	assert.False(t, known, "inside what a method has read")
}

func TestNearMissIsOneEditOrOtherSeparators(t *testing.T) {
	bare := func(s string) string { return strings.ToLower(strings.NewReplacer("_", "", "-", "").Replace(s)) }
	rapid.Check(t, func(t *rapid.T) {
		declared := rapid.StringMatching(`[abéÉ_]{4,7}`).Draw(t, "declared")
		runes := []rune(declared)
		at := rapid.IntRange(0, len(runes)-2).Draw(t, "at")
		name := string(runes[:at]) + rapid.StringMatching(`[abAé_-]{0,3}`).Draw(t, "middle") + string(runes[at+2:])
		if utf8.RuneCountInString(name) < 8 { // from there on a typo may have two edits
			oneEdit := len(runes) >= 6 && suggest.Typo(name, []string{declared}) != ""
			require.Equal(t, oneEdit || bare(name) == bare(declared), wire.NearMiss(name, declared), name)
		}
	})
}

var numeral = regexp.MustCompile(`^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$`)

// FuzzNumbers holds the parsers of numbers against exact arithmetic and encoding/json.
func FuzzNumbers(f *testing.F) {
	for _, text := range []string{
		"", "-", "0", "-0", "+7", "007", "4.0", "4.", ".0", "4.5", "1e3", "10e-1", "0.5E+1", "1e", "1e+", "--1", "1_0", "0x1", "1.0.0", "0e999",
		"9223372036854775807", "9223372036854775808", "-9223372036854775808", "-9223372036854775809", "18446744073709551615",
		"18446744073709551616", "00000000000000000000001", "1.8446744073709551615e19", "1e19", "1e20", "1e99999999999",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		require.Equal(t, json.Valid([]byte(text)) && numeral.MatchString(text), wire.IsNumber(text))
		signed, signedErr := wire.ParseInt(text)
		unsigned, unsignedErr := wire.ParseUint(text)
		exact := new(big.Rat)
		if _, exponent, _ := strings.Cut(strings.ToLower(text), "e"); len(exponent) > 4 {
			return // too long to work out
		}
		_, ok := exact.SetString(text)
		whole := ok && numeral.MatchString(text) && exact.IsInt()
		require.Equal(t, whole && exact.Num().IsInt64(), signedErr == nil)
		require.Equal(t, whole && exact.Num().IsUint64(), unsignedErr == nil)
		if signedErr == nil {
			require.Equal(t, exact.Num().Int64(), signed)
		}
		if unsignedErr == nil {
			require.Equal(t, exact.Num().Uint64(), unsigned)
		}
	})
}

// FuzzGeneric holds that what is read is what encoding/json reads, and that valid JSON is refused only for a stated reason.
func FuzzGeneric(f *testing.F) {
	for _, doc := range []string{
		`{"a":[1,-2.5e3,"\u00e9\n",true,null,{}]}`, `{"a":1,"a":2}`, `"\ud83d"`, "\"\xff\"", `[1,]`, `{"a"}`, `1 2`, ``, `[[[[[1]]]]]`,
		`["` + strings.Repeat("x", 250) + `","` + strings.Repeat("y", 300) + `",12,""]`,
	} {
		f.Add([]byte(doc))
	}
	f.Fuzz(func(t *testing.T, doc []byte) {
		got, result := wire.Generic(doc, wire.Options{Depth: 4})
		switch {
		case !json.Valid(doc) || !utf8.Valid(doc):
			require.NotEmpty(t, result.Faults)
		case result.Faults != nil:
			require.Regexp(t, "sent twice|surrogate|too deeply", result.Faults[0].Problem)
		default:
			var want any
			decoder := json.NewDecoder(bytes.NewReader(doc))
			decoder.UseNumber()
			require.NoError(t, decoder.Decode(&want))
			require.Equal(t, want, got)
		}
	})
}
