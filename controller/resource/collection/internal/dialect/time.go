package dialect

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/gibson/gibson/internal/wire"
)

// Microseconds is the Scale of the finest time.
const Microseconds = 6

// ErrTime says what a time looks like.
var ErrTime = errors.New("must be a time such as 2024-03-10T12:00:00Z, or a date")

// ParseTime reads a date or a time, which is in UTC unless it names a zone.
func ParseTime(s string) (time.Time, bool) { return parseTime(s, time.UTC) }

func parseTime(s string, zone *time.Location) (time.Time, bool) {
	t, err := wire.ParseTime(s, zone)
	return t, err == nil && HasFourDigits(t)
}

// HasFourDigits reports whether t's year is one that RFC 3339 can spell.
func HasFourDigits(t time.Time) bool {
	year := t.UTC().Year()
	return year >= 0 && year <= 9999
}

// timeText spells a time as PostgreSQL does, which alone has years that RFC 3339 lacks.
func (c *Column) timeText(t time.Time) string {
	layout := "-01-02 15:04:05.999999-07"
	if c.Kind == Date {
		layout = "-01-02"
	}
	if t = t.UTC(); t.Year() < 1 {
		return fmt.Sprintf("%04d%s BC", 1-t.Year(), t.Format(layout))
	}
	return fmt.Sprintf("%04d%s", t.Year(), t.Format(layout))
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

func instant(v any) (time.Time, error) {
	t, ok := v.(time.Time)
	if !ok {
		if t, ok = ParseTime(spell(v)); !ok {
			return t, ErrTime
		}
	}
	return t, nil
}

func toInstant(v any) (any, error) {
	t, err := instant(v)
	return t.UTC().Truncate(time.Microsecond), err
}

// timeToStore returns the date that v has in its own zone, or the time without what is too fine for c.
func (c *Column) timeToStore(v any) (any, error) {
	t, err := instant(v)
	if c.Kind == Date {
		return Day(t), err
	}
	return t.UTC().Truncate(time.Second / time.Duration(math.Pow10(c.Scale))), err
}

func (c *Column) checkTime(v any) error {
	t, _ := v.(time.Time)
	if t.Year() < 1 {
		return ErrRange
	}
	if c.hasWalls() && len(walls(t, c.Zone)) == 0 {
		return fmt.Errorf("falls in an hour that clocks in %s show twice, and its column holds no zone to tell them apart", c.Zone)
	}
	return nil
}

var clock = regexp.MustCompile(`^-?\d{1,3}:[0-5]\d(:[0-5]\d(\.\d+)?)?$`)

func toClock(v any) (any, error) {
	if !clock.MatchString(spell(v)) {
		return nil, errors.New("must be a time of day such as 09:30:00")
	}
	return spell(v), nil
}

var lastTime = time.Date(9999, 12, 31, 23, 59, 59, 999999000, time.UTC)

// locateTime is locate for a time.
func (c *Column) locateTime(at []any, t time.Time) (_ []any, side int) {
	near := t
	if c.hasWalls() {
		if near = wall(t, c.Zone); !near.After(lastTime) {
			all := walls(t, c.Zone)
			for _, w := range all {
				at = append(at, w)
			}
			if len(all) > 0 {
				return at, 0
			}
		}
		side = -1
	}
	if near.After(lastTime) {
		near, side = lastTime, -1
	}
	if c.Kind == Date && !Day(near).Equal(near) {
		near, side = Day(near), -1
	}
	return append(at, near), side
}
