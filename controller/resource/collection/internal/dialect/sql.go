package dialect

import (
	"strings"

	"gorm.io/gorm"
)

// SQL is a piece of a statement, with the values that it binds.
type SQL struct {
	text   string
	values []any
}

// mark stands for a bound value. No name or keyword can hold it.
const mark = "\x00"

// Raw returns text as SQL. It must not come from a client.
func Raw(text string) SQL { return SQL{text: text} }

// Value returns SQL that binds v.
func Value(v any) SQL { return SQL{mark, []any{v}} }

// Format puts the pieces in place of @0, @1 and so on, each as often as it is named.
func Format(format string, pieces ...SQL) SQL {
	var b builder
	b.Grow(len(format) + 32)
	for {
		before, after, found := strings.Cut(format, "@")
		b.WriteString(before)
		if !found {
			return b.sql()
		}
		if format = after; after[0] < '0' || after[0] > '9' { // as in an operator
			b.WriteByte('@')
			continue
		}
		b.add(pieces[after[0]-'0'])
		format = after[1:]
	}
}

// Join puts a separator between the pieces.
func Join(pieces []SQL, separator string) SQL {
	if len(pieces) == 1 {
		return pieces[0]
	}
	var b builder
	for i, p := range pieces {
		if i > 0 {
			b.WriteString(separator)
		}
		b.add(p)
	}
	return b.sql()
}

// Write adds s to a statement.
func (s SQL) Write(stmt *gorm.Statement) {
	text := s.text
	for _, v := range s.values {
		var before string
		before, text, _ = strings.Cut(text, mark)
		stmt.SQL.WriteString(before)
		stmt.AddVar(stmt, v)
	}
	stmt.SQL.WriteString(text)
}

type builder struct {
	strings.Builder
	values []any
}

func (b *builder) add(s SQL) {
	b.WriteString(s.text)
	b.values = append(b.values, s.values...)
}

func (b *builder) sql() SQL { return SQL{b.String(), b.values} }

// row lists a piece for each of n columns, in brackets if there are several.
func row(n int, piece func(i int) SQL) SQL {
	if n == 1 {
		return piece(0)
	}
	return Format("(@0)", list(n, piece))
}

func list(n int, piece func(i int) SQL) SQL {
	pieces := make([]SQL, n)
	for i := range pieces {
		pieces[i] = piece(i)
	}
	return Join(pieces, ",")
}
