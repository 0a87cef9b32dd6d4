package totals_test

import (
	"encoding/json"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/totals"
	"github.com/gibson/gibson/internal/test/testdb"
)

func TestParse(t *testing.T) {
	type Sale struct {
		ID int       `json:"id"`
		At time.Time `json:"at"`
	}
	m, err := model.Standalone(testdb.New(t, "sqlite"), reflect.TypeFor[Sale]())
	require.NoError(t, err)
	zone := time.FixedZone("", 3600)
	parse := func(text string) (*totals.Query, error) {
		var body map[string]any
		require.NoError(t, json.Unmarshal([]byte(text), &body))
		return totals.Parse(&filter.Client{Zone: zone}, body, m, func(_, name string) (shape.Column, error) {
			return shape.Column{Model: m, Field: m.Field(name)}, nil
		})
	}

	q, err := parse(`{"dimensions":[{"field":"at","format":"YYYY-[Q]Q"}],"measures":[{"field":"id","aggregation":"avg"}],"orders":[{"field":"id","order":"DESC"}]}`)
	require.NoError(t, err)
	assert.Equal(t, dialect.Quarter, q.Terms[0].Period)
	assert.Same(t, zone, q.Terms[0].Zone)
	require.Len(t, q.Sort, 2, "the dimension breaks ties")
	assert.Equal(t, []bool{true, false}, []bool{q.Sort[0].Descending, q.Sort[1].Descending})

	for text, want := range map[string]string{
		`{"dimensions":[{"field":"at","format":"YYYY-Q"}]}`: "YYYY-[Q]Q",
		`{"measures":[{"field":"at","aggregation":"avg"}]}`: "is no number",
		`{"measures":[{"field":"id","aggregation":"min","alias":"a"},{"field":"id","aggregation":"max","alias":"b"}],"orders":[{"field":"id"}]}`: "alias of no measure",
	} {
		_, err := parse(text)
		assert.ErrorContains(t, err, want)
	}
}
