package model

import "slices"

// Reference is a foreign key: From holds the value of To in a row of Model.
type Reference struct {
	From, To Key
	Model    *Model
	// Tag, unless it is nil, has to equal TagValue in the rows where the reference holds.
	Tag      *Column
	TagValue string
}

// AllReferences returns m's References, and the foreign keys of its table to collections that no association declares.
func (m *Model) AllReferences() []Reference {
	if all := m.references.Load(); all != nil {
		return *all
	}
	return m.References
}

// findReferences needs every model of the catalog described.
func (m *Model) findReferences() []Reference {
	all := slices.Clone(m.References)
	if m.Described() == nil {
		return all
	}
	all = slices.DeleteFunc(all, func(r Reference) bool { return r.Tag == nil && backwards(end{m, r.From}, end{r.Model, r.To}) })
	for _, k := range m.Described().References {
		i := slices.IndexFunc(m.catalog.models, func(to *Model) bool { return to.Name != "" && to.Described() != nil && to.Described().Name == k.To })
		if i < 0 {
			continue
		}
		to := m.catalog.models[i]
		r := Reference{From: m.holders(k.Columns), To: to.holders(k.ToColumns), Model: to}
		if !r.From.Has(nil) && !r.To.Has(nil) && !slices.ContainsFunc(all, func(known Reference) bool { return known.From.names() == r.From.names() }) {
			all = append(all, r)
		}
	}
	return all
}

func (m *Model) holders(names []string) Key {
	k := make(Key, len(names))
	for i, name := range names {
		k[i] = m.holder(name)
	}
	return k
}

// Refers reports whether c is part of a foreign key to a collection.
func (m *Model) Refers(c *Column) bool {
	return slices.ContainsFunc(m.References, func(r Reference) bool { return r.From.Has(c) })
}

// addReference prefers what the model declares itself to what another says of it.
func (m *Model) addReference(r Reference, own bool) {
	i := slices.IndexFunc(m.References, func(known Reference) bool {
		return known.From.names() == r.From.names() && known.TagValue == r.TagValue
	})
	if i < 0 {
		m.References = append(m.References, r)
	} else if own {
		m.References[i] = r
	}
}
