package generate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// link is a foreign key between two models.
type link struct {
	from, to           *tableModel
	fields, references []*field
}

// associate gives both ends of each foreign key an association, and those of each join table a many-to-many.
func (s *schema) associate() {
	links := map[*tableModel][]link{}
	for _, m := range s.models {
		links[m] = s.linksOf(m)
		for _, l := range links[m] {
			l.belongsTo()
		}
	}
	for _, m := range s.models {
		if own := links[m]; isJoin(m, own) {
			manyToMany(own[0], own[1])
			manyToMany(own[1], own[0])
		}
	}
	for _, m := range s.models {
		for _, l := range links[m] {
			rivals := slices.ContainsFunc(links[m], func(other link) bool { return other.to == l.to && other.role() != l.role() })
			l.has(rivals || l.from == l.to)
		}
	}
}

// linksOf returns m's foreign keys in the order of their columns, each once.
func (s *schema) linksOf(m *tableModel) (links []link) {
	for _, k := range m.described.References {
		l := link{from: m, fields: m.fieldsOf(k.Columns)}
		if i := slices.IndexFunc(s.models, func(to *tableModel) bool { return to.described.Name == k.To }); i >= 0 {
			l.to, l.references = s.models[i], s.models[i].fieldsOf(k.ToColumns)
		}
		switch {
		case l.fields == nil || l.references == nil:
			s.note(m.Table, "the foreign key to %s is no association, as one of its ends is left out", k.To)
		case l.to.key == nil || !l.to.described.IsUnique(k.ToColumns...):
			s.note(m.Table, "the foreign key to %s is no association, as it does not lead to one row with a key", k.To)
		case !slices.ContainsFunc(links, func(other link) bool {
			return slices.Equal(other.references, l.references) && slices.Equal(other.fields, l.fields)
		}):
			links = append(links, l)
		}
	}
	place := func(l link) int { return slices.Index(m.Fields, l.fields[len(l.fields)-1]) }
	slices.SortStableFunc(links, func(a, b link) int { return cmp.Or(place(a)-place(b), cmp.Compare(a.to.Name, b.to.Name)) })
	return links
}

// role is what the other row is to this one: "original language" for original_language_id.
func (l link) role() string {
	last := len(l.fields) - 1
	own, key := words(l.fields[last].column.Name), words(l.references[last].column.Name)
	switch n := len(own); {
	case slices.Equal(own, key) && (last > 0 || n == 1):
		return l.to.Name
	case n > 1 && len(key) > 0 && (own[n-1] == "id" || own[n-1] == key[len(key)-1]):
		own = own[:n-1]
	}
	return strings.Join(own, " ")
}

// associate adds a field by the first of the names that is free.
func (m *tableModel) associate(goType string, settings []string, choices ...string) *field {
	i := slices.IndexFunc(choices, func(name string) bool { return !m.jsonNames[jsonName(name)] && !m.goNames[goName(name)] })
	f := m.add(&m.Associations, choices[max(i, 0)], goType)
	f.json, f.gorm = f.json+",omitempty", settings
	return f
}

func joined(fields []*field) string {
	all := make([]string, len(fields))
	for i, f := range fields {
		all[i] = f.Name
	}
	return strings.Join(all, ",")
}

func (l link) settings() []string {
	return []string{"foreignKey:" + joined(l.fields), "references:" + joined(l.references)}
}

func (l link) belongsTo() {
	other := l.role() + " " + l.to.Name
	if jsonName(l.role()) == jsonName(l.to.Name) {
		other = l.role() + " record"
	}
	l.from.associate("*"+l.to.Name, append([]string{"belongsTo"}, l.settings()...), l.role(), other)
}

// has adds the way back, named by its role where the name of the table would not tell which it is.
func (l link) has(byRole bool) {
	name, goType := plural(l.from.Name), "[]"+l.from.Name
	// GORM takes every to-one between a model and itself for a belongs-to.
	if l.from != l.to && l.from.described.IsUnique(columnsOf(l.fields)...) {
		name, goType = l.from.Name, "*"+l.from.Name
	}
	choices := []string{name, name + " by " + l.role()}
	if byRole && (l.from == l.to || jsonName(l.role()) != jsonName(l.to.Name)) {
		choices = choices[1:]
	}
	l.to.associate(goType, l.settings(), choices...)
}

func columnsOf(fields []*field) (names []string) {
	for _, f := range fields {
		names = append(names, f.column.Name)
	}
	return names
}

// isJoin reports whether m's rows are links: it has two foreign keys, which are all that a row
// needs. Unless it has no other columns but a counter and times, they also have to be unique together.
func isJoin(m *tableModel, links []link) bool {
	if len(links) != 2 || m.described.View || slices.ContainsFunc(links, func(l link) bool {
		return l.to == m || m.described.IsUnique(columnsOf(l.fields)...)
	}) {
		return false
	}
	ends, bare := slices.Concat(links[0].fields, links[1].fields), true
	for _, f := range m.Fields {
		switch c := f.column; {
		case slices.Contains(ends, f):
		case c.Required() && !f.stamped:
			return false
		case !c.Identity && c.Kind != dialect.Time:
			bare = false
		}
	}
	return bare || m.described.IsUnique(columnsOf(ends)...)
}

func manyToMany(near, far link) {
	name := plural(far.role())
	f := near.to.associate("[]"+far.to.Name, []string{
		"many2many:" + near.from.Table,
		"foreignKey:" + joined(near.references), "joinForeignKey:" + joined(near.fields),
		"references:" + joined(far.references), "joinReferences:" + joined(far.fields),
	}, name, name+" by "+near.from.Name)
	f.Through = near.from
}
