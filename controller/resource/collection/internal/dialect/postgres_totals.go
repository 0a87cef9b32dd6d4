package dialect

import (
	"strings"
	"time"
)

func (d postgres) Grouped(c *Column, x SQL) Typed {
	t := c.grouped()
	switch {
	case c.Kind == UUID: // which has no min and max of its own
		t.InText = true
		return Typed{byCodePoint(Format("lower(CAST(@0 AS text))", x)), t}
	case c.Kind == Float && c.Bits == 32: // by its digits, as it is read
		t.Bits = 64
		return Typed{Format("CAST(CAST(@0 AS numeric) AS double precision)", x), t}
	case c.Kind == Decimal:
		t.InText = false
	}
	t.Domain = ""
	return Typed{d.Ordered(c, x), t}
}

func (d postgres) Period(x Typed, p Period, zone *time.Location) SQL {
	switch {
	case x.Type.hasWalls():
		x.SQL = d.shifted(x.SQL, "-", shiftsOf(x.Type.Zone).byWalls())
	case x.Type.Kind == Time && x.Type.base != "timestamp without time zone":
		x.SQL = Format("(@0 AT TIME ZONE 'UTC')", x.SQL)
	}
	if x.Type.Kind == Time {
		x.SQL = d.shifted(x.SQL, "+", shiftsOf(zone))
	}
	return Format("to_char(CAST(@0 AS timestamp), '"+strings.ReplaceAll(string(p), "[Q]", `"Q"`)+"')", x.SQL)
}

// shifted adds or subtracts the offset that holds at the timestamp x.
func (postgres) shifted(x SQL, sign string, s shifts) SQL {
	offset := spelled(s.offsets)
	if len(s.at) > 0 {
		offset = "(ARRAY[" + offset + "])[1 + width_bucket(CAST(extract(epoch FROM @0) AS float8), CAST('{" + spelled(s.at) + "}' AS float8[]))]"
	}
	return Format("(@0 "+sign+" ("+offset+") * interval '1 second')", x)
}

func (postgres) Sum(x Typed) Typed { return Typed{Format("sum(@0)", x.SQL), sumOf(x.Type)} }

// mean gives the sum more places first, as a quotient has only about 16 digits otherwise.
func (postgres) mean(x Typed) SQL {
	return Format("CAST(sum(@0) * 1.000000000000000000000000000000 / count(@0) AS double precision)", x.SQL)
}

func (postgres) between(low, x, high SQL) SQL {
	return Format("greatest(@0,least(@1,@2))", low, x, high)
}

func (postgres) Selected(x Typed) SQL { return x.SQL }

func (postgres) Position(_ *Column, x SQL) SQL { return Format("CAST(@0 AS text)", x) }

// AtPosition leaves it to the server to read the text in the type of what it is compared with.
func (postgres) AtPosition(_ *Column, read any) SQL { return Value(textOf(read)) }

// Computed casts, as a value is bound in the type of what it is compared with: beside an integer, 2.5 would be an error.
func (postgres) Computed(c *Column, expression string) string {
	if as, ok := map[Kind]string{Text: "text", Float: "double precision", Decimal: "numeric"}[c.Kind]; ok {
		return "CAST((" + expression + ") AS " + as + ")"
	}
	return expression
}
