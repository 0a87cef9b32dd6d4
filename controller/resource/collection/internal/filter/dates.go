package filter

import (
	"errors"
	"regexp"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/wire"
)

var (
	quarter = regexp.MustCompile(`^(\d{4})-?Q([1-4])$`)
	hasZone = regexp.MustCompile(`:.*[-+Z]`)
)

// period reads a year, a quarter, a month, a day or an instant, and returns its start and the start of what follows.
func period(text string, zone *time.Location) (start, end time.Time, err error) {
	if parts := quarter.FindStringSubmatch(text); parts != nil {
		if year, _ := time.Parse("2006", parts[1]); year.Year() >= 1 {
			start = year.AddDate(0, 3*int(parts[2][0]-'1'), 0)
			return firstAt(start, zone), firstAt(start.AddDate(0, 3, 0), zone), nil
		}
	}
	for _, unit := range [...]struct {
		layout              string
		years, months, days int
	}{{"2006", 1, 0, 0}, {"2006-01", 0, 1, 0}, {time.DateOnly, 0, 0, 1}} {
		if t, err := time.Parse(unit.layout, text); err == nil && t.Year() >= 1 {
			return firstAt(t, zone), firstAt(t.AddDate(unit.years, unit.months, unit.days), zone), nil
		}
	}
	t, ok := dialect.ParseTime(text)
	if !ok {
		return start, end, errors.New("must be a year, quarter, month, day or time, such as 2024, 2024-Q1, 2024-03 or 2024-03-10")
	}
	if !hasZone.MatchString(text) {
		t = firstAt(t, zone)
	}
	return t, t.Add(time.Microsecond), nil
}

// firstAt returns the first instant at which a clock in the zone shows wall or later.
// time.Date leaves that open where clocks skip an hour or repeat one, which some do at midnight.
func firstAt(wall time.Time, zone *time.Location) time.Time {
	for at := wall.Add(-24 * time.Hour).In(zone); ; {
		_, offset := at.Zone()
		_, until := at.ZoneBounds()
		t := wall.Add(-time.Duration(offset) * time.Second)
		if t.Before(at) {
			return at.UTC()
		}
		if t.Before(until) || !until.After(at) {
			return t
		}
		at = until
	}
}

// period reads one in the client's zone. A date is the same everywhere.
func (o operands) period(v any) (start, end time.Time, err error) {
	zone := time.UTC
	if c := o.p.client; c != nil && o.column.Type().Kind != dialect.Date {
		zone, c.Zoned = c.Zone, true
	}
	text, _ := wire.Plain(v).(string)
	return period(text, zone)
}

func date(name string) func(operands, any) (cond.Cond, error) {
	return func(o operands, v any) (cond.Cond, error) {
		start, end, err := o.period(v)
		switch name {
		case "$dateBefore":
			return o.subject.Compare(cond.Less, start), err
		case "$dateNotBefore":
			return o.subject.Compare(cond.AtLeast, start), err
		case "$dateAfter":
			return o.subject.Compare(cond.AtLeast, end), err
		case "$dateNotAfter":
			return o.subject.Compare(cond.Less, end), err
		}
		return o.during(start, end), err
	}
}

func (o operands) dateBetween(v any) (cond.Cond, error) {
	pair, _ := v.([]any)
	if len(pair) != 2 {
		return nil, errPair
	}
	start, _, err := o.period(pair[0])
	if err != nil {
		return nil, err
	}
	_, end, err := o.period(pair[1])
	return o.during(start, end), err
}

func (o operands) during(start, end time.Time) cond.Cond {
	return cond.And(o.subject.Compare(cond.AtLeast, start), o.subject.Compare(cond.Less, end))
}
