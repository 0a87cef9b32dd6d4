package model

import (
	"errors"
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"
)

// Compute has the database make the value of a field that is no column, by SQL in which {table} is the row's table.
func (m *Model) Compute(name, sql string) error {
	f := m.Field(name)
	i := slices.IndexFunc(m.Schema.Fields, func(s *schema.Field) bool { return f != nil && slices.Equal(indexOf(s), f.Index) })
	switch sql = strings.TrimSpace(sql); {
	case i < 0:
		return errors.New(`there is no such field; give the JSON name of one that is tagged gorm:"-"`)
	case f.Column != nil && f.Column.Computed != "":
		return errors.New("it is given twice; remove one")
	case len(f.Columns) > 0:
		return errors.New(`the field is a column; tag it gorm:"-"`)
	case sql == "" || strings.HasSuffix(sql, ";") || strings.ContainsRune(sql, 0):
		return errors.New("give an expression in SQL, such as {table}.price * {table}.quantity")
	}
	read := *m.Schema.Fields[i]
	read.DBName, read.Readable = name, true
	c := newColumn(&read, (&gorm.Statement{DB: m.db}).Quote(read.Name), m.Dialect())
	if c.Kind == Opaque && c.base.Kind() != reflect.Slice || c.Misfit() {
		return errors.New("the field cannot take a value from the database; use a text, number, boolean or time, or a type with a method Scan")
	}
	if strings.Contains(sql, "--") { // a comment would swallow what follows
		sql += "\n"
	}
	t := *c.Type()
	c.Computed = m.Dialect().Computed(&t, sql)
	c.typed.Store(&t)
	c.Path, c.place = f.Path, len(m.Columns)+len(m.Computed)
	f.Column, m.Computed = c, append(m.Computed, c)
	f.prepare(m)
	return nil
}
