package filter

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPeriods(t *testing.T) {
	for _, c := range [][4]string{
		{"2024", "", "2024-01-01T00:00:00Z", "2025-01-01T00:00:00Z"},
		{"2024Q4", "-03:30", "2024-10-01T03:30:00Z", "2025-01-01T03:30:00Z"},
		{"2024-03", "Europe/Oslo", "2024-02-29T23:00:00Z", "2024-03-31T22:00:00Z"},
		{"2017-10-15", "America/Sao_Paulo", "2017-10-15T03:00:00Z", "2017-10-16T02:00:00Z"}, // which had no midnight
		{"2019-11-03", "America/Havana", "2019-11-03T04:00:00Z", "2019-11-04T05:00:00Z"},    // which had two
		{"2011-12-30", "Pacific/Apia", "2011-12-30T10:00:00Z", "2011-12-30T10:00:00Z"},      // which was left out
		{"2100-01-01", "America/New_York", "2100-01-01T05:00:00Z", "2100-01-02T05:00:00Z"},
		{"2024-03-10 12:00:00", "GMT+2", "2024-03-10T10:00:00Z", "2024-03-10T10:00:00.000001Z"},
		{"2024-03-10T12:00:00-01:00", "+02:00", "2024-03-10T13:00:00Z", "2024-03-10T13:00:00.000001Z"},
	} {
		zone, err := Zone(c[1])
		require.NoError(t, err)
		start, end, err := period(c[0], zone)
		require.NoError(t, err)
		assert.Equal(t, c[2:], []string{start.UTC().Format(time.RFC3339Nano), end.UTC().Format(time.RFC3339Nano)}, c)
	}
	for _, text := range []string{"", "0000", "2024-Q5", "2024-13", "today"} {
		_, _, err := period(text, time.UTC)
		assert.Error(t, err, text)
	}
}

func TestWords(t *testing.T) {
	words, err := Words("\tmad\u00a0scientist  mad\u3000")
	require.NoError(t, err)
	assert.Equal(t, []string{"mad", "scientist"}, words)
	for _, q := range []any{"a\x00", "\xff", []any{"a"}} {
		_, err := Words(q)
		assert.Error(t, err, q)
	}
}
