package dialect

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// mysql is MySQL and MariaDB.
type mysql struct{}

func (mysql) Traits() Traits {
	return Traits{Lock: "UPDATE", CountsChanged: true, Joins: true, Once: "/*+ SUBQUERY(MATERIALIZATION) */ "}
}

const utf8mb4 = "utf8mb4"

// inBytes frees a text from its collation. The bytes of UTF-8 are in the order of its code points.
func inBytes(x SQL) SQL { return Format("CAST(CONVERT(@0 USING utf8mb4) AS BINARY)", x) }

// comparable returns x in the form to test for equality.
func (mysql) comparable(c *Column, x SQL) SQL {
	switch {
	case c.Kind == Decimal && c.InText:
		return Format("CAST(@0 AS DECIMAL(65,30))", x)
	case c.Kind == JSON:
		return inBytes(x)
	}
	return x
}

func (d mysql) Ordered(c *Column, x SQL) SQL {
	switch {
	case c.Kind == Text && c.Inexact, c.Kind == UUID && !c.InText: // MariaDB orders a UUID from its end
		return inBytes(x)
	case c.Kind == Enum && c.InText:
		return Format("NULLIF(FIELD(@0,@1),0)", x, list(len(c.Values), func(i int) SQL { return Value(c.Values[i]) }))
	case c.Kind == Enum:
		return Format("(@0 + 0)", x)
	}
	return d.comparable(c, x)
}

// Paired gives one of two columns the collation of the other, as the server refuses
// to choose. A number becomes text, or it would equal any text that starts with it.
func (mysql) Paired(c, other *Column, x SQL) SQL {
	rank := func(c *Column) string { return strconv.FormatBool(c.charset == utf8mb4) + c.collation }
	if rank(c) < rank(other) {
		return other.collated(x)
	}
	return x
}

// collated returns x as text of c's character set and collation.
func (c *Column) collated(x SQL) SQL {
	return Format("CONVERT(@0 USING @1) COLLATE @2", x, Raw(c.charset), Raw(c.collation))
}

func (d mysql) Bind(c *Column, v any) any {
	if t, ok := v.(time.Time); ok && c.hasWalls() {
		if t.IsZero() { // the driver has its own spelling, which it reads back
			return t
		}
		v = wall(t, c.Zone)
	}
	return d.spelled(c, v)
}

// spelled keeps a time from the driver, which would move it to its own zone.
func (mysql) spelled(c *Column, v any) any {
	switch given := v.(type) {
	case time.Time:
		if c.Kind == Date {
			return given.Format(time.DateOnly)
		}
		return given.Format("2006-01-02 15:04:05.999999")
	case Number:
		return string(given)
	case float64:
		if c.Bits == 32 {
			return float64(float32(given))
		}
	}
	return v
}

// maxBound is the length of a list from which its values are written as digits, since a statement has at most 65,535 variables.
const maxBound = 2000

// literal spells a text in a way that no sql_mode reads otherwise.
func literal(text string) string { return "_utf8mb4 X'" + hex.EncodeToString([]byte(text)) + "'" }

func (d mysql) operand(c *Column, v any, bound bool) SQL {
	if n, ok := v.(int64); ok && c.year && n > 0 && n < 100 {
		v = int64(1900) // which is below every year too, and gets no century added
	}
	number, isNumber := v.(Number)
	v = d.spelled(c, v)
	x := Value(v)
	if !bound || c.Kind == Clock { // MySQL finds no time of day in a list of variables
		switch v.(type) {
		case string:
			x = Raw(literal(spell(v)))
		case Blob:
			x = Raw("X'" + hex.EncodeToString([]byte(spell(v))) + "'")
		default:
			x = Raw(spell(v))
		}
	}
	if isNumber { // as text it would be compared as a float
		_, places := digits(number)
		return Format("CAST(@0 AS DECIMAL(65,"+strconv.Itoa(min(places, max(30, c.Scale)))+"))", x)
	}
	return x
}

func (d mysql) compare(c *Column, x SQL, op Operator, v any) SQL {
	if c.Kind == Enum {
		v = c.rank(v)
	}
	return Format("@0"+string(op)+"@1", d.Ordered(c, x), d.operand(c, v, true))
}

// in first asks by the collation, which an index can answer, and then by the bytes.
func (d mysql) in(columns []*Column, xs []SQL, values []any, exact bool) SQL {
	test := d.among(columns, xs, values, len(columns), false)
	if len(columns) > 1 && len(values)/len(columns) > maxRanges { // an index is left the first column, and IS TRUE keeps it from the rest
		test = Format("(@0 AND (@1) IS TRUE)", d.among(columns, xs, values, 1, false), test)
	}
	if exact && slices.ContainsFunc(columns, func(c *Column) bool { return c.Kind == Text && c.Inexact }) {
		return Format("(@0 AND @1)", test, d.among(columns, xs, values, len(columns), true))
	}
	return test
}

