package cursor_test

import (
	"encoding/base64"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/collection/internal/cursor"
)

func TestACursorGivesItsValuesBack(t *testing.T) {
	values := []any{nil, "", "a \"b\" \xff ", int64(math.MinInt64), 0.1 + math.SmallestNonzeroFloat64, math.Inf(-1), []byte{0, ' '}}
	for _, private := range []bool{false, true} {
		order := cursor.Order{Name: "books", Terms: len(values), Private: private}
		sealed := order.Seal(values)
		assert.Equal(t, sealed, order.Seal(values))
		opened, ok := order.Open(sealed)
		require.True(t, ok)
		assert.Equal(t, values, opened)
	}
}

func TestOnlyTheVeryCursorOpens(t *testing.T) {
	order := cursor.Order{Name: "books", Terms: 1}
	sealed := order.Seal([]any{"Earthsea"})
	for i := range sealed {
		for _, altered := range []string{sealed[:i], sealed[:i] + string(sealed[i]^1) + sealed[i+1:]} {
			_, ok := order.Open(altered)
			assert.False(t, ok, altered)
		}
	}
	for _, other := range []cursor.Order{{Name: "tags", Terms: 1}, {Name: "books", Terms: 2}, {Name: "books", Terms: 1, Private: true}} {
		_, ok := other.Open(sealed)
		assert.False(t, ok, other)
	}
}

func TestAPrivateCursorShowsNeitherAValueNorItsLength(t *testing.T) {
	order := cursor.Order{Name: "books", Terms: 1, Private: true}
	sealed := order.Seal([]any{"Earthsea"})
	data, err := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(sealed, cursor.Prefix))
	require.NoError(t, err)
	assert.NotContains(t, string(data), "Earthsea")
	assert.Len(t, order.Seal([]any{nil}), len(sealed))
}
