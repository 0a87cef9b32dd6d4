package dialect

import (
	"fmt"
	"strings"
	"time"
)

// Typed is SQL with the type of its value.
type Typed struct {
	SQL
	Type *Column
}

// Totals is the SQL for grouping and adding up.
type Totals interface {
	// Grouped returns x in a form that is identical for equal values. That is what the others take.
	Grouped(c *Column, x SQL) Typed
	// Day returns the date that a time has in UTC, as text of the form 2006-01-02.
	Day(x Typed) SQL
	// Sum adds up a group's numbers, and loses no digit of a decimal.
	Sum(x Typed) Typed
	// Real returns a number as a float.
	Real(x SQL) SQL
	// Selected returns x in the form to read it.
	Selected(x Typed) SQL
}

// TooLong is the sum of decimals that have more digits than the database can add up.
const TooLong = "too long"

// Extreme returns the "min" or "max" of a group.
func Extreme(d Dialect, which string, x Typed) Typed {
	if t := *x.Type; t.Kind == Decimal && t.InText {
		t.InText = false
		x = Typed{d.Ordered(x.Type, x.SQL), &t}
	}
	return Typed{Format(which+"(@0)", x.SQL), x.Type}
}

// grouped starts the type of a grouped value. It may be NULL, and has none of its column's bounds.
func (c *Column) grouped() *Column {
	t := *c
	t.NotNull, t.Length, t.Precision, t.Unsigned = false, 0, 0, false
	return &t
}

// sumOf is the type of a sum.
func sumOf(c *Column) *Column {
	if c.Kind == Float {
		return &Column{Kind: Float, Bits: 64}
	}
	return &Column{Kind: Decimal, Scale: c.Scale, Loose: c.Loose}
}

// offsetAt returns the seconds by which a clock in the zone is ahead of UTC when it
// shows x. The zone's changes are spelled out, as a server need not know its name.
func offsetAt(zone *time.Location, x SQL) SQL {
	var cases strings.Builder
	at, last := time.Date(1900, 1, 1, 0, 0, 0, 0, zone), time.Now().AddDate(20, 0, 0)
	for {
		_, offset := at.Zone()
		_, end := at.ZoneBounds()
		if end.IsZero() || end.After(last) {
			if cases.Len() == 0 {
				return Raw(fmt.Sprint(offset))
			}
			return Format(fmt.Sprintf("CASE%s ELSE %d END", cases.String(), offset), x)
		}
		fmt.Fprintf(&cases, " WHEN @0 < '%s' THEN %d", end.UTC().Add(time.Duration(offset)*time.Second).Format(time.DateTime), offset)
		at = end.Add(24 * time.Hour) // the period after the last listed change may end where it starts, at the turn of a year
	}
}
