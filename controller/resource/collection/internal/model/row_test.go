package model_test

import (
	"database/sql"
	"encoding/json"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/test/testdb"
)

// counted is JSON that tells how often it is encoded.
type counted struct{ times *int }

func (c counted) MarshalJSON() ([]byte, error) {
	if c.times != nil {
		*c.times++
	}
	return []byte(`{"a":1.0,"b":2}`), nil
}

type sample struct {
	ID    int
	Small int8
	Ratio float64
	Done  bool
	Note  string
	Maybe *int
	Null  sql.NullInt64
	At    time.Time
	Price decimal.Decimal
	Data  []byte
	Doc   any             `gorm:"serializer:json"`
	Raw   json.RawMessage `gorm:"type:json"`
}

func parse(t *testing.T) *model.Model {
	db := testdb.New(t, "sqlite")
	m, err := model.NewCatalog(db).Parse(db, reflect.TypeFor[sample](), "samples")
	require.NoError(t, err)
	return m
}

func TestScanTellsWhatAFieldCannotHold(t *testing.T) {
	m := parse(t)
	for _, c := range []struct {
		field      string
		raw, shown any
		odd        bool
	}{
		{"Small", int64(7), nil, false},
		{"Small", []byte("7"), nil, false},
		{"Small", nil, nil, true},
		{"Small", int64(300), "300", true},
		{"Ratio", math.NaN(), "NaN", true},
		{"Ratio", "nan", "nan", true},
		{"Done", int64(2), "2", true},
		{"Note", nil, nil, false},
		{"Maybe", nil, nil, false},
		{"Maybe", "many", "many", true},
		{"Null", nil, nil, false},
		{"At", nil, nil, true},
		{"At", "infinity", "infinity", true},
		{"Price", "NaN", "NaN", true},
		{"Doc", "{", "{", true},
	} {
		row, f := model.Row{Value: m.NewRow().Value}, m.Field(c.field)
		require.NoError(t, f.Column.Scan(t.Context(), &row, c.raw))
		shown, odd := f.Column.Odd(row)
		assert.Equal(t, []any{c.shown, c.odd}, []any{shown, odd}, "%s from %v", c.field, c.raw)
		assert.Equal(t, c.odd, f.IsOdd(row, c.shown))
		if !c.odd {
			continue
		}
		zero, copied := reflect.Zero(f.Type), model.Clone(row)
		assert.False(t, f.Holds(row, zero))
		assert.Nil(t, f.Column.Of(row))
		f.Set(copied, zero)
		assert.False(t, f.IsOdd(copied, c.shown))
		assert.True(t, f.IsOdd(row, c.shown))
	}
}

func TestScanKeepsNoneOfTheDriversBytes(t *testing.T) {
	m := parse(t)
	row, raw := m.NewRow(), []byte("[1]")
	for _, name := range []string{"Note", "Data", "Raw"} {
		require.NoError(t, m.Field(name).Column.Scan(t.Context(), &row, raw))
	}
	clear(raw)
	assert.Equal(t, sample{Note: "[1]", Data: []byte("[1]"), Raw: []byte("[1]")}, row.Interface())
}

func TestAComparerEncodesItsValueOnce(t *testing.T) {
	m, times := parse(t), 0
	var value any = counted{&times}
	holds := m.Field("Doc").Comparer(reflect.ValueOf(&value).Elem())
	for doc, want := range map[string]bool{`{"b":2,"a":1}`: true, `{"a":1}`: false, `[]`: false} {
		row := m.NewRow()
		require.NoError(t, m.Field("Doc").Column.Scan(t.Context(), &row, doc))
		assert.Equal(t, want, holds(row), doc)
	}
	assert.Equal(t, 1, times)
}

func TestAKeyOfSeveralParts(t *testing.T) {
	m := parse(t)
	key := model.Key{m.Field("ID").Column, m.Field("Note").Column}
	for _, given := range []any{"7,a", []any{7, "a"}, map[string]any{"Note": "a", "ID": "7"}} {
		value, err := key.Operand(given)
		require.NoError(t, err)
		assert.Equal(t, model.Tuple(int64(7), "a"), value)
	}
	_, err := key.Operand("7")
	assert.ErrorContains(t, err, "the 2 parts ID,Note")
	assert.Nil(t, model.Tuple(int64(7), nil))
}
