package dialect

import (
	"math"
	"math/big"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestParseNumberKeepsTheValueInOneSpelling(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		numeral := rapid.StringMatching(`[-+]?[0-9]{1,25}(\.[0-9]{0,25})?([eE][-+]?[0-9]{1,2})?`).Draw(t, "numeral")
		n, err := ParseNumber(numeral)
		require.NoError(t, err)
		want, _ := new(big.Rat).SetString(numeral)
		got, _ := new(big.Rat).SetString(spell(n))
		assert.Zero(t, want.Cmp(got), "read as %v", n)
		padded, err := ParseNumber(want.FloatString(130))
		require.NoError(t, err)
		assert.Equal(t, n, padded)
	})
	for _, text := range []string{"", "NaN", "Inf", "0x10", "1_000", "1e999999999"} {
		_, err := ParseNumber(text)
		assert.Error(t, err, text)
	}
}

func TestWhatAColumnWouldStore(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	money, tenth := Column{Kind: Decimal, Precision: 4, Scale: 2}, 0.1
	for _, c := range []struct {
		column      Column
		given, want any
		refusal     string
	}{
		{money, "1.50", Number("1.5"), ""},
		{money, tenth + 0.2, Number("0.3"), ""},
		{money, "1.005", nil, "2 digits after the point"},
		{money, int64(100), nil, "out of range"},
		{Column{Kind: Decimal, Loose: true}, "0.1234567890123456789", nil, "more digits"},
		{Column{Kind: Float, Bits: 64, Precision: 8, Scale: 2}, 2.005, nil, "2 digits after the point"},
		{Column{Kind: Float, Bits: 32}, 4.099999904632568, 4.1, ""},
		{Column{Kind: Int, Bits: 8}, int64(128), nil, "out of range"},
		{Column{Kind: Int, Bits: 8, Unsigned: true}, int64(255), int64(255), ""},
		{Column{Kind: Int, Bits: 16, year: true}, int64(69), nil, "out of range"},
		{Column{Kind: Text, Length: 2}, "東京", "東京", ""},
		{Column{Kind: Text, Length: 2}, "abc", nil, "at most 2"},
		{Column{Kind: Text, Length: 2, Padded: true}, "a   ", "a", ""},
		{Column{Kind: Enum, Values: labelsOf(`enum('a','it''s')`)}, "it's", "it's", ""},
		{Column{Kind: Enum, Values: []string{"a", "b"}}, "A", nil, "one of a, b"},
		{Column{Kind: UUID}, "6BA7B810-9DAD-11D1-80B4-00C04FD430C8", "6ba7b810-9dad-11d1-80b4-00c04fd430c8", ""},
		{Column{Kind: JSON}, "{", nil, "valid JSON"},
		{Column{Kind: JSON, Rounds: true}, "[0.12345678901234567890]", nil, "more digits"},
		{Column{Kind: Date}, "2020-04-08T00:00:00+02:00", time.Date(2020, 4, 8, 0, 0, 0, 0, time.UTC), ""},
		{Column{Kind: Time, Scale: 3}, "2020-04-08 01:02:03.9999", time.Date(2020, 4, 8, 1, 2, 3, 999e6, time.UTC), ""},
		{Column{Kind: Time, Zone: berlin}, "2024-10-27T00:30:00Z", nil, "show twice"},
	} {
		got, err := c.column.ToStore(c.given)
		if err == nil {
			err = c.column.Check(got)
		}
		if c.refusal != "" {
			assert.ErrorContains(t, err, c.refusal, "%v", c.given)
		} else if assert.NoError(t, err, "%v", c.given) {
			assert.Equal(t, c.want, got)
		}
	}
}

func TestTheDatabasesText(t *testing.T) {
	for want, c := range map[string]struct {
		column Column
		raw    any
	}{
		"NaN":                       {Column{Kind: Float}, math.NaN()},
		"Infinity":                  {Column{Kind: Float}, math.Inf(1)},
		"-Inf":                      {Column{Kind: Float, Loose: true}, math.Inf(-1)},
		"2":                         {Column{Kind: Bool}, int64(2)},
		"12024-05-17":               {Column{Kind: Date}, time.Date(12024, 5, 17, 0, 0, 0, 0, time.UTC)},
		"0044-03-15 12:00:00+00 BC": {Column{Kind: Time}, time.Date(-43, 3, 15, 12, 0, 0, 0, time.UTC)},
	} {
		got, ok := c.column.Text(c.raw)
		assert.True(t, ok)
		assert.Equal(t, want, got)
	}
	_, ok := (&Column{Kind: Bytes}).Text([]byte{0xff})
	assert.False(t, ok)
}

func TestAComparisonWithAValueThatNoRowCanHold(t *testing.T) {
	noon := time.Date(2024, 5, 17, 12, 0, 0, 0, time.UTC)
	for op, want := range map[Operator]Operator{Less: AtMost, AtMost: AtMost, Greater: Greater, AtLeast: Greater} {
		assert.Equal(t, SQL{"x" + string(want) + mark, []any{"2024-05-17"}}, Compare(mysql{}, &Column{Kind: Date}, Raw("x"), op, noon))
	}
	assert.Equal(t, Raw("false"), In(mysql{}, []*Column{{Kind: Date}}, []SQL{Raw("x")}, []any{noon}, true))
}

func TestAStatementPutsItsSessionRight(t *testing.T) {
	session := []string{"sql_mode='STRICT_ALL_TABLES'", "time_zone='+00:00'"}
	assert.Equal(t, "SELECT 1", (*Table)(nil).InSession("SELECT 1"))
	assert.Equal(t, "/*M! SET STATEMENT sql_mode='STRICT_ALL_TABLES', time_zone='+00:00' FOR */ SELECT 1",
		(&Table{session: session, maria: true}).InSession("SELECT 1"))
	assert.Equal(t, "SELECT /*+ SET_VAR(time_zone='+00:00') */ 1", (&Table{session: session[1:]}).InSession("SELECT 1"))
	assert.Equal(t, "SELECT /*+ SET_VAR(time_zone='+00:00')  BKA(t) */ 1", (&Table{session: session[1:]}).InSession("SELECT /*+ BKA(t) */ 1"))
}

func TestUniqueColumns(t *testing.T) {
	table := Table{anyCase: true, Columns: []*Column{{Name: "a"}, {Name: "B"}, {Name: "c"}}, Uniques: []Unique{
		{Columns: []string{"a", "B"}}, {Columns: []string{"c"}, Partial: true},
	}}
	assert.True(t, table.IsUnique("b", "a"))
	assert.True(t, table.IsUnique("a", "b", "c"))
	assert.False(t, table.IsUnique("a"))
	assert.False(t, table.IsUnique("c"))
}
