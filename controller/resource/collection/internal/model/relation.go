package model

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/internal/wire"
)

// Relation is an association between two collections.
type Relation struct {
	Name           string
	Field          *schema.Field
	Type           schema.RelationshipType
	Source, Target *Model
	// Hops lead from Source to Target: two by way of a join table, else one.
	Hops []Hop
}

// Hop leads from a row to the rows of a table whose Far equals its Near.
type Hop struct {
	Near, Far Key
	To        *Model
	// Tag, unless it is nil, is the column of To that has to equal TagValue in a polymorphic relation.
	Tag      *Column
	TagValue string
	// Within, unless it is nil, is a cond.Cond that the rows of To have to meet: the scope of a join model, for one caller.
	Within any
}

// Inexact reports whether the database takes texts that differ for equal at the ends of h.
func (h Hop) Inexact() bool {
	return slices.ContainsFunc(slices.Concat(h.Near, h.Far), func(c *Column) bool { return c.Type().Inexact && c.Type().Kind == dialect.Text })
}

// Index leads to the association in its source's struct.
func (r *Relation) Index() []int { return indexOf(r.Field) }

// ToMany reports whether a row may have several related ones.
func (r *Relation) ToMany() bool { return r.Type == schema.HasMany || r.Type == schema.Many2Many }

// Own returns the part of a foreign key that says which row it leads to. That leaves out
// a column which the table's key has as well, such as the tenant's, unless there is no other.
func (r *Relation) Own() Key {
	key, holder := r.Hops[0].Far, r.Target
	if r.Type == schema.BelongsTo {
		key, holder = r.Hops[0].Near, r.Source
	}
	if own := slices.DeleteFunc(slices.Clone(key), holder.Key.Has); len(own) > 0 {
		return own
	}
	return key
}

// Inverses returns the associations of the target that lead back by the same columns.
func (r *Relation) Inverses() []*Relation {
	var found []*Relation
	for _, back := range r.Target.Relations {
		if back.Target.Schema == r.Source.Schema && slices.Equal(back.route(), reversed(r.route())) {
			found = append(found, back)
		}
	}
	return found
}

// route names the columns and tables on the way.
func (r *Relation) route() []string {
	route := []string{r.Source.Table}
	for _, h := range r.Hops {
		route = append(route, h.Near.names(), h.Far.names(), h.To.Table)
	}
	return route
}

func (k Key) names() string {
	names := make([]string, len(k))
	for i, c := range k {
		names[i] = c.SQL
	}
	return strings.Join(slices.Sorted(slices.Values(names)), ",")
}

func reversed(s []string) []string {
	slices.Reverse(s)
	return s
}

// Link finds the relations of m among all the collections of an API.
func (m *Model) Link(all []*Model) error {
	var mistakes []error
	m.undefined = map[string]reflect.Type{}
	for _, rel := range m.relationships() {
		if err := m.link(rel, all); err != nil {
			mistakes = append(mistakes, fmt.Errorf("%s: %w", rel.Name, err))
		}
	}
	return errors.Join(mistakes...)
}

// Standalone describes a model that belongs to no API, with all that its associations lead to.
func Standalone(db *gorm.DB, t reflect.Type) (*Model, error) {
	c := NewCatalog(db)
	root, err := c.Parse(db, t, "")
	if err != nil {
		return nil, err
	}
	all := []*Model{root}
	for i := 0; i < len(all); i++ {
		for _, rel := range all[i].relationships() {
			t := rel.FieldSchema.ModelType
			if slices.ContainsFunc(all, func(m *Model) bool { return m.Schema.ModelType == t }) {
				continue
			}
			if m, err := c.Parse(db, t, ""); err == nil {
				all = append(all, m)
			}
		}
	}
	for _, m := range all {
		_ = m.Link(all) // an association that cannot be followed is an unknown name
	}
	return root, nil
}

// Undefined returns why an association of that name cannot be followed, if its target is no collection. It follows the name.
func (m *Model) Undefined(name string) error {
	if t := m.undefined[name]; t != nil {
		return fmt.Errorf("is an association whose target, %s, is not defined as a collection", t.Name())
	}
	return nil
}

func (m *Model) relationships() []*schema.Relationship {
	r := &m.Schema.Relationships
	return slices.Concat(r.BelongsTo, r.HasOne, r.HasMany, r.Many2Many)
}

func (m *Model) link(rel *schema.Relationship, all []*Model) error {
	r := &Relation{Name: m.nameOf(rel), Field: rel.Field, Type: rel.Type, Source: m}
	target, err := m.target(rel, r.Name, all)
	exposed := r.Name != "" && (target != nil || err != nil)
	if target == nil {
		target = m.catalog.table(m.db, rel.FieldSchema) // its join rows still have to go with their owner
		if r.Name != "" {
			m.undefined[r.Name] = rel.FieldSchema.ModelType
		}
	}
	r.Target = target
	if err == nil {
		r.Hops, err = m.hops(rel, target)
	}
	if err != nil {
		if exposed {
			return err
		}
		return nil
	}
	if r.isMisread() {
		r.Type = schema.BelongsTo
	}
	r.noteKeys(rel)
	if exposed {
		m.Relations = append(m.Relations, r)
	}
	return nil
}

