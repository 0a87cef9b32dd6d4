package dialect

func (d postgres) Grouped(c *Column, x SQL) Typed {
	t := c.grouped()
	switch {
	case c.Kind == UUID: // which has no min and max of its own
		t.InText = true
		return Typed{byCodePoint(Format("lower(CAST(@0 AS text))", x)), t}
	case c.Kind == Float && c.Bits == 32: // by its digits, as it is read
		t.Bits = 64
		return Typed{d.Real(Format("CAST(@0 AS numeric)", x)), t}
	case c.Kind == Decimal:
		t.InText = false
	}
	t.domain = false
	return Typed{d.Ordered(c, x), t}
}

func (postgres) Day(x Typed) SQL {
	switch {
	case x.Type.hasWalls():
		x.SQL = Format("@0 - @1 * interval '1 second'", x.SQL, offsetAt(x.Type.Zone, x.SQL))
	case x.Type.Kind == Time && x.Type.base != "timestamp without time zone":
		x.SQL = Format("@0 AT TIME ZONE 'UTC'", x.SQL)
	}
	return Format("to_char(CAST(@0 AS timestamp), 'YYYY-MM-DD')", x.SQL)
}

func (postgres) Sum(x Typed) Typed { return Typed{Format("sum(@0)", x.SQL), sumOf(x.Type)} }

func (postgres) Real(x SQL) SQL { return Format("CAST(@0 AS double precision)", x) }

func (postgres) Selected(x Typed) SQL { return x.SQL }
