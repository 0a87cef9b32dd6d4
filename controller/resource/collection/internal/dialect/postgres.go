package dialect

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

type postgres struct{}

func (postgres) Traits() Traits {
	return Traits{Mutex: "SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", Lock: "NO KEY UPDATE", NullsLast: true, Joins: true}
}

// comparable returns x in the form to test for equality.
func (d postgres) comparable(c *Column, x SQL) SQL {
	switch {
	case c.Kind == Decimal && c.InText:
		return Format(`CASE WHEN @0 ~ '^[-+]{0,1}[0-9]+([.][0-9]*){0,1}$' THEN CAST(@0 AS numeric) END`, x)
	case c.Kind == JSON && !c.InText:
		return d.Document(c, x)
	case c.collation != "":
		return Format("@0 COLLATE @1", x, Raw(c.collation))
	case c.Kind == Enum && c.Domain != "": // which has none of the enum's operators
		return Format("CAST(@0 AS @1)", x, Raw(c.base))
	}
	return x
}

// byCodePoint frees a text from the locale. The cast is for a type that has no collation, or rules of its own.
func byCodePoint(x SQL) SQL { return Format(`CAST(@0 AS text) COLLATE "C"`, x) }

func (d postgres) Ordered(c *Column, x SQL) SQL {
	if c.Kind == Text || c.Kind == UUID && c.InText {
		return byCodePoint(x)
	}
	return d.comparable(c, x)
}

func (d postgres) Paired(c, other *Column, x SQL) SQL {
	if !c.isText() && (other.isText() || c.Kind == Enum && c.base != other.base) {
		return Format("CAST(@0 AS text)", x)
	}
	if c.Kind == Enum {
		return d.comparable(c, x)
	}
	return x
}

func (postgres) Bind(c *Column, v any) any {
	switch given := v.(type) {
	case time.Time:
		if c.hasWalls() {
			return wall(given, c.Zone)
		}
	case Number:
		return string(given)
	case int64:
		if c.InText {
			return spell(v)
		}
	case Blob:
		if c.Kind == JSON && c.base != "bytea" { // the simple protocol would spell it in hex
			return string(given)
		}
	case string:
		if c.base == "bytea" { // or its backslashes would be read as escapes
			return []byte(given)
		}
	}
	return v
}

// typeFor names the type to bind values of c as. A number gets a wide one, or a large value would be an error.
func (postgres) typeFor(c *Column, integers bool) string {
	switch {
	case c.Kind == Int && integers:
		return "bigint"
	case c.Kind == Int, c.Kind == Decimal:
		return "numeric"
	}
	return ""
}

func (d postgres) operand(c *Column, v any) SQL {
	if special, ok := v.(Special); ok {
		return Format("CAST(CAST(@0 AS text) AS @1)", Value(string(special)), Raw(c.base))
	}
	_, integer := v.(int64)
	switch d.typeFor(c, integer) {
	case "bigint":
		return Format("CAST(@0 AS bigint)", Value(v))
	case "numeric":
		return Format("CAST(@0 AS numeric)", Value(spell(v)))
	}
	return Value(v)
}

func (d postgres) compare(c *Column, x SQL, op Operator, v any) SQL {
	return Format("@0"+string(op)+"@1", d.Ordered(c, x), d.operand(c, v))
}

// in binds the values of each column as one array: the statement is then the same for any length.
func (d postgres) in(columns []*Column, xs []SQL, values []any, _ bool) SQL {
	n := len(columns)
	left := row(n, func(i int) SQL { return d.comparable(columns[i], xs[i]) })
	if len(values) == n {
		return Format("@0 = @1", left, row(n, func(i int) SQL { return d.operand(columns[i], values[i]) }))
	}
	arrays := list(n, func(i int) SQL {
		text, integers := array(values[i:], n)
		element := d.typeFor(columns[i], integers)
		if element == "" && n > 1 {
			element = cmp.Or(columns[i].base, "text")
		}
		if element == "" {
			return Value(text)
		}
		return Format("CAST(@0 AS @1[])", Value(text), Raw(element))
	})
	if n == 1 {
		return Format("@0 = ANY(@1)", left, arrays)
	}
	return Format("@0 IN (SELECT * FROM unnest(@1))", left, arrays)
}

var arrayEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// array spells every nth of the values as an array, and reports whether those are all int64.
func array[T any](values []T, n int) (text string, integers bool) {
	items, integers := append(make([]byte, 0, 6*len(values)), '{'), true
	for i := 0; i < len(values); i += n {
		if i > 0 {
			items = append(items, ',')
		}
		switch v := any(values[i]).(type) {
		case int64:
			items = strconv.AppendInt(items, v, 10)
		case Blob:
			items, integers = append(items, `"\\x`+hex.EncodeToString([]byte(v))+`"`...), false
		default:
			items, integers = append(items, `"`+arrayEscapes.Replace(spell(v))+`"`...), false
		}
	}
	return string(append(items, '}')), integers
}

// Match gives each letter of the pattern one case, and brings those of the text to the same.
func (postgres) Match(x SQL, p Pattern) SQL {
	var from, to []rune
	like := p.like('\\', func(r rune) rune {
		cases := p.cases(r)
		chosen := cases[0]
		if p.Fold && chosen < utf8.RuneSelf {
			chosen = unicode.ToLower(chosen)
		}
		for _, other := range cases[1:] {
			if other >= utf8.RuneSelf && !slices.Contains(from, other) {
				from, to = append(from, other), append(to, chosen)
			}
		}
		return chosen
	})
	if x = byCodePoint(x); p.Fold {
		x = Format("lower(@0)", x) // under this collation, ASCII only
	}
	if from != nil {
		x = Format("translate(@0,@1,@2)", x, Value(string(from)), Value(string(to)))
	}
	return Format("@0 LIKE @1", x, Value(like))
}

func (postgres) Document(c *Column, x SQL) SQL {
	switch {
	case c.Kind == Array:
		return Format("to_jsonb(@0)", x)
	case c.base == "bytea":
		return Format("CAST(NULLIF(convert_from(@0,'UTF8'),'') AS jsonb)", x)
	case c.InText:
		return Format("CAST(NULLIF(@0,'') AS jsonb)", x)
	}
	return Format("CAST(@0 AS jsonb)", x)
}

func (postgres) At(doc SQL, path []string) SQL {
	for _, step := range path {
		if isIndex(step) { // only this form takes it for a key too
			doc = Format("(@0 #> CAST(@1 AS text[]))", doc, Value("{"+step+"}"))
		} else {
			doc = Format("(@0 -> CAST(@1 AS text))", doc, Value(step))
		}
	}
	return doc
}

func (postgres) TypeOf(doc SQL) SQL { return Format("jsonb_typeof(@0)", doc) }

func (postgres) Scalar(doc SQL, kind Kind) (*Column, SQL) {
	value := map[Kind]string{Text: "'string' THEN @0 #>> '{}'", Decimal: "'number' THEN CAST(@0 AS numeric)", Bool: "'boolean' THEN CAST(@0 AS boolean)"}[kind]
	return &Column{Kind: kind}, Format("CASE jsonb_typeof(@0) WHEN "+value+" END", doc)
}

// Items asks by containment. A subquery for each would have the server compile for minutes.
func (postgres) Items(list SQL, test ListTest, values []any) SQL {
	items := make([]string, len(values))
	for i, v := range values {
		if n, ok := v.(Number); ok {
			v = json.Number(n)
		}
		data, _ := json.Marshal(v) // these always encode
		items[i] = string(data)
	}
	if test != HasSome {
		operator := map[ListTest]string{HasEach: "@>", HasOnly: "<@"}[test]
		return Format("@0 "+operator+" CAST(@1 AS jsonb)", list, Value("["+strings.Join(items, ",")+"]"))
	}
	text, _ := array(items, 1)
	return Format("@0 @> ANY(CAST(@1 AS jsonb[]))", list, Value(text))
}