// isMisread reports whether r is a belongs-to that GORM took for a has-one, as it does where both models have the
// foreign key's name: it leads to the target's key, from columns that several rows may share. The join is the same either way.
func (r *Relation) isMisread() bool {
	h := r.Hops[0]
	unique := func(c *Column) bool { return c.Schema.Unique || c.Schema.TagSettings["UNIQUEINDEX"] != "" }
	return r.Type == schema.HasOne && h.Tag == nil && h.Far.names() == r.Target.Key.names() &&
		h.Near.names() != r.Source.Key.names() && !slices.ContainsFunc(h.Near, unique)
}

func (m *Model) nameOf(rel *schema.Relationship) string {
	for _, f := range wire.Of(m.Schema.ModelType).Members {
		if slices.Equal(f.Index, indexOf(rel.Field)) {
			return f.Name
		}
	}
	return ""
}

// target returns the collection at the far end of rel, or nil if there is none.
func (m *Model) target(rel *schema.Relationship, name string, all []*Model) (*Model, error) {
	if rel.FieldSchema.ModelType == m.Schema.ModelType {
		return m, nil
	}
	var found []*Model
	elsewhere := ""
	for _, other := range all {
		switch {
		case other.Schema.ModelType != rel.FieldSchema.ModelType:
		case m.catalog == other.catalog:
			found = append(found, other)
		default:
			elsewhere = other.Name
		}
	}
	switch {
	case len(found) == 0 && elsewhere != "":
		return nil, fmt.Errorf(`its target %q is on another database; define both on one *gorm.DB, or tag the field json:"-"`, elsewhere)
	case len(found) == 0:
		return nil, nil
	case len(found) == 1:
		return found[0], nil
	}
	for _, wanted := range []string{name, rel.FieldSchema.Table} {
		if i := slices.IndexFunc(found, func(m *Model) bool { return m.Name == wanted }); i >= 0 {
			return found[i], nil
		}
	}
	return nil, fmt.Errorf("its target is defined as both %q and %q; name the one that it leads to %q", found[0].Name, found[1].Name, rel.FieldSchema.Table)
}

func (m *Model) hops(rel *schema.Relationship, target *Model) ([]Hop, error) {
	hops := []Hop{{To: target}}
	if rel.JoinTable != nil {
		hops = []Hop{{To: m.catalog.table(m.db, rel.JoinTable)}, {To: target}}
		hops[0].To.constraints = constraintsOf(rel.JoinTable)
	}
	first, last := &hops[0], &hops[len(hops)-1]
	for _, ref := range rel.References {
		switch {
		case ref.PrimaryKey == nil:
			first.Tag, first.TagValue = target.column(ref.ForeignKey), ref.PrimaryValue
		case ref.OwnPrimaryKey:
			first.pair(m.column(ref.PrimaryKey), first.To.column(ref.ForeignKey))
		case rel.JoinTable != nil:
			last.pair(first.To.column(ref.ForeignKey), target.column(ref.PrimaryKey))
		default:
			last.pair(m.column(ref.ForeignKey), target.column(ref.PrimaryKey))
		}
	}
	if slices.ContainsFunc(hops, func(h Hop) bool { return h.Near == nil || h.Near.Has(nil) || h.Far.Has(nil) }) {
		return nil, errors.New(`an association needs columns at both ends; change its foreign key, or tag the field json:"-"`)
	}
	return hops, nil
}

func (h *Hop) pair(near, far *Column) { h.Near, h.Far = append(h.Near, near), append(h.Far, far) }

// noteKeys tells the columns and tables of r what a write has to mind.
func (r *Relation) noteKeys(rel *schema.Relationship) {
	first := r.Hops[0]
	switch {
	case r.Type == schema.Many2Many:
		if strings.Contains(strings.ToUpper(rel.Field.TagSettings["CONSTRAINT"]), "ONDELETE:RESTRICT") {
			return
		}
		r.Source.addJoin(first)
		r.Target.addJoin(Hop{Near: r.Hops[1].Far, Far: r.Hops[1].Near, To: first.To})
	case r.Target.Name == "":
	case r.Type == schema.BelongsTo:
		r.Source.addReference(Reference{From: first.Near, To: first.Far, Model: r.Target}, true)
	default:
		r.Target.addReference(Reference{first.Far, first.Near, r.Source, first.Tag, first.TagValue}, false)
	}
}

func (m *Model) addJoin(h Hop) {
	if !slices.ContainsFunc(m.Joins, func(j Hop) bool { return j.To.Table == h.To.Table && j.Far.names() == h.Far.names() }) {
		m.Joins = append(m.Joins, h)
	}
}
