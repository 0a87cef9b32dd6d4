package action

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/dberr"
)

// writable refuses a write to a view that takes none.
func writable(m *model.Model) error {
	if t := m.Described(); t != nil && t.View && !t.Writable {
		return dberr.As(dberr.ReadOnly, fmt.Errorf("%s is a view that takes no writes", t.Name))
	}
	return nil
}

// failure is the answer for an action's error. Drivers have many words for a context that has ended, so that is asked first.
func failure(ctx context.Context, req *framework.Request, err error, reads bool) error {
	if errors.Is(err, database.ErrInDoubt) || framework.Error(err).Status() != http.StatusInternalServerError {
		return err
	}
	if ended := req.Context().Err(); ended != nil {
		return dberr.Translate(fmt.Errorf("%w: %w", ended, err))
	}
	if ctx.Err() != nil {
		return dberr.As(dberr.Slow, err)
	}
	switch kind := dberr.Of(err).Kind; {
	case kind == dberr.BadValue && reads:
		return refuse.Because(err, http.StatusBadRequest, framework.FieldError{Message: "a key or a value in the filter does not fit its field"})
	case kind == dberr.ForeignKey && req.Action() == "destroy":
		return refuse.Because(err, http.StatusConflict, framework.FieldError{Message: "other records depend on this one"})
	default:
		return dberr.As(kind, err)
	}
}

// explain names the fields that made a write fail, as far as the caller may know of them.
func explain(err error, b *body.Body, change store.Change) error {
	if refusal, ok := errors.AsType[*store.Refusal](err); ok {
		return refuse.Because(err, http.StatusUnprocessableEntity, b.Fault(refusal.Column, refusal.Reason.Error()))
	}
	fault, m := dberr.Of(err), b.Grant.Model()
	status, message := http.StatusUnprocessableEntity, ""
	columns := columnsIn(fault.About, m)
	switch fault.Kind {
	case dberr.Unique:
		if status, message = http.StatusConflict, "is already taken"; len(m.Live) > 0 {
			message += ", perhaps by a soft-deleted record"
		}
	case dberr.NotNull:
		message = "is required"
	case dberr.Check:
		message = "is not allowed to have this value"
	case dberr.BadValue:
		if message = "is out of range, too long or of the wrong form"; len(change.Columns) == 1 {
			columns = change.Columns
		}
	case dberr.ForeignKey:
		return explainForeignKey(err, fault, b, change)
	default:
		return err
	}
	if faults := faultsIn(b, columns, message); faults != nil {
		return refuse.Because(err, status, faults...)
	}
	return dberr.As(fault.Kind, err)
}

// explainForeignKey tells a key that leads to no row from a value that other rows refer to.
func explainForeignKey(err error, fault dberr.Fault, b *body.Body, change store.Change) error {
	m, written := b.Grant.Model(), change.Columns
	if !change.Before.IsValid() {
		written = m.Columns
	}
	var suspects [][]*model.Column
	for _, key := range store.ForeignKeys(m, written...) {
		columns := store.Named(m, key.Columns)
		blank := slices.ContainsFunc(columns, func(c *model.Column) bool { return c.Blank(change.After) })
		switch {
		case fault.About != "" && fault.About != key.Name: // SQLite alone does not name the constraint
		case slices.ContainsFunc(columns, func(c *model.Column) bool {
			return c.Of(change.After) == nil || c.Blank(change.After) && !c.NeverNull() && !slices.Contains(change.Columns, c)
		}): // it is NULL
		case fault.About == "" && !blank && m.Refers(columns[0]): // it was checked
		default:
			suspects = append(suspects, columns)
		}
	}
	switch {
	case len(suspects) == 1:
		return dangling(b, suspects[0])
	case len(suspects) == 0 && change.Before.IsValid():
		return refuse.Because(err, http.StatusConflict, framework.FieldError{Message: "other records depend on a value that this would change"})
	}
	return dangling(b, nil)
}

func dangling(b *body.Body, columns []*model.Column) error {
	faults := faultsIn(b, columns, "must be the key of an existing record")
	if faults == nil {
		faults = []framework.FieldError{{Message: "the record refers to one that does not exist"}}
	}
	return &framework.Problem{Status: http.StatusUnprocessableEntity, Errors: faults}
}

func faultsIn(b *body.Body, columns []*model.Column, message string) []framework.FieldError {
	var faults []framework.FieldError
	for _, c := range columns {
		if c.Path != "" && b.Knows(c.Member()) {
			faults = append(faults, b.Fault(c, message))
		}
	}
	return faults
}

// columnsIn finds m's columns in a list of columns, an expression or the name of a constraint.
func columnsIn(about string, m *model.Model) []*model.Column {
	if t := m.Described(); t != nil {
		for _, u := range t.Uniques {
			if u.Name != "" && u.Name == strings.TrimPrefix(about, t.Name+".") {
				return store.Named(m, u.Columns)
			}
		}
	}
	words := func(s string) string {
		return " " + strings.Join(strings.FieldsFunc(s, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), " ") + " "
	}
	about = words(strings.NewReplacer(m.Schema.Table+".", " ", m.Schema.Table+"_", " ").Replace(about))
	longestFirst := slices.SortedStableFunc(slices.Values(m.Columns), func(a, b *model.Column) int {
		return cmp.Compare(len(b.Schema.DBName), len(a.Schema.DBName))
	})
	named := map[*model.Column]bool{}
	for _, c := range longestFirst { // so that user_id is not also taken for id
		name := words(c.Schema.DBName)
		named[c] = strings.Contains(about, name)
		about = strings.ReplaceAll(about, name, " , ")
	}
	return slices.DeleteFunc(slices.Clone(m.Columns), func(c *model.Column) bool { return !named[c] })
}
