package dialect

import (
	"strconv"
	"strings"
	"time"
)

func (d sqlite) Grouped(c *Column, x SQL) Typed {
	t := c.grouped()
	switch c.Kind {
	case Time:
		micros := d.comparable(c, x)
		if t.Zone = nil; c.Zone != nil {
			micros = Format("(@1 - CASE WHEN typeof(@0) = 'text' AND "+sqliteZone+" = '' THEN @2 * 1000000 ELSE 0 END)",
				x, micros, Format(shiftsOf(c.Zone).byWalls().search(), Format("unixepoch(@0)", x)))
		}
		fraction := Format("((@0) % 1000000 + 1000000) % 1000000", micros)
		return Typed{Format("datetime(((@0) - @1) / 1000000, 'unixepoch') || printf('.%06d', @1)", micros, fraction), t}
	case Decimal:
		if !c.InText && c.Precision > 0 && c.Precision <= floatDigits { // SQLite's own arithmetic leaves noise, as in a generated column
			x = Format("round(@0,"+strconv.Itoa(floatDigits-c.Precision+c.Scale)+")", x)
		}
		t.InText = true
		return Typed{d.comparable(t, Format("(CASE WHEN instr(lower(@0),'e') THEN printf('%.18f',@0) ELSE CAST(@0 AS TEXT) END)", x)), t}
	case UUID:
		return Typed{Format("CASE typeof(@0) WHEN 'text' THEN lower(@0) ELSE @0 END", x), t}
	default:
		t.Inexact = false
		return Typed{d.Ordered(c, x), t}
	}
}

// Period names the time in a subquery, as its expression is long and is needed often.
func (sqlite) Period(x Typed, p Period, zone *time.Location) SQL {
	if x.Type.Kind != Time {
		zone = time.UTC
	}
	local := Format("@0 + "+shiftsOf(zone).search()+", 'unixepoch'", Raw("_at.s"))
	format := "strftime('" + p.strftime() + "', @0)"
	if p == Quarter {
		format = "strftime('%Y-Q', @0) || ((strftime('%m', @0) + 2) / 3)"
	}
	return Format("(SELECT @0 FROM (SELECT unixepoch(substr(@1,1,19)) AS s) _at)", Format(format, local), x.SQL)
}

// Sum adds the digits of decimals as three integers, since SQLite would add them as floats: the
// whole part, and two times nine places. The result is text, so that it keeps all of them.
func (sqlite) Sum(x Typed) Typed {
	t := sumOf(x.Type)
	if x.Type.Kind != Decimal {
		return Typed{Format("sum(@0)", x.SQL), t}
	}
	point := Format("instr(@0 || '.','.')", x.SQL)
	places := func(from string) SQL {
		return Format("sum(CAST(substr(@0,1,@0 GLOB '-*') || substr(substr(@0,@1+1) || '000000000000000000',"+from+",9) AS INTEGER))", x.SQL, point)
	}
	low := places("10")
	high := Format("(@0 + @1 / 1000000000)", places("1"), low)
	whole := Format("(sum(CAST(@0 AS INTEGER)) + @1 / 1000000000)", x.SQL, high)
	part := Format("(@0 % 1000000000 * 1000000000 + @1 % 1000000000)", high, low)
	t.InText = true
	// The two may differ in their signs, and then the fraction borrows.
	return Typed{Format("CASE WHEN max(@3) > 19 OR max(length(@2) - @3) > 18 THEN '"+TooLong+"' "+
		"WHEN @0 > 0 AND @1 < 0 THEN printf('%d.%018d', @0 - 1, @1 + 1000000000000000000) "+
		"WHEN @0 < 0 AND @1 > 0 THEN printf('-%d.%018d', -1 - @0, 1000000000000000000 - @1) "+
		"WHEN @0 < 0 OR @1 < 0 THEN printf('-%d.%018d', -@0, -@1) "+
		"WHEN @0 IS NOT NULL THEN printf('%d.%018d', @0, @1) END", whole, part, x.SQL, point), t}
}

// mean divides two whole numbers, so that nothing is rounded but the quotient: the digits of the sum, and the count with as many zeros as that has places.
func (d sqlite) mean(x Typed) SQL {
	if x.Type.Kind != Decimal {
		return Format("(total(@0) / NULLIF(count(@0),0))", x.SQL)
	}
	sum := Format("rtrim(@0,'0')", d.Sum(x).SQL)
	return Format("CASE WHEN instr(@0,'.') THEN CAST(replace(@0,'.','') AS REAL) / (count(@1) * CAST('1e' || (length(@0) - instr(@0,'.')) AS REAL)) ELSE avg(@1) END", sum, x.SQL)
}

func (sqlite) between(low, x, high SQL) SQL { return Format("max(@0,min(@1,@2))", low, x, high) }

// Selected keeps a text from the drivers, which take it for a time if it looks like one.
func (sqlite) Selected(x Typed) SQL {
	if x.Type.Kind == Text {
		return Format("CAST(@0 AS BLOB)", x.SQL)
	}
	return x.SQL
}

// textMark keeps a text from the drivers in another way, as its type has to be known.
const textMark = "t"

func (sqlite) Position(_ *Column, x SQL) SQL {
	return Format("CASE typeof(@0) WHEN 'text' THEN '"+textMark+"' || (@0) ELSE @0 END", x)
}

func (sqlite) AtPosition(_ *Column, read any) SQL {
	if text, ok := read.(string); ok {
		return Value(strings.TrimPrefix(text, textMark))
	}
	return Value(blobOf(read))
}

func (sqlite) Computed(c *Column, expression string) string {
	c.Loose, c.untyped = true, true
	return expression
}
