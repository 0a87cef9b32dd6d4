package collection

import (
	"errors"
	"fmt"

	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// reading is the options that say how a collection is read.
type reading struct {
	computed [][2]string // a field and its SQL
	search   []string
}

// WithComputed has the database compute a field that is tagged gorm:"-". It is
// then read, filtered, sorted and totalled like a column, and ignored in a body.
// In the SQL, {table} is the row's table:
//
//	collection.WithComputed("reviews", "SELECT count(*) FROM reviews r WHERE r.book_id = {table}.id")
//
// The SQL runs as it is written, so no grant, scope or soft delete limits the
// other tables that it reads. Never build it from a client's input.
func WithComputed(field, sql string) Option {
	return func(d *declaration) { d.computed = append(d.computed, [2]string{field, sql}) }
}

// WithSearch names the text fields in which the parameter q looks, such as
// "title" or "author.name". Each word of q has to be in one of those that the
// caller may read, in any letter case.
func WithSearch(fields ...string) Option {
	return func(d *declaration) { d.search = append(d.search, fields...) }
}

// apply gives them to a model that is linked, and reports what is wrong with them or with its secrets.
func (r reading) apply(m *model.Model) error {
	mistakes := m.CheckSecrets()
	for _, c := range r.computed {
		if err := m.Compute(c[0], c[1]); err != nil {
			mistakes = errors.Join(mistakes, fmt.Errorf("WithComputed(%q): %w", c[0], err))
		}
	}
	for _, field := range r.search {
		if _, err := filter.Parse(filter.Holding(field, "a"), filter.Whole(m)); err != nil {
			mistakes = errors.Join(mistakes, fmt.Errorf("WithSearch(%q): %w; give the JSON name of a text that is no secret", field, err))
		}
	}
	m.Search = r.search
	return mistakes
}
