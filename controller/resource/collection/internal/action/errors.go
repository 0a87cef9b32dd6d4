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
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/dberr"
	"github.com/gibson/gibson/internal/problem"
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
		return problem.Because(err, http.StatusBadRequest, framework.FieldError{Message: "a key or a value in the filter does not fit its field"})
	case kind == dberr.ForeignKey && req.Action() == "destroy":
		return problem.Because(err, http.StatusConflict, framework.FieldError{Message: "other records depend on this one"})
	default:
		return dberr.As(kind, err)
	}
}

// explain names the fields that made a write fail, as far as the caller may know of them.
func explain(err error, b *body.Body, change store.Change) error {
	if refusal, ok := errors.AsType[*store.Refusal](err); ok {
		return problem.Because(err, http.StatusUnprocessableEntity, b.Fault(refusal.Column, refusal.Reason.Error()))
	}
	fault, m := dberr.Of(err), b.Grant.Model()
	status, message := http.StatusUnprocessableEntity, ""
	columns := columnsIn(fault.About, m)
	if fault.Type != "" {
		columns = ofDomain(fault.Type, m, change)
	}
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
		columns, message = misfit(m, change)
	case dberr.ForeignKey:
		return explainForeignKey(err, fault, b, change)
	default:
		return err
	}
	if faults := faultsIn(b, columns, message); faults != nil {
		return problem.Because(err, status, faults...)
	}
	return dberr.As(fault.Kind, err)
}

// ofDomain returns the column that a domain has refused a value of, if only one can be meant.
func ofDomain(domain string, m *model.Model, change store.Change) []*model.Column {
	written := change.Columns
	if !change.Before.IsValid() {
		written = m.Columns
	}
	return only(written, func(c *model.Column) bool { return c.Type().Domain == domain })
}

func only(columns []*model.Column, suspect func(*model.Column) bool) []*model.Column {
	if columns = slices.DeleteFunc(slices.Clone(columns), func(c *model.Column) bool { return !suspect(c) }); len(columns) == 1 {
		return columns
	}
	return nil
}

// misfit returns the column whose value the database could not take, if only one can be meant.
// Values of the types that the dialect knows have been checked, and a new row also stores those that were not sent.
func misfit(m *model.Model, change store.Change) (_ []*model.Column, reason string) {
	written := change.Columns
	if !change.Before.IsValid() {
		written = slices.DeleteFunc(slices.Clone(m.Columns), func(c *model.Column) bool {
			return !slices.Contains(change.Columns, c) && (c.Of(change.After) == nil || c.Type().HasDefault)
		})
	}
	columns := only(written, func(c *model.Column) bool { return len(written) == 1 || c.Type().Kind == dialect.Other })
	if columns != nil && !slices.Contains(change.Columns, columns[0]) {
		return columns, "is required"
	}
	return columns, "is out of range, too long or of the wrong form"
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
		return problem.Because(err, http.StatusConflict, framework.FieldError{Message: "other records depend on a value that this would change"})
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
