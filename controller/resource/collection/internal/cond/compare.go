package cond

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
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

type null struct{ column *model.Column }

// Null holds where the column is NULL.
func Null(c *model.Column) Cond { return &null{c} }

func (n *null) write(w writer) { w.sql(w.name(n.column), " IS NULL") }

type comparison struct {
	column *model.Column
	op     Operator
	value  any
}

// Compare holds where the column stands to the value as op says. Nothing does to nil.
func Compare(c *model.Column, op Operator, value any) Cond {
	if value == nil {
		return False
	}
	return &comparison{c, op, value}
}

func (c *comparison) write(w writer) {
	w.sql(w.comparable(c.column, c.op != Equal), string(c.op))
	w.operand(c.column, c.value)
}

// comparable is the column in a form that both databases compare alike.
func (w writer) comparable(c *model.Column, ordered bool) string {
	name := w.name(c)
	switch {
	case c.Kind == model.Time && !w.postgres:
		// SQLite keeps a time as text, in the zone of whoever wrote it. Its date functions stop at
		// milliseconds, so the microseconds are read from the text.
		return "(strftime('%s', " + name + ") * 1000000 + CASE substr(" + name + ", 20, 1) WHEN '.' THEN " +
			"CAST(CAST(substr(" + name + ", 20) AS REAL) * 1000000 + 0.0001 AS INTEGER) ELSE 0 END)"
	case c.Kind == model.Text && w.postgres && ordered:
		return byCodePoint(name)
	}
	return name
}

// byCodePoint frees a text from PostgreSQL's locale. The cast is for an enum or a uuid, which has no collation.
func byCodePoint(name string) string { return "CAST(" + name + ` AS text) COLLATE "C"` }

func (w writer) operand(c *model.Column, value any) {
	switch v := value.(type) {
	case time.Time:
		if c.Kind == model.Time && !w.postgres {
			value = v.UnixMicro()
		}
	case int64:
		if c.Kind == model.Int && w.postgres { // or a value too large for a narrower column is an error
			w.sql("CAST(")
			w.bind(v)
			w.sql(" AS bigint)")
			return
		}
	}
	w.bind(value)
}

type membership struct {
	column *model.Column
	values []any
}

// In holds where the column equals one of the values, none of which is nil.
func In(c *model.Column, values []any) Cond {
	switch len(values) {
	case 0:
		return False
	case 1:
		return Compare(c, Equal, values[0])
	}
	return &membership{c, values}
}

// gathered turns the alternatives that are values of one column into one list. A database looks a row up
// in a list, but tries it against each comparison, and SQLite prepares those in quadratic time.
func gathered(alternatives []Cond) []Cond {
	kept := make([]Cond, 0, len(alternatives))
	var columns []*model.Column
	values := map[*model.Column][]any{}
	gather := func(c *model.Column, more ...any) {
		if values[c] == nil {
			columns = append(columns, c)
		}
		values[c] = append(values[c], more...)
	}
	for _, c := range alternatives {
		if one, ok := c.(*comparison); ok && one.op == Equal {
			gather(one.column, one.value)
		} else if list, ok := c.(*membership); ok {
			gather(list.column, list.values...)
		} else {
			kept = append(kept, c)
		}
	}
	for _, c := range columns {
		kept = append(kept, In(c, values[c]))
	}
	return kept
}

// write binds a list of integers or strings as one value: the statement is then
// the same for any length, and no length meets a limit on variables.
func (m *membership) write(w writer) {
	w.sql(w.comparable(m.column, false))
	packed, ok := pack(m.values, w.postgres)
	switch {
	case !ok:
		w.sql(" IN (")
		for i, v := range m.values {
			if i > 0 {
				w.sql(",")
			}
			w.operand(m.column, v)
		}
		w.sql(")")
	case !w.postgres:
		w.sql(" IN (SELECT value FROM json_each(")
		w.bind("[" + packed + "]")
		w.sql("))")
	case m.column.Kind == model.Int:
		w.sql(" = ANY(CAST(")
		w.bind("{" + packed + "}")
		w.sql(" AS bigint[]))")
	default:
		w.sql(" = ANY(")
		w.bind("{" + packed + "}")
		w.sql(")")
	}
}

// pack writes the items of a PostgreSQL array, or of a JSON one.
func pack(values []any, postgres bool) (string, bool) {
	list := make([]byte, 0, 6*len(values))
	for i, value := range values {
		if i > 0 {
			list = append(list, ',')
		}
		switch v := value.(type) {
		case int64:
			list = strconv.AppendInt(list, v, 10)
		case string:
			if postgres {
				list = append(list, `"`+strings.ReplaceAll(strings.ReplaceAll(v, `\`, `\\`), `"`, `\"`)+`"`...)
			} else {
				quoted, _ := json.Marshal(v) // a string always encodes
				list = append(list, quoted...)
			}
		default:
			return "", false
		}
	}
	return string(list), true
}