// maxRanges is how many keys of several columns are looked up whole. MySQL 8.0 plans them in quadratic time: seconds for 2,000.
const maxRanges = 200

// among holds where the first n of the xs are those of a row of values.
func (d mysql) among(columns []*Column, xs []SQL, values []any, n int, byBytes bool) SQL {
	left := row(n, func(i int) SQL {
		if byBytes && columns[i].Kind == Text {
			return inBytes(xs[i])
		}
		return d.comparable(columns[i], xs[i])
	})
	right := list(len(values)/len(columns), func(r int) SQL {
		return row(n, func(i int) SQL {
			c := columns[i]
			x := d.operand(c, values[r*len(columns)+i], len(values) <= maxBound)
			if !byBytes && c.Kind == Text && c.charset != "" && c.charset != utf8mb4 { // a letter that it lacks would be an error
				return c.collated(Format("CONVERT(@0 USING utf8mb4)", x))
			}
			return x
		})
	})
	if len(values) == len(columns) {
		return Format("@0 = @1", left, right)
	}
	return Format("@0 IN (@1)", left, right)
}

// Match folds case in a regular expression, since the server's own tables of letters differ from Go's.
func (mysql) Match(x SQL, p Pattern) SQL {
	x = Format("CONVERT(@0 USING utf8mb4) COLLATE utf8mb4_bin", x)
	if !p.Fold {
		return Format("@0 LIKE @1 ESCAPE '!'", x, Value(p.like('!', func(r rune) rune { return r })))
	}
	const anyOne = `[\s\S]`
	parts := []string{""} // between the wildcards for any text
	for _, r := range p.Runes {
		switch last := &parts[len(parts)-1]; r {
		case AnyText:
			parts = append(parts, "")
		case AnyOne:
			*last += anyOne
		default:
			*last += "["
			for _, c := range p.cases(r) {
				*last += fmt.Sprintf(`\x{%x}`, c)
			}
			*last += "]"
		}
	}
	// The first place where an inner part fits is the best, so nothing is tried again.
	last := len(parts) - 1
	for i := 1; i < last; i++ {
		parts[i] = "(?>" + anyOne + "*?" + parts[i] + ")"
	}
	if last > 0 {
		parts[last] = anyOne + "*" + parts[last]
	}
	return Format("@0 REGEXP @1", x, Value(`\A`+strings.Join(parts, "")+`\z`))
}

func (mysql) Document(_ *Column, x SQL) SQL {
	return Format("CASE WHEN JSON_VALID(CONVERT(@0 USING utf8mb4)) THEN CONVERT(@0 USING utf8mb4) END", x)
}

func (d mysql) At(doc SQL, path []string) SQL {
	byKeys := d.extract(doc, path, false)
	var lists []SQL // asked first, as the item 0 of anything else is the thing itself
	for i, step := range path {
		if isIndex(step) {
			lists = append(lists, Format("JSON_TYPE(@0) = 'ARRAY'", d.extract(doc, path[:i], true)))
		}
	}
	if lists == nil {
		return byKeys
	}
	return Format("CASE WHEN @0 THEN @1 ELSE @2 END", Join(lists, " AND "), d.extract(doc, path, true), byKeys)
}

var htmlEscapes = strings.NewReplacer(`\\`, `\\`, `\u003c`, "<", `\u003e`, ">", `\u0026`, "&")

// extract tries a key as Go spells it and as others do, since MariaDB does not read the escapes in it.
func (mysql) extract(doc SQL, path []string, indexes bool) SQL {
	spelled := jsonPath(path, indexes)
	if plain := htmlEscapes.Replace(spelled); plain != spelled {
		return Format("COALESCE(JSON_EXTRACT(@0,@1),JSON_EXTRACT(@0,@2))", doc, Value(spelled), Value(plain))
	}
	return Format("JSON_EXTRACT(@0,@1)", doc, Value(spelled))
}

func (mysql) TypeOf(doc SQL) SQL { return Format("LOWER(JSON_TYPE(@0))", doc) }

func (mysql) Scalar(doc SQL, kind Kind) (*Column, SQL) {
	value := map[Kind]string{
		Text:    "= 'STRING' THEN CONVERT(JSON_UNQUOTE(@0) USING utf8mb4)",
		Decimal: "IN ('INTEGER','UNSIGNED INTEGER','DOUBLE','DECIMAL') THEN CAST(JSON_UNQUOTE(@0) AS DECIMAL(65,30))",
		Bool:    "= 'BOOLEAN' THEN JSON_UNQUOTE(@0) = 'true'",
	}[kind]
	return &Column{Kind: kind, Inexact: true}, Format("CASE WHEN JSON_TYPE(@0) "+value+" END", doc)
}

// Items does without JSON_CONTAINS, for which MariaDB does not read the escapes in a string.
func (d mysql) Items(list SQL, test ListTest, values []any) SQL {
	return searchItems(d, Format("JSON_TABLE(@0,'$[*]' COLUMNS (item JSON PATH '$')) _item", list), Raw("_item.item"), test, values)
}
