package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/suggest"
)

// Verb is what a statement does to a table.
type Verb uint8

// The verbs.
const (
	Read Verb = iota
	Create
	Update
	Delete
	verbs
)

// findings are the disagreements of a model with its table, under each verb that they would make go wrong.
type findings struct {
	found   [verbs][]error
	refusal [verbs]error
}

func (f *findings) add(err error, harmed ...Verb) {
	for _, verb := range harmed {
		f.found[verb] = append(f.found[verb], err)
	}
}

// Disagreements returns those between m and the description of its table that harm a verb, each with its fix.
// What harms a read harms every verb, and is listed only there.
func (m *Model) Disagreements(verb Verb) []error {
	if f := m.findings.Load(); f != nil {
		return f.found[verb]
	}
	return nil
}

// Unfit returns the error for a statement on a collection whose model has a disagreement with its table, or nil.
func (m *Model) Unfit(verb Verb) error {
	if f := m.findings.Load(); f != nil {
		return f.refusal[verb]
	}
	return nil
}

// examine needs every model of the catalog described. It returns nil for one that is no collection.
func (m *Model) examine() *findings {
	if m.Name == "" {
		return nil
	}
	f := &findings{}
	if t := m.Described(); t == nil {
		f.add(fmt.Errorf("there is no table %s; migrate before Start, or give the model a TableName method", m.Table), Read)
	} else {
		m.checkTable(t, f)
	}
	for verb := range verbs {
		if all := f.found[Read]; all != nil || f.found[verb] != nil {
			if verb != Read {
				all = slices.Concat(all, f.found[verb])
			}
			f.refusal[verb] = fmt.Errorf("the model of the collection %q disagrees with its database: %w", m.Name, errors.Join(all...))
		}
	}
	return f
}

func (m *Model) checkTable(t *dialect.Table, f *findings) {
	f.addSettings(t)
	f.found[Read] = append(f.found[Read], m.checkColumns(t)...)
	switch {
	case t.View && !t.Writable:
		f.add(fmt.Errorf("%s is a view that takes no writes; define it with collection.ReadOnly(), or grant only its reads", m.Table), Create, Update, Delete)
	case !t.View && !t.Foreign && len(m.Key) > 0 && !m.Key.unique(t) && !slices.ContainsFunc(m.Key, (*Column).Missing):
		fix := `give it a primary key or a unique index, or tag the field gorm:"primaryKey:false" and define the collection with collection.ReadOnly()`
		if len(t.Key) > 0 {
			fix = fmt.Sprintf(`tag the fields of its own key (%s) gorm:"primaryKey"`, strings.Join(t.Key, ", "))
		}
		f.add(fmt.Errorf("the key (%s) is not unique in %s, so one key may name several rows; %s", strings.Join(m.Key.Names(), ", "), m.Table, fix), Read)
	}
	for _, c := range t.Columns {
		if !t.View && !t.MayFill() && c.Required() && m.holder(c.Name) == nil {
			f.add(fmt.Errorf("the column %s needs a value and no field gives one, so no record can be created; "+
				"add a field for it, give it a default, or grant no create", c.Name), Create)
		}
	}
	returns := slices.Contains(m.db.Callback().Create().Clauses, "RETURNING")
	for _, c := range m.Key {
		typed := c.Type()
		if !returns && !t.View && !m.Schema.BeforeCreate && !typed.Identity && (typed.Generated || typed.HasDefault && typed.Default == "") {
			f.add(fmt.Errorf("the table computes the key %s in a way that this server cannot tell after an insert; "+
				"set it in BeforeCreate, or give it a default that reads no other column", typed.Name), Create)
		}
	}
	for _, r := range m.Relations {
		if err := r.check(); err != nil {
			f.add(fmt.Errorf("%s: %w", r.Field.Name, err), Read)
		} else if join := r.Hops[0].To; r.Type == schema.Many2Many && join.Described() != nil {
			f.addSettings(join.Described())
		}
	}
}

func (f *findings) addSettings(t *dialect.Table) {
	for _, setting := range t.Wrong {
		switch {
		case slices.Contains(f.found[Read], error(setting)), slices.Contains(f.found[Update], error(setting)):
		case setting.Writes:
			f.add(setting, Create, Update, Delete)
		default:
			f.add(setting, Read)
		}
	}
}

func (m *Model) checkColumns(t *dialect.Table) (found []error) {
	for _, c := range m.Columns {
		var err error
		switch f, typed := c.Schema, c.Type(); {
		case c.Missing() && f.IgnoreMigration && !f.Creatable && !f.Updatable: // the app's own queries fill it
		case c.Missing():
			err = fmt.Errorf(`%s has no column %s%s, so the field cannot be read or written; add the column, name it with gorm:"column:…", or tag the field gorm:"-"`,
				m.Table, f.DBName, m.hint(t, f.DBName))
		case typed.Kind == dialect.Text && (c.Kind == Int || c.Kind == Float) && !isValuer(c.base) && !m.Refers(c):
			err = fmt.Errorf("%s is a number in the %s column %s, so it is ordered as text, with 10 before 9; change the column to a numeric type, or the field to a string",
				f.FieldType, typed.Declared, f.DBName)
		case c.Misfit():
			err = fmt.Errorf(`%s cannot be read from the %s column %s; use a type that can, such as a string or one with a Scan method, `+
				`or gorm:"serializer:json" for JSON`, f.FieldType, typed.Declared, f.DBName)
		}
		if err != nil {
			found = append(found, fmt.Errorf("%s: %w", c.Schema.Name, err))
		}
	}
	return found
}

// hint names the column without a field that was most likely meant.
func (m *Model) hint(t *dialect.Table, name string) string {
	var spare []string
	for _, c := range t.Columns {
		if m.holder(c.Name) != nil {
			continue
		}
		if strings.EqualFold(strings.ReplaceAll(c.Name, "_", ""), strings.ReplaceAll(name, "_", "")) {
			return fmt.Sprintf(" (it has %s)", c.Name)
		}
		spare = append(spare, c.Name)
	}
	if near := suggest.Closest(name, spare); near != "" {
		return fmt.Sprintf(" (it has %s)", near)
	}
	return ""
}

// holder returns m's column for the table's column of that name, or nil.
func (m *Model) holder(name string) *Column {
	for _, c := range m.Columns {
		if t := m.Described(); !c.Missing() && t.Column(c.Type().Name) == t.Column(name) {
			return c
		}
	}
	return nil
}

func (k Key) unique(t *dialect.Table) bool { return t.IsUnique(k.Names()...) }
