// Package totals reads the body of a query, and answers it with one statement.
package totals

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/internal/suggest"
	"github.com/gibson/gibson/internal/wire"
)

// The limits of a query.
const (
	MaxRows  = 10_000
	MaxTerms = 32 // measures and dimensions together, and orders
)

// Finder resolves the name of a field that the caller may list.
type Finder func(param, name string) (shape.Column, error)

// Query is a body that has been read.
type Query struct {
	cond.Totals
	outputs []output
	limited bool // the client has given a limit
}

// output is one member of the answer's rows.
type output struct {
	model.Derived
	alias, field string
}

func mistake(place, format string, args ...any) error {
	return refuse.Field(http.StatusBadRequest, place, "%s %s", place, fmt.Sprintf(format, args...))
}

// object is a part of the body.
type object struct {
	place   string // with a dot at its end, unless it is empty
	members map[string]any
}

func (o object) only(known ...string) error {
	for _, name := range slices.Sorted(maps.Keys(o.members)) {
		if !slices.Contains(known, name) {
			hint := suggest.Hint(name, known)
			if hint == "" {
				hint = "; there are " + strings.Join(known, ", ")
			}
			return mistake(o.place+refuse.Short(name), "is not known%s", hint)
		}
	}
	return nil
}

// each visits the objects of a list.
func (o object) each(name string, visit func(object) error) error {
	given := wire.Plain(o.members[name])
	items, ok := given.([]any)
	if !ok && given != nil || len(items) > MaxTerms {
		return mistake(name, "must be a list of at most %d objects", MaxTerms)
	}
	for i, item := range items {
		members, ok := wire.Plain(item).(map[string]any)
		if !ok {
			return mistake(fmt.Sprintf("%s[%d]", name, i), "must be an object")
		}
		if err := visit(object{fmt.Sprintf("%s[%d].", name, i), members}); err != nil {
			return err
		}
	}
	return nil
}

// text returns a member, or "". NocoBase's client may send a dotted name as the list of its parts.
func (o object) text(name string) (string, error) {
	given := wire.Plain(o.members[name])
	parts, isList := given.([]any)
	if given != nil && (!isList || name != "field") {
		parts = []any{given}
	}
	texts := make([]string, len(parts))
	for i, part := range parts {
		var ok bool
		if texts[i], ok = wire.Plain(part).(string); !ok {
			return "", mistake(o.place+name, "must be a string")
		}
	}
	return strings.Join(texts, "."), nil
}

// count returns a member that is a whole number, or 0.
func (o object) count(name string, least, most int64) (int, error) {
	given := wire.Plain(o.members[name])
	if given == nil {
		return 0, nil
	}
	parsed, _ := dialect.ParseNumber(fmt.Sprint(given))
	n, ok := parsed.(int64)
	if !ok || n < least || n > most {
		return 0, mistake(name, "must be a whole number from %d to %d", least, most)
	}
	return int(n), nil
}

// Rows runs the query on the rows of where.
func (q *Query) Rows(db *gorm.DB, where cond.Cond) ([]shape.Record, error) {
	statement := q.Totals
	if statement.Where = where; !q.limited {
		statement.Limit = MaxRows + 1
	}
	records := []shape.Record{}
	err := store.Each(db, q.Model, statement, func(cells []any) error {
		if len(records) == MaxRows {
			return refuse.Field(http.StatusBadRequest, "limit", "the answer would have more than %d rows; narrow the filter, or give a limit", MaxRows)
		}
		record, err := q.record(db.Statement.Context, cells)
		records = append(records, record)
		return err
	})
	return records, err
}

func (q *Query) record(ctx context.Context, cells []any) (shape.Record, error) {
	record := make(shape.Record, len(cells))
	for i, out := range q.outputs {
		if cells[i] == dialect.TooLong && q.Terms[i].Aggregation == cond.Sum {
			return nil, refuse.Field(http.StatusUnprocessableEntity, out.field, "%s has more digits than this database adds up exactly, which is 18 on each side of the point", out.field)
		}
		record[out.alias] = out.Show(ctx, cells[i])
	}
	return record, nil
}
