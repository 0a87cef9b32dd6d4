package dialect

import (
	"slices"
	"strings"
	"time"
)

// Operator compares a column with a value.
type Operator string

// The operators.
const (
	Equal   Operator = " = "
	Less    Operator = " < "
	AtMost  Operator = " <= "
	Greater Operator = " > "
	AtLeast Operator = " >= "
)

// Compare holds where x stands to a value from [Column.Convert] as op says. For Equal, use [In].
func Compare(d Dialect, c *Column, x SQL, op Operator, v any) SQL {
	at, side := c.locate(nil, v)
	switch {
	case side < 0 && op == Less:
		op = AtMost
	case side < 0 && op == AtLeast:
		op = Greater
	case side > 0 && op == AtMost:
		op = Less
	case side > 0 && op == Greater:
		op = AtLeast
	}
	if op == Less || op == AtLeast || c.Kind == UUID {
		return d.compare(c, x, op, at[0])
	}
	return d.compare(c, x, op, at[len(at)-1])
}

// In holds where the xs equal one of some rows of values from [Column.Convert], which come one after the other.
// Unless exact is set, texts are equal as the database's collation has it.
func In(d Dialect, columns []*Column, xs []SQL, values []any, exact bool) SQL {
	stored := make([]any, 0, len(values))
	for given := range slices.Chunk(values, len(columns)) {
		stored = spellings(stored, columns, given, nil)
	}
	if len(stored) == 0 {
		return Raw("false")
	}
	return d.in(columns, xs, stored, exact)
}

// spellings appends each row of stored values that starts with head and goes on with what reads as the given ones.
func spellings(to []any, columns []*Column, given, head []any) []any {
	var room [2]any
	at, side := columns[0].locate(room[:0], given[0])
	for i := 0; i < len(at) && side == 0; i++ {
		if len(columns) == 1 {
			to = append(append(to, head...), at[i])
		} else {
			to = spellings(to, columns[1:], given[1:], append(slices.Clip(head), at[i]))
		}
	}
	return to
}

// locate appends the stored values that read as v, numbers and times the least first. If there
// can be none it appends the nearest, and side tells whether that is less or greater than v.
func (c *Column) locate(at []any, v any) (_ []any, side int) {
	switch given := v.(type) {
	case time.Time:
		return c.locateTime(at, given)
	case string:
		if c.Kind == UUID && (c.InText || c.Loose) {
			if upper := strings.ToUpper(given); upper != given {
				return append(at, v, upper), 0
			}
		}
	case float64:
		if c.Narrow && c.Bits != 32 {
			low, high := narrowed(given)
			return append(at, low, high), 0
		}
	case Number:
		f, side := given.Float()
		if low, high := narrowed(f); c.Narrow {
			a, _ := exact(low)
			b, _ := exact(high)
			return append(at, a, b), 0
		}
		if c.inFloat() {
			return append(at, v), side
		}
	}
	return append(at, v), 0
}
