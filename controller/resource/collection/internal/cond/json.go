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

func (w writer) document(s Subject) dialect.SQL {
	doc := w.dialect.Document(s.column.Type(), w.column(s.column))
	if s.path == "" {
		return doc
	}
	return w.dialect.At(doc, s.steps())
}

type absence struct{ subject Subject }

// Absent holds where there is no JSON, or that is null.
func (s Subject) Absent() Cond { return &absence{s} }

func (a *absence) write(w writer) {
	dialect.Format("coalesce(@0,'null') = 'null'", w.dialect.TypeOf(w.document(a.subject))).Write(w.stmt)
}

type items struct {
	subject Subject
	test    dialect.ListTest
	values  []any
}

// Has holds where the JSON is a list that stands to the values as test says. They are strings, numbers and booleans, none twice.
func (s Subject) Has(test dialect.ListTest, values []any) Cond {
	switch {
	case len(values) == 0 && test == dialect.HasSome:
		return False
	case len(values) == 0 && test == dialect.HasEach:
		return &list{s}
	}
	return And(&list{s}, &items{s, test, values})
}

func (i *items) write(w writer) {
	w.dialect.Items(w.document(i.subject), i.test, i.values).Write(w.stmt)
}

type list struct{ subject Subject }

func (l *list) write(w writer) {
	dialect.Format("@0 = 'array'", w.dialect.TypeOf(w.document(l.subject))).Write(w.stmt)
}
