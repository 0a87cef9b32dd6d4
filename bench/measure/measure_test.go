package measure_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/bench/measure"
)

func TestAverages(t *testing.T) {
	assert.InDelta(t, 2, measure.Median([]float64{9, 1, 2}), 1e-9)
	assert.InDelta(t, 2.5, measure.Median([]float64{9, 1, 2, 3}), 1e-9)
	assert.InDelta(t, 2, measure.GeometricMean([]float64{0.5, 8}), 1e-9)
}

func TestCompareCountsAllocations(t *testing.T) {
	var kept []byte
	allocating := func(each int) measure.Subject {
		return func(n int) {
			for range n * each {
				kept = make([]byte, 64)
			}
		}
	}
	got := measure.Plan{Rounds: 3, Turn: 20 * time.Millisecond}.Compare(allocating(1), allocating(3))
	assert.InDelta(t, 1, got[0].Allocs, 0.1)
	assert.InDelta(t, 3, got[1].Allocs, 0.1)
	assert.Len(t, kept, 64)
}
