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
	// Period returns the one that a time falls in, in a zone, or that a date does. It is text in the form of p.
	Period(x Typed, p Period, zone *time.Location) SQL
	// Sum adds up a group's numbers, and loses no digit of a decimal.
	Sum(x Typed) Typed
	// mean returns the float that is nearest to the exact mean of a group's integers or decimals.
	mean(x Typed) SQL
	// between returns the middle one of three floats, of which low is at most high.
	between(low, x, high SQL) SQL
	// Selected returns x in the form to read it.
	Selected(x Typed) SQL

	// Position returns x, which is from [Dialect.Ordered], in a form that a driver reads with no loss.
	Position(c *Column, x SQL) SQL
	// AtPosition returns what was so read, and is not NULL, as a value to compare x with.
	AtPosition(c *Column, read any) SQL

	// Computed returns an app's expression as one of c's kind, and completes c for it.
	Computed(c *Column, expression string) string
}

// Period is the format of a date that groups times.
type Period string

// The periods.
const (
	Year    Period = "YYYY"
	Quarter Period = "YYYY-[Q]Q"
	Month   Period = "YYYY-MM"
	OneDay  Period = "YYYY-MM-DD"
)

// strftime spells any period but a quarter as SQLite and MySQL do.
func (p Period) strftime() string {
	return strings.NewReplacer("YYYY", "%Y", "MM", "%m", "DD", "%d").Replace(string(p))
}

// Mean returns that of a group's numbers. The sum of floats is rounded, so their mean is kept between the least and the greatest.
func Mean(d Dialect, x Typed) Typed {
	t := &Column{Kind: Float, Bits: 64, Loose: x.Type.Loose}
	if x.Type.Kind == Float {
		return Typed{d.between(Format("min(@0)", x.SQL), Format("avg(@0)", x.SQL), Format("max(@0)", x.SQL)), t}
	}
	return Typed{d.mean(x), t}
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
		return &Column{Kind: Float, Bits: 64, Loose: c.Loose}
	}
	return &Column{Kind: Decimal, Scale: c.Scale, Loose: c.Loose}
}

// shifts are the changes of a zone's offset, to be spelled out, as a server need not know its name.
type shifts struct {
	at      []int64 // in seconds since 1970
	offsets []int64 // before each, and after the last
}

// shiftsOf lists those from 1900 to 2100.
func shiftsOf(zone *time.Location) (s shifts) {
	for at := time.Date(1900, 1, 1, 0, 0, 0, 0, zone); ; {
		_, offset := at.Zone()
		if n := len(s.offsets); n > 0 && s.offsets[n-1] == int64(offset) {
			s.at = s.at[:n-1]
		} else {
			s.offsets = append(s.offsets, int64(offset))
		}
		_, end := at.ZoneBounds()
		if end.IsZero() || end.Year() > 2100 {
			return s
		}
		s.at = append(s.at, end.Unix())
		at = end.Add(24 * time.Hour) // the period after the last listed change may end where it starts, at the turn of a year
	}
}

// spelled returns numbers with commas between them.
func spelled(numbers []int64) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ",")
}

// search returns a format for the offset at the second @0, which it finds by halving.
func (s shifts) search() string {
	if len(s.at) == 0 {
		return fmt.Sprintf("(%d)", s.offsets[0])
	}
	half := len(s.at) / 2
	return fmt.Sprintf("CASE WHEN @0 < %d THEN %s ELSE %s END", s.at[half],
		shifts{s.at[:half], s.offsets[:half+1]}.search(), shifts{s.at[half+1:], s.offsets[half+1:]}.search())
}

// byWalls returns s for seconds that are counted by the zone's own clock.
func (s shifts) byWalls() shifts {
	walls := make([]int64, len(s.at))
	for i, at := range s.at {
		walls[i] = at + s.offsets[i]
	}
	return shifts{walls, s.offsets}
}

// textOf returns a text that a driver has given as either type.
func textOf(read any) string {
	if data, ok := read.([]byte); ok {
		return string(data)
	}
	return spell(read)
}

// blobOf keeps GORM from taking bytes for a list of values.
func blobOf(read any) any {
	if data, ok := read.([]byte); ok {
		return Blob(data)
	}
	return read
}
