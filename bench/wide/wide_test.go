package wide_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/bench/tables"
	"github.com/gibson/gibson/bench/wide"
	"github.com/gibson/gibson/bench/work"
)

var sides = []string{"gin", "gibson"}

func exchanges(t testing.TB, c wide.Case, library *tables.Library) []*work.Exchange {
	site := &tables.Site{}
	t.Cleanup(func() { assert.NoError(t, site.Close()) })
	both, err := c.Exchanges(t.Context(), site, library)
	require.NoError(t, err)
	return both
}

func TestBothSidesGiveTheRightAnswers(t *testing.T) {
	library := tables.Generate(1000)
	for _, c := range wide.Cases(library) {
		t.Run(c.Name, func(t *testing.T) {
			for i, e := range exchanges(t, c, library) {
				e.Run(2) // the second answer is the one from reused state
				assert.NoError(t, e.Check(), sides[i])
			}
		})
	}
}

// BenchmarkWide is for profiles, as in: go test ./wide -bench 'Wide/^form$/gibson' -cpuprofile cpu.prof
func BenchmarkWide(b *testing.B) {
	library := tables.Generate(10_000)
	for _, c := range wide.Cases(library) {
		b.Run(c.Name, func(b *testing.B) {
			for i, e := range exchanges(b, c, library) {
				b.Run(sides[i], func(b *testing.B) {
					b.ReportAllocs()
					e.Run(b.N)
					require.NoError(b, e.Check())
				})
			}
		})
	}
}
