package shape

import (
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/sheet"
)

// Sheet returns the columns of an export: one for each field, also of embedded structs and to-one associations,
// and one for each to-many association. They come in the order of the names, and otherwise in the model's.
func (s *Shape) Sheet(names []string) []sheet.Column {
	place := func(c sheet.Column) int {
		path := strings.Join(c.Path, ".") + "."
		if i := slices.IndexFunc(names, func(name string) bool { return strings.HasPrefix(path, name+".") || strings.HasPrefix(name, path) }); i >= 0 {
			return i
		}
		return len(names)
	}
	columns := s.sheet(nil)
	slices.SortStableFunc(columns, func(a, b sheet.Column) int { return place(a) - place(b) })
	return columns
}

func (s *Shape) sheet(outer []string) []sheet.Column {
	columns := sheetOf(s.fields, outer)
	for _, a := range s.appended {
		path := append(slices.Clip(outer), a.relation.Name)
		if a.relation.ToMany() {
			columns = append(columns, sheet.Column{Path: path})
		} else {
			columns = append(columns, a.sheet(path)...)
		}
	}
	return columns
}

func sheetOf(fields []*model.Field, outer []string) (columns []sheet.Column) {
	for _, f := range fields {
		switch path := append(slices.Clip(outer), f.Name); {
		case f.Secret:
		case f.Parts != nil:
			columns = append(columns, sheetOf(f.Parts, path)...)
		default:
			typed := f.Column != nil && (f.Column.Type().Kind.IsNumber() || f.Column.Type().Kind.IsTime())
			columns = append(columns, sheet.Column{Path: path, Typed: typed})
		}
	}
	return columns
}
