package dialect

import (
	"encoding/hex"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

type sqlite struct{}

func (sqlite) Traits() Traits {
	return Traits{NullsLast: true, InProcess: true, TotalChanges: "SELECT total_changes()"}
}

// SQLite keeps a time in the form and zone of whoever wrote it, so it is compared as microseconds since 1970.
// Its date functions stop at milliseconds and do not know Go's Time.String, so those parts are read from the text.
const (
	sqliteZone  = "ltrim(substr(@0,20),'.0123456789')"
	sqliteCount = "CASE WHEN abs(@0) > 1e17 THEN @0/1000 WHEN abs(@0) > 1e14 THEN @0 WHEN abs(@0) > 1e12 THEN @0*1000 ELSE @0*1000000 END"
	sqliteTime  = "CASE typeof(@0) WHEN 'integer' THEN " + sqliteCount + " ELSE coalesce(strftime('%s',@0), " +
		"strftime('%s',substr(@0,1,19) || substr(" + sqliteZone + ",2,3) || ':' || substr(" + sqliteZone + ",5,2))) * 1000000 + " +
		"CASE substr(@0,20,1) WHEN '.' THEN CAST(CAST(substr(@0,20) AS REAL) * 1000000 + 0.0001 AS INTEGER) ELSE 0 END END"
	sqliteDate = "CASE typeof(@0) WHEN 'text' THEN substr(@0,1,10) WHEN 'integer' THEN date(" + sqliteCount + "/1000000,'unixepoch') ELSE date(@0) END"
)

// comparable returns x in the form to test for equality.
func (sqlite) comparable(c *Column, x SQL) SQL {
	switch {
	case c.Kind == Time:
		return Format(sqliteTime, x)
	case c.Kind == Date:
		return Format(sqliteDate, x)
	case c.Kind == Decimal && c.InText:
		return Format("CASE WHEN instr(@0,'.') THEN rtrim(rtrim(@0,'0'),'.') ELSE @0 END", x)
	case c.Inexact:
		return Format("@0 COLLATE @1", x, Raw(c.collation))
	}
	return x
}

func (d sqlite) Ordered(c *Column, x SQL) SQL {
	switch {
	case c.Kind == Text:
		return Format("@0 COLLATE BINARY", x)
	case c.Kind == UUID:
		return Format("@0 COLLATE NOCASE", x)
	case c.Kind == Decimal && c.InText:
		return Format("CAST(@0 AS NUMERIC)", x)
	}
	return d.comparable(c, x)
}

func (d sqlite) Paired(c, other *Column, x SQL) SQL {
	if c.Kind != other.Kind {
		return x
	}
	return d.comparable(c.Beside(other), x)
}

func (d sqlite) Bind(c *Column, v any) any {
	switch given := v.(type) {
	case time.Time:
		if c.Kind == Date {
			return given.Format(time.DateOnly)
		}
	case Number:
		if c.InText {
			return string(given)
		}
		f, _ := given.Float()
		return f
	case Special:
		f, _ := strconv.ParseFloat(string(given), 64)
		return f
	case int64:
		if c.InText {
			return spell(v)
		}
	}
	return v
}

// key returns what comparable gives for a stored value.
func (d sqlite) key(c *Column, v any) any {
	if t, ok := v.(time.Time); ok && c.Kind == Time {
		return t.UnixMicro()
	}
	return d.Bind(c, v)
}

func (d sqlite) operand(c *Column, x SQL, v any) SQL {
	if t, ok := v.(time.Time); ok && c.Zone != nil { // the driver reads a text with no zone in that one
		return Format("CASE WHEN typeof(@0) = 'text' AND "+sqliteZone+" = '' THEN @1 ELSE @2 END",
			x, Value(wall(t, c.Zone).UnixMicro()), Value(t.UnixMicro()))
	}
	if c.numeric {
		return Format("CAST(@0 AS NUMERIC)", Value(v))
	}
	if s, ok := v.(string); ok && c.untyped && IsNumeral(s) {
		return Format("CASE typeof(@0) WHEN 'text' THEN @1 ELSE CAST(@1 AS NUMERIC) END", x, Value(s))
	}
	return Value(d.key(c, v))
}

func (d sqlite) compare(c *Column, x SQL, op Operator, v any) SQL {
	return Format("@0"+string(op)+"@1", d.Ordered(c, x), d.operand(c, x, v))
}

func (d sqlite) in(columns []*Column, xs []SQL, values []any, _ bool) SQL {
	n := len(columns)
	left := row(n, func(i int) SQL { return d.comparable(columns[i], xs[i]) })
	operands := func(r int) SQL {
		return row(n, func(i int) SQL { return d.operand(columns[i], xs[i], values[r*n+i]) })
	}
	if len(values) == n {
		return Format("@0 = @1", left, operands(0))
	}
	if packed, ok := d.pack(columns, values); ok {
		return Format("@0 IN (SELECT @1 FROM json_each(@2))", left, list(n, func(i int) SQL {
			item := "value"
			if n > 1 {
				item += " ->> " + strconv.Itoa(i)
			}
			if _, ok := values[i].(Blob); ok {
				item = "unhex(" + item + ")"
			}
			if columns[i].numeric {
				item = "CAST(" + item + " AS NUMERIC)"
			}
			return Raw(item)
		}), Value(packed))
	}
	if n == 1 {
		return Format("@0 IN (@1)", left, list(len(values), operands))
	}
	return Format("@0 IN (VALUES @1)", left, list(len(values)/n, operands))
}

// pack writes rows of values as JSON. Bound as one value, they make the same statement for any length,
// and meet no limit on variables. A float is not packed, as SQLite may read its digits as another.
func (d sqlite) pack(columns []*Column, values []any) (string, bool) {
	if slices.ContainsFunc(columns, func(c *Column) bool { return c.Zone != nil || c.untyped && c.Kind == Text }) {
		return "", false
	}
	n := len(columns)
	packed := make([]byte, 0, 6*len(values))
	for i, value := range values {
		if packed = append(packed, ','); n > 1 && i%n == 0 {
			packed = append(packed, '[')
		}
		switch v := d.key(columns[i%n], value).(type) {
		case int64:
			packed = strconv.AppendInt(packed, v, 10)
		case Blob:
			packed = append(hex.AppendEncode(append(packed, '"'), []byte(v)), '"')
		case string, bool:
			text, _ := json.Marshal(v) // these always encode
			packed = append(packed, text...)
		default:
			return "", false
		}
		if n > 1 && i%n == n-1 {
			packed = append(packed, ']')
		}
	}
	return "[" + string(packed[1:]) + "]", true
}

// Match uses GLOB where case matters or lies beyond ASCII, since LIKE always ignores the case of ASCII and never that of the rest.
func (sqlite) Match(x SQL, p Pattern) SQL {
	if !p.Fold {
		return globbed(x, p)
	}
	exact := true
	like := Format("lower(@0) LIKE @1 ESCAPE '!'", x, Value(p.like('!', func(r rune) rune {
		if cases := p.cases(r); len(cases) > 1 && slices.Max(cases) > unicode.MaxASCII {
			exact = false
			return '_'
		}
		return unicode.ToLower(r)
	})))
	if exact {
		return like
	}
	return Format("(@0 AND @1)", like, globbed(x, p)) // GLOB is slow at a class after a star, so LIKE first rules out what it can
}

func globbed(x SQL, p Pattern) SQL {
	var glob strings.Builder
	for _, r := range p.Runes {
		switch r {
		case AnyText:
			glob.WriteByte('*')
		case AnyOne:
			glob.WriteByte('?')
		default:
			if cases := p.cases(r); len(cases) > 1 || strings.ContainsRune("*?[", r) {
				glob.WriteString("[" + string(cases) + "]")
			} else {
				glob.WriteRune(r)
			}
		}
	}
	return Format("@0 GLOB @1", x, Value(glob.String()))
}

func (sqlite) Document(_ *Column, x SQL) SQL {
	return Format("CASE WHEN json_valid(CAST(@0 AS TEXT)) THEN CAST(@0 AS TEXT) END", x)
}

func (sqlite) At(doc SQL, path []string) SQL {
	if !slices.ContainsFunc(path, isIndex) {
		return Format("(@0 -> @1)", doc, Value(jsonPath(path, false)))
	}
	return Format("coalesce(@0 -> @1, @0 -> @2)", doc, Value(jsonPath(path, true)), Value(jsonPath(path, false)))
}

func (sqlite) TypeOf(doc SQL) SQL { return Format("json_type(@0)", doc) }

func (sqlite) Scalar(doc SQL, kind Kind) (*Column, SQL) {
	types := map[Kind]string{Text: "'text'", Decimal: "'integer','real'", Bool: "'true','false'"}[kind]
	return &Column{Kind: kind}, Format("CASE WHEN json_type(@0) IN ("+types+") THEN @0 ->> '$' END", doc)
}

func (d sqlite) Items(list SQL, test ListTest, values []any) SQL {
	item := Format("CASE _item.type WHEN 'true' THEN 'true' WHEN 'false' THEN 'false' WHEN 'real' THEN @0 -> _item.key ELSE json_quote(_item.atom) END", list)
	return searchItems(d, Format("json_each(@0) _item", list), item, test, values)
}
