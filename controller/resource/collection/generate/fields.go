package generate

import (
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/secret"
)

// tableModel is the struct for a table. The template reads its exported fields.
type tableModel struct {
	Name, Table, Collection string
	ReadOnly                bool
	Fields, Associations    []*field

	described          *dialect.Table
	key                []string
	goNames, jsonNames names
}

type field struct {
	Name, Type, Comment string
	// Through is the model of a many-to-many's join table.
	Through *tableModel

	column  *dialect.Column
	json    string
	gorm    []string
	others  string // tags
	stamped bool   // GORM gives it the time
}

// add makes a field whose names no other has.
func (m *tableModel) add(to *[]*field, name, goType string) *field {
	f := &field{Name: m.goNames.take(goName(name)), json: m.jsonNames.take(jsonName(name)), Type: goType}
	*to = append(*to, f)
	return f
}

// fieldsOf returns the fields of the named columns, or nil if one has none.
func (m *tableModel) fieldsOf(columns []string) (fields []*field) {
	for _, name := range columns {
		i := slices.IndexFunc(m.Fields, func(f *field) bool { return f.column == m.described.Column(name) })
		if i < 0 {
			return nil
		}
		fields = append(fields, m.Fields[i])
	}
	return fields
}

// keyOf returns the primary key, or else the first unique columns that are never NULL.
func keyOf(t *dialect.Table) []string {
	usable := func(columns []string) bool {
		return len(columns) > 0 && !slices.ContainsFunc(columns, func(name string) bool { return !t.Column(name).NotNull || !quotable(name) })
	}
	if usable(t.Key) {
		return t.Key
	}
	for _, u := range t.Uniques {
		if !u.Partial && usable(u.Columns) {
			return u.Columns
		}
	}
	return nil
}

// fill gives m its fields, and reports whether it has any.
func (s *schema) fill(m *tableModel) bool {
	t := m.described
	m.key = keyOf(t)
	m.ReadOnly = t.View || m.key == nil
	if m.key == nil && !t.View {
		s.note(m.Table, "it can only be listed, as it has no primary key")
	}
	// The key comes first and in its own order, which is that of its parts in a URL.
	var columns []*dialect.Column
	for _, name := range m.key {
		columns = append(columns, t.Column(name))
	}
	for _, c := range t.Columns {
		if !slices.Contains(columns, c) {
			columns = append(columns, c)
		}
	}
	for i, c := range columns {
		switch {
		case quotable(c.Name):
			s.addColumn(m, c, i < len(m.key))
		case c.Required() && !m.ReadOnly:
			m.ReadOnly = true
			s.note(m.Table, "it is read-only, as the column %q needs a value and GORM cannot quote its name", c.Name)
		default:
			s.note(m.Table, "the column %q is left out, as GORM cannot quote its name", c.Name)
		}
	}
	if len(m.Fields) == 0 {
		s.note(m.Table, "left out, as it has no column to serve")
	}
	return len(m.Fields) > 0
}

func (s *schema) addColumn(m *tableModel, c *dialect.Column, inKey bool) {
	goType := s.typeOf(m, c)
	f := m.add(&m.Fields, c.Name, goType)
	f.column, f.gorm = c, []string{"column:" + c.Name}
	if !c.NotNull && !takesNil(goType) {
		f.Type = "*" + goType
	}
	switch {
	case inKey && !c.Identity && strings.Contains(goType, "int"):
		f.gorm = append(f.gorm, "primaryKey", "autoIncrement:false")
	case inKey:
		f.gorm = append(f.gorm, "primaryKey")
	case m.key == nil && f.Name == "ID":
		f.gorm = append(f.gorm, "primaryKey:false")
	case c.Generated:
		f.gorm = append(f.gorm, "->")
	}
	if c.Kind == dialect.Array {
		f.gorm = append(f.gorm, "type:"+strings.ReplaceAll(c.Declared, `"`, ""))
	}
	// GORM fills the fields of these two names itself, which suits only a time.
	if off, ok := map[string]string{"CreatedAt": "autoCreateTime:false", "UpdatedAt": "autoUpdateTime:false"}[f.Name]; ok {
		f.stamped = c.Kind == dialect.Time
		if !f.stamped {
			f.gorm = append(f.gorm, off)
		}
	}
	if c.Required() && !m.ReadOnly && !f.stamped {
		f.others += ` validate:"present"`
	}
	if secret.Sounds(f.Name) || secret.Sounds(c.Name) {
		f.others += s.secrecy(m, c, inKey, goType)
	}
	if len(c.Values) > 0 {
		f.Comment = strings.Join(strings.Fields(strings.Join(c.Values, ", ")), " ")
	}
}

// secrecy tags a column that is named like a secret. A key has to be read, and a time or a flag only tells of one.
func (s *schema) secrecy(m *tableModel, c *dialect.Column, inKey bool, goType string) string {
	links := slices.ContainsFunc(m.described.References, func(k dialect.ForeignKey) bool { return slices.Contains(k.Columns, c.Name) }) ||
		slices.ContainsFunc(m.described.Referrers, func(k dialect.ForeignKey) bool { return slices.Contains(k.ToColumns, c.Name) })
	switch {
	case inKey || links:
		s.note(m.Table, "the column %q is named like a secret, but can be read, as it is a key", c.Name)
	case !c.Kind.IsTime() && goType != "bool":
		return ` secret:"true"`
	}
	return ` secret:"false"`
}
