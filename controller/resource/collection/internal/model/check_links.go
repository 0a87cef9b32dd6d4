package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// end is one side of a link.
type end struct {
	model *Model
	key   Key
}

func (e end) String() string {
	return fmt.Sprintf("%s(%s)", e.model.Schema.Table, strings.Join(e.key.Names(), ", "))
}

func (r *Relation) check() error {
	first, last := r.Hops[0], r.Hops[len(r.Hops)-1]
	source, target := end{r.Source, first.Near}, end{r.Target, last.Far}
	switch {
	case r.Target.Described() == nil, first.Tag != nil:
		return nil
	case r.Type == schema.BelongsTo:
		return r.checkLink(source, target)
	case r.Type != schema.Many2Many:
		return r.checkLink(target, source)
	}
	join := first.To
	if join.Described() == nil {
		return fmt.Errorf(`there is no join table %s; migrate before Start, or name it with gorm:"many2many:…"`, join.Table)
	}
	for _, c := range join.Columns {
		if c.Missing() {
			return fmt.Errorf(`the join table %s has no column %s%s; name its columns with gorm:"joinForeignKey:…;joinReferences:…"`,
				join.Table, c.Schema.DBName, join.hint(join.Described(), c.Schema.DBName))
		}
	}
	return errors.Join(r.checkLink(end{join, first.Far}, source), r.checkLink(end{join, last.Near}, target))
}

// checkLink holds a link from the end with the foreign key against the tables' own.
func (r *Relation) checkLink(from, to end) error {
	holder, owner := from.model.Described(), to.model.Described()
	if holder.View || owner.View || slices.ContainsFunc(slices.Concat(from.key, to.key), (*Column).Missing) {
		return nil
	}
	if backwards(from, to) && !r.ToMany() && r.Hops[0].Near.names() != r.Source.Key.names() {
		fix := `add belongsTo to its gorm tag`
		if r.Type == schema.BelongsTo {
			fix = fmt.Sprintf(`make it a has-one: tag %s gorm:"unique", and leave out belongsTo`, from.key[0].Schema.Name)
		}
		return fmt.Errorf("the table's foreign key is from %s to %s, and the association has it the other way round; %s", to, from, fix)
	}
	if from.refersTo(to) || to.refersTo(from) {
		return nil
	}
	wrong := func(instead, fix string) error {
		return fmt.Errorf("the association joins %s to %s, but %s, so it leads to the wrong records; %s", from, to, instead, fix)
	}
	ownKey := from.key.names() == from.model.Key.names()
	for _, k := range slices.Concat(holder.References, owner.References) {
		own := k.Table == holder.Name && sameNames(k.Columns, from.key.Names())
		between := k.Table == holder.Name && k.To == owner.Name || k.Table == owner.Name && k.To == holder.Name
		// A key to a third table does no harm where the other end leads there too.
		shared := slices.ContainsFunc(owner.References, func(other dialect.ForeignKey) bool {
			return other.To == k.To && sameNames(other.Columns, to.key.Names())
		})
		if own && !shared || between && ownKey {
			return wrong(fmt.Sprintf("the table's foreign key is from %s(%s) to %s(%s)", k.Table, strings.Join(k.Columns, ", "), k.To, strings.Join(k.ToColumns, ", ")), r.fix(k))
		}
	}
	// GORM takes a foreign key that both models have for the target's.
	if twin := r.Source.Schema.FieldsByName[from.key[0].Schema.Name]; r.Type == schema.HasOne && ownKey && twin != nil && !twin.PrimaryKey && twin != to.key[0].Schema {
		return wrong("the model has a "+twin.Name+" of its own", fmt.Sprintf(`tag it gorm:"belongsTo;foreignKey:%s;references:%[1]s"`, twin.Name))
	}
	if r.Type == schema.BelongsTo && !to.key.unique(owner) && to.key.names() != to.model.Key.names() {
		return fmt.Errorf("%s is not unique, so the association leads to any one of several records; give it a unique index, or refer to the key", to)
	}
	return nil
}

// refersTo reports whether e's table has a foreign key from its columns to the other's.
func (e end) refersTo(other end) bool {
	t := e.model.Described()
	return t != nil && other.model.Described() != nil && slices.ContainsFunc(t.References, func(k dialect.ForeignKey) bool { return joins(k, e, other) })
}

// backwards reports whether the tables have a link the other way round.
func backwards(from, to end) bool { return to.refersTo(from) && !from.refersTo(to) }

// joins reports whether a foreign key pairs the same columns as a link does.
func joins(k dialect.ForeignKey, from, to end) bool {
	pairs := func(near, far []string) []string {
		all := make([]string, len(near))
		for i := range near {
			all[i] = near[i] + "=" + far[i]
		}
		return all
	}
	return k.To == to.model.Described().Name && sameNames(pairs(k.Columns, k.ToColumns), pairs(from.key.Names(), to.key.Names()))
}

func sameNames(a, b []string) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(name string) bool {
		return !slices.ContainsFunc(b, func(other string) bool { return strings.EqualFold(name, other) })
	})
}

// fix returns the tag that makes r follow a foreign key.
func (r *Relation) fix(k dialect.ForeignKey) string {
	fields := func(m *Model, columns []string) string {
		names := slices.Clone(columns)
		for i, name := range names {
			if c := m.holder(name); c != nil {
				names[i] = c.Schema.Name
			}
		}
		return strings.Join(names, ",")
	}
	switch source, target := r.Source.Described().Name, r.Target.Described().Name; {
	case r.Type == schema.Many2Many:
		return `name the join table's columns with gorm:"joinForeignKey:…;joinReferences:…"`
	case k.Table == source && k.To == target && !r.ToMany():
		return fmt.Sprintf(`tag it gorm:"belongsTo;foreignKey:%s;references:%s"`, fields(r.Source, k.Columns), fields(r.Target, k.ToColumns))
	case k.Table == target && k.To == source:
		return fmt.Sprintf(`tag it gorm:"foreignKey:%s;references:%s"`, fields(r.Target, k.Columns), fields(r.Source, k.ToColumns))
	}
	return `name its columns with gorm:"foreignKey:…;references:…"`
}

// IsGORMs reports whether a foreign key of m, a join table, has the very name that GORM's migrator gives it.
func (m *Model) IsGORMs(key dialect.ForeignKey) bool {
	return slices.ContainsFunc(m.catalog.models, func(join *Model) bool { // each end of an association has a model of it
		return join.Table == m.Table && slices.Contains(join.constraints, key.Name)
	})
}

// constraintsOf returns the names that GORM's migrator gives the foreign keys of a join table.
func constraintsOf(join *schema.Schema) (names []string) {
	for _, rel := range join.Relationships.Relations {
		if c := rel.ParseConstraint(); c != nil {
			names = append(names, c.Name)
		}
	}
	return names
}
