package action

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/dberr"
)

// Translate gives a database's error its status. It returns any other as it is.
func Translate(err error) error { return dberr.Translate(err) }

// failure is the answer for an action's error. Drivers have many words for a context that has ended, so that is asked first.
func failure(ctx context.Context, req *framework.Request, err error, reads bool) error {
	if dberr.HasStatus(err) {
		return err
	}
	if ended := req.Context().Err(); ended != nil {
		return dberr.Translate(fmt.Errorf("%w: %w", ended, err))
	}
	if ctx.Err() != nil {
		return dberr.As(dberr.Unavailable, err)
	}
	switch kind := dberr.Of(err).Kind; {
	case kind == dberr.BadValue && reads:
		return dberr.Because(err, http.StatusBadRequest, framework.FieldError{Message: "a key or a value in the filter does not fit its field"})
	case kind == dberr.ForeignKey && req.Action() == "destroy":
		return dberr.Because(err, http.StatusConflict, framework.FieldError{Message: "other records depend on this one"})
	default:
		return dberr.As(kind, err)
	}
}

// explain names the fields that made a write of row fail, as far as the caller may know of them.
func explain(err error, b *body.Body, row reflect.Value) error {
	fault, m := dberr.Of(err), b.Grant.Model()
	status, message := http.StatusUnprocessableEntity, ""
	columns := columnsIn(fault.About, m)
	switch fault.Kind {
	case dberr.Unique:
		status, message = http.StatusConflict, "is already taken"
	case dberr.NotNull:
		message = "is required"
	case dberr.Check:
		message = "is not allowed to have this value"
	case dberr.BadValue:
		message, columns = "is out of range, too long or of the wrong form", b.Columns(nil)
		if len(columns) > 1 {
			columns = nil
		}
	case dberr.ForeignKey: // the keys that have a value were checked, which leaves a 0 for none
		return dangling(b, slices.DeleteFunc(slices.Clone(m.Columns), func(c *model.Column) bool {
			return !m.Refers(c) || !row.IsValid() || !c.Blank(row) || c.Of(row) == nil
		}))
	default:
		return err
	}
	if faults := faultsIn(b, columns, message); faults != nil {
		return dberr.Because(err, status, faults...)
	}
	return dberr.As(fault.Kind, err)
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
			faults = append(faults, framework.FieldError{Field: c.Path, Message: c.Path + " " + message})
		}
	}
	return faults
}

// columnsIn finds m's columns in a list of columns, an expression or the name of a constraint.
func columnsIn(about string, m *model.Model) []*model.Column {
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
