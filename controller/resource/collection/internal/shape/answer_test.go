package shape

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
)

func TestAnAnswerTakesMemoryOfJustItsLength(t *testing.T) {
	for _, n := range []int{0, 1, 3 * scratchBytes / 1000} {
		rows := slices.Repeat([]Record{{"text": strings.Repeat("<", 200)}}, n)
		body, err := Rows(t.Context(), rows)
		require.NoError(t, err)
		want, err := json.Marshal(Record{"data": rows})
		require.NoError(t, err)
		assert.True(t, slices.Equal(want, body.JSON()), n)
		assert.Equal(t, len(want), cap(body.JSON()))
	}
}

func TestAnswersShareTheirRequestsBudget(t *testing.T) {
	ctx, end := budget.Start(t.Context(), time.Hour)
	defer end()
	rows := []Record{{"n": 1}}
	require.NoError(t, budget.Of(ctx).Spend(budget.Answered, budget.MaxBytes-len(`{"data":[{"n":1}]}`)))
	_, err := Rows(ctx, rows)
	require.NoError(t, err)
	_, err = Rows(ctx, rows)
	require.ErrorContains(t, err, "64 MiB")
}

func TestAValueWithNoJSONFailsTheAnswer(t *testing.T) {
	_, err := Rows(t.Context(), []Record{{"n": math.NaN()}, {"n": 1}})
	require.ErrorContains(t, err, "NaN")
}
