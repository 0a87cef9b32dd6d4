package dialect

import "time"

func (d mysql) Grouped(c *Column, x SQL) Typed {
	t := c.grouped()
	t.charset, t.collation = "", ""
	switch c.Kind {
	case Enum: // a subquery may make text of it
		t.InText = true
		return Typed{x, t}
	case UUID:
		t.InText = true
		return Typed{inBytes(Format("LOWER(@0)", x)), t}
	case Text:
		t.Inexact = true
	case Decimal:
		t.InText = false
	default:
	}
	return Typed{d.Ordered(t, d.comparable(c, x)), t}
}

func (d mysql) Period(x Typed, p Period, zone *time.Location) SQL {
	if x.Type.hasWalls() {
		x.SQL = d.shifted(x.SQL, "-", shiftsOf(x.Type.Zone).byWalls())
	}
	if x.Type.Kind == Time {
		x.SQL = d.shifted(x.SQL, "+", shiftsOf(zone))
	}
	if p == Quarter {
		return Format("CONCAT(DATE_FORMAT(@0, '%Y-Q'), QUARTER(@0))", x.SQL)
	}
	return Format("DATE_FORMAT(@0, '"+p.strftime()+"')", x.SQL)
}

// shifted adds or subtracts the offset that holds at the datetime x.
func (mysql) shifted(x SQL, sign string, s shifts) SQL {
	offset := spelled(s.offsets)
	if len(s.at) > 0 {
		offset = "ELT(1 + INTERVAL(TO_SECONDS(@0) - TO_SECONDS('1970-01-01')," + spelled(s.at) + ")," + offset + ") + 0"
	}
	return Format("(@0 "+sign+" INTERVAL ("+offset+") SECOND)", x)
}

func (mysql) Sum(x Typed) Typed { return Typed{Format("SUM(@0)", x.SQL), sumOf(x.Type)} }

// mean gives the sum more places first, as a quotient has only four more than that.
func (mysql) mean(x Typed) SQL {
	return Format("(SUM(@0) * 1.00000000000000000000000000 / NULLIF(COUNT(@0),0) + 0e0)", x.SQL)
}

func (mysql) between(low, x, high SQL) SQL { return Format("GREATEST(@0,LEAST(@1,@2))", low, x, high) }

func (mysql) Selected(x Typed) SQL { return x.SQL }

// countsAsNumber reports whether [mysql.Ordered] gives an exact number.
func (c *Column) countsAsNumber() bool {
	return c.Kind == Int || c.Kind == Decimal || c.Kind == Bool || c.Kind == Enum
}

func (mysql) Position(c *Column, x SQL) SQL {
	switch {
	case c.countsAsNumber():
		return Format("CAST(@0 + 0 AS CHAR)", x)
	case c.Kind == Float: // the text of a FLOAT has six digits
		return Format("(@0 + 0e0)", x)
	case c.Kind.IsTime(), c.Kind == Clock:
		return Format("CAST(@0 AS CHAR)", x)
	}
	return x
}

func (d mysql) AtPosition(c *Column, read any) SQL {
	if n, err := ParseNumber(textOf(read)); err == nil && c.countsAsNumber() {
		return d.operand(c, n, true)
	}
	if _, isFloat := read.(float64); isFloat || c.Kind == Bytes {
		return Value(blobOf(read))
	}
	return Value(textOf(read))
}

func (mysql) Computed(c *Column, expression string) string {
	if c.Kind != Text {
		return expression
	}
	c.Inexact = true
	return "CONVERT((" + expression + ") USING utf8mb4)"
}
