package dialect

import (
	"errors"
	"math"
	"slices"
	"strings"
	"time"
)

// Microseconds is the Scale of the finest time.
const Microseconds = 6

// ErrTime says what a time looks like.
var ErrTime = errors.New("must be a time such as 2024-03-10T12:00:00Z, or a date")

var layouts = [...]string{
	time.RFC3339, time.DateOnly, "2006-01-02T15:04:05", "2006-01-02T15:04", "2006-01-02T15:04Z07:00",
	"2006-01-02T15:04:05 -0700 MST", "2006-01-02T15:04:05 -0700 -0700", // of Time.String, which SQLite drivers store
}

// ParseTime reads a date or a time, which is in UTC unless it names a zone.
func ParseTime(s string) (time.Time, bool) { return parseTime(s, time.UTC) }

func parseTime(s string, zone *time.Location) (time.Time, bool) {
	if len(s) > 10 && s[10] == ' ' {
		s, _, _ = strings.Cut(s[:10]+"T"+s[11:], " m=")
	}
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, s, zone); err == nil {
			return t, t.UTC().Year() >= 0 && t.UTC().Year() <= 9999
		}
	}
	return time.Time{}, false
}

// ReadTime makes a time of what a driver gives for a column of dates or times. A date is its midnight in UTC.
func (c *Column) ReadTime(v any) (t time.Time, ok bool) {
	zone := time.UTC
	if c.Zone != nil {
		zone = c.Zone
	}
	switch v := v.(type) {
	case time.Time:
		t, ok = v, true
	case string:
		t, ok = parseTime(v, zone)
	case []byte:
		t, ok = parseTime(string(v), zone)
	case int64:
		t, ok = unixTime(v), true
	case float64: // a Julian day
		t, ok = time.UnixMilli(int64(math.Round((v-2440587.5)*864e5))).UTC().Truncate(time.Second), true
	}
	if c.Kind == Date {
		t = Day(t)
	}
	return t, ok
}

// unixTime tells the unit of a count by its size, as SQLite's drivers and sqliteTime do.
func unixTime(n int64) time.Time {
	switch size := max(n, -n); {
	case size > 1e17:
		return time.Unix(0, n).UTC()
	case size > 1e14:
		return time.UnixMicro(n).UTC()
	case size > 1e12:
		return time.UnixMilli(n).UTC()
	}
	return time.Unix(n, 0).UTC()
}

// Day returns the date that t has in its own zone, as midnight in UTC.
func Day(t time.Time) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// wall returns what a clock in the zone shows at t, as a time in UTC.
func wall(t time.Time, zone *time.Location) time.Time {
	_, offset := t.In(zone).Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// walls returns the readings of a clock that a driver in the zone takes for t. Where
// clocks are put back, one of two instants has none; where they skip an hour, some have two.
func walls(t time.Time, zone *time.Location) []time.Time {
	var found []time.Time
	for _, away := range [...]time.Duration{0, -24 * time.Hour, 24 * time.Hour} {
		w := wall(t.Add(away), zone).Add(-away)
		read := time.Date(w.Year(), w.Month(), w.Day(), w.Hour(), w.Minute(), w.Second(), w.Nanosecond(), zone)
		if read.Equal(t) && !slices.Contains(found, w) {
			found = append(found, w)
		}
	}
	slices.SortFunc(found, time.Time.Compare)
	return found
}

// hasWalls reports whether c stores nothing but the reading of a clock.
func (c *Column) hasWalls() bool { return c.Kind == Time && c.Zone != nil && !c.Loose }

// zoneOf returns the zone of a time that a driver has read, or otherwise if it gave text.
func zoneOf(read any, otherwise *time.Location) *time.Location {
	if t, ok := read.(time.Time); ok {
		return t.Location()
	}
	return otherwise
}
