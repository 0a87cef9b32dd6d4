package dialect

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

func (mysql) Day(x Typed) SQL {
	if x.Type.hasWalls() {
		x.SQL = Format("@0 - INTERVAL (@1) SECOND", x.SQL, offsetAt(x.Type.Zone, x.SQL))
	}
	return Format("DATE_FORMAT(@0, '%Y-%m-%d')", x.SQL)
}

func (mysql) Sum(x Typed) Typed { return Typed{Format("SUM(@0)", x.SQL), sumOf(x.Type)} }

func (mysql) Real(x SQL) SQL { return Format("(@0 + 0e0)", x) }

func (mysql) Selected(x Typed) SQL { return x.SQL }
