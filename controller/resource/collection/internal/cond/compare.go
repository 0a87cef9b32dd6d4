package cond

import (
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Operator compares a column with a value.
type Operator = dialect.Operator

// The operators.
const (
	Equal   = dialect.Equal
	Less    = dialect.Less
	AtMost  = dialect.AtMost
	Greater = dialect.Greater
	AtLeast = dialect.AtLeast
)

// Subject is what a condition speaks of: a column, or a value inside one that holds JSON or an array.
type Subject struct {
	column *model.Column
	path   string       // into the column, with a dot ahead of each step
	as     dialect.Kind // of the JSON values that count; Other for the column itself
}

// Of returns a column as a subject.
func Of(c *model.Column) Subject { return Subject{column: c} }

// Null holds where the column is NULL.
func Null(c *model.Column) Cond { return &null{c} }

// Compare holds where the column stands to the value as op says. Nothing does to nil, or to a value that it cannot hold.
func Compare(c *model.Column, op Operator, value any) Cond { return Of(c).Compare(op, value) }

// In holds where the column equals one of the values.
func In(c *model.Column, values []any) Cond { return Of(c).In(values) }

// Convert returns a value in the subject's type.
func (s Subject) Convert(value any) (any, error) {
	if s.as == dialect.Other {
		return s.column.Type().Convert(value)
	}
	return (&dialect.Column{Kind: s.as}).Convert(value)
}

// subject returns the SQL for s, with its type.
func (w writer) subject(s Subject) (*dialect.Column, dialect.SQL) {
	if s.as == dialect.Other {
		return s.column.Type(), w.column(s.column)
	}
	return w.dialect.Scalar(w.document(s), s.as)
}

func (s Subject) steps() []string { return strings.Split(s.path, ".")[1:] }

type null struct{ column *model.Column }

func (n *null) write(w writer) { w.sql(w.name(n.column), " IS NULL") }

type comparison struct {
	subject Subject
	op      Operator
	value   any
}

// Compare is the function of that name for any subject.
func (s Subject) Compare(op Operator, value any) Cond {
	if op == Equal {
		return s.In([]any{value})
	}
	converted, err := s.Convert(value)
	if value == nil || err != nil {
		return False
	}
	text, _ := converted.(string)
	holdsForEmpty := op == AtMost || op == Less && text != "" || op == AtLeast && text == ""
	return s.orEmpty(&comparison{s, op, converted}, holdsForEmpty && s.column.Type().Kind == dialect.Text)
}

// orEmpty adds the NULLs that a client reads as "" to a condition that holds for that text.
func (s Subject) orEmpty(c Cond, holdsForEmpty bool) Cond {
	if holdsForEmpty && s.as == dialect.Other && s.column.NullIsEmpty() {
		return Or(c, Null(s.column))
	}
	return c
}

func (c *comparison) write(w writer) {
	t, x := w.subject(c.subject)
	dialect.Compare(w.dialect, t, x, c.op, c.value).Write(w.stmt)
}

type membership struct {
	subject Subject
	values  []any
}

// In is the function of that name for any subject.
func (s Subject) In(values []any) Cond {
	kept := make([]any, 0, len(values))
	for _, value := range values {
		if converted, err := s.Convert(value); value != nil && err == nil {
			kept = append(kept, converted)
		}
	}
	var c Cond = False
	if len(kept) > 0 {
		c = &membership{s, kept}
	}
	return s.orEmpty(c, slices.ContainsFunc(values, func(v any) bool { return v == "" }))
}

func (m *membership) write(w writer) {
	t, x := w.subject(m.subject)
	dialect.In(w.dialect, []*dialect.Column{t}, []dialect.SQL{x}, m.values, true).Write(w.stmt)
}

// gathered turns the alternatives that are values of one subject into one list. A database looks a row up
// in a list, but tries it against each comparison, and SQLite prepares those in quadratic time.
func gathered(alternatives []Cond) []Cond {
	alternatives = slices.Clip(alternatives)
	kept := make([]Cond, 0, len(alternatives))
	lists := map[Subject]*membership{}
	for i := 0; i < len(alternatives); i++ {
		c := alternatives[i]
		if inner, ok := c.(*junction); ok && inner.word == or {
			alternatives = append(alternatives, inner.members...)
			continue
		}
		one, ok := c.(*membership)
		if !ok {
			kept = append(kept, c)
			continue
		}
		if lists[one.subject] == nil {
			lists[one.subject] = &membership{subject: one.subject}
			kept = append(kept, lists[one.subject])
		}
		lists[one.subject].values = append(lists[one.subject].values, one.values...)
	}
	return kept
}

type match struct {
	subject Subject
	pattern dialect.Pattern
}

// Match holds where the whole text fits the pattern.
func (s Subject) Match(p dialect.Pattern) Cond {
	return s.orEmpty(&match{s, p}, !slices.ContainsFunc(p.Runes, func(r rune) bool { return r != dialect.AnyText }))
}

func (m *match) write(w writer) {
	_, x := w.subject(m.subject)
	w.dialect.Match(x, m.pattern).Write(w.stmt)
}
