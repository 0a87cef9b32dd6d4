package cond

import (
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// At returns the JSON at a path, whose steps hold no dots.
func (s Subject) At(path []string) Subject {
	if len(path) > 0 {
		s.path = "." + strings.Join(path, ".")
	}
	return s
}

// As returns JSON as a Text, Decimal or Bool. A value of another type meets no condition on it.
func (s Subject) As(kind dialect.Kind) Subject {
	s.as = kind
	return s
}

// Item returns the subject for a condition inside [Subject.Any].
func (s Subject) Item() Subject {
	s.item = true
	return s
}

// itemAlias needs no number, as no condition on an item has a subquery.
const itemAlias = "_item"

func (w writer) document(s Subject) dialect.SQL {
	if s.item {
		_, item := w.items(s)
		return item
	}
	doc := w.dialect.Document(s.column.Type(), w.column(s.column))
	if s.path == "" {
		return doc
	}
	return w.dialect.At(doc, s.steps())
}

func (w writer) items(s Subject) (table, item dialect.SQL) {
	s.item = false
	doc := w.document(s)
	return w.dialect.Items(dialect.Format("(CASE WHEN @0 = 'array' THEN @1 END)", w.dialect.TypeOf(doc), doc), itemAlias)
}

type typed struct {
	subject Subject
	name    string
}

// Absent holds where there is no JSON, or that is null.
func (s Subject) Absent() Cond { return &typed{s, "'null'"} }

// IsList holds where the JSON is a list.
func (s Subject) IsList() Cond { return &typed{s, "'array'"} }

func (t *typed) write(w writer) {
	dialect.Format("coalesce(@0,'null') = "+t.name, w.dialect.TypeOf(w.document(t.subject))).Write(w.stmt)
}

type someItem struct {
	list  Subject
	where Cond
}

// Any holds where the JSON is a list with an item for which c holds.
func (s Subject) Any(c Cond) Cond {
	if c == False {
		return False
	}
	return &someItem{s, c}
}

func (s *someItem) write(w writer) {
	table, _ := w.items(s.list)
	dialect.Format("EXISTS (SELECT 1 FROM @0 WHERE ", table).Write(w.stmt)
	s.where.write(w)
	w.sql(")")
}
