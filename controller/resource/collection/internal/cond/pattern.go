package cond

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// The wildcards of a pattern. All its other runes stand for themselves.
const (
	AnyText rune = -1
	AnyOne  rune = -2
)

type match struct {
	column  *model.Column
	pattern []rune
	fold    bool
}

// Match holds where the whole text fits the pattern. With fold set, letter case
// is ignored as strings.EqualFold ignores it, whatever the database's locale.
func Match(c *model.Column, pattern []rune, fold bool) Cond { return &match{c, pattern, fold} }

func (m *match) write(w writer) {
	if !w.postgres {
		w.sql(w.name(m.column), " GLOB ")
		w.bind(m.glob())
		return
	}
	text := byCodePoint(w.name(m.column))
	like, from, to := m.like()
	if m.fold {
		text = "lower(" + text + ")" // under this collation, ASCII only
	}
	if from == "" {
		w.sql(text)
	} else {
		w.sql("translate(", text, ",")
		w.bind(from)
		w.sql(",")
		w.bind(to)
		w.sql(")")
	}
	w.sql(" LIKE ")
	w.bind(like)
}

// cases returns the runes that r matches, the least first.
func (m *match) cases(r rune) []rune {
	all := []rune{r}
	for other := unicode.SimpleFold(r); m.fold && other != r; other = unicode.SimpleFold(other) {
		all = append(all, other)
	}
	slices.Sort(all)
	return all
}

// glob is for SQLite, whose LIKE always ignores the case of ASCII and never that of the rest.
func (m *match) glob() string {
	var glob strings.Builder
	for _, r := range m.pattern {
		switch r {
		case AnyText:
			glob.WriteByte('*')
		case AnyOne:
			glob.WriteByte('?')
		default:
			if cases := m.cases(r); len(cases) > 1 || strings.ContainsRune("*?[", r) {
				glob.WriteString("[" + string(cases) + "]")
			} else {
				glob.WriteRune(r)
			}
		}
	}
	return glob.String()
}

// like is for PostgreSQL. Each letter takes one case, and from and to bring the
// text's letters beyond ASCII to the same.
func (m *match) like() (like, from, to string) {
	var pattern, others, chosen []rune
	for _, r := range m.pattern {
		switch r {
		case AnyText:
			pattern = append(pattern, '%')
		case AnyOne:
			pattern = append(pattern, '_')
		case '%', '_', '\\':
			pattern = append(pattern, '\\', r)
		default:
			cases := m.cases(r)
			one := cases[0]
			if m.fold && one < utf8.RuneSelf {
				one = unicode.ToLower(one)
			}
			pattern = append(pattern, one)
			for _, other := range cases[1:] {
				if other >= utf8.RuneSelf && !slices.Contains(others, other) {
					others, chosen = append(others, other), append(chosen, one)
				}
			}
		}
	}
	return string(pattern), string(others), string(chosen)
}
