package collection

import (
	"reflect"
	"slices"
	"strings"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/compose"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/apidoc"
)

// component names a value after the model. It is made when it is first needed, as records may hold each other.
func (d describer) component(suffix string, value func() *apidoc.Value) *apidoc.Value {
	return &apidoc.Value{Component: &apidoc.Component{Type: d.record, Suffix: suffix, Fallback: d.name, Key: d.collection, Value: value}}
}

func (d describer) named(suffix string, v *apidoc.Value) *apidoc.Value {
	return d.component(suffix, func() *apidoc.Value { return v })
}

// answer is a record as it is sent. Any member may be missing, as params and grants choose among them.
func (d describer) answer() *apidoc.Value {
	return d.component("", func() *apidoc.Value {
		v := &apidoc.Value{Struct: d.record}
		for _, f := range d.model.Fields {
			v.Members = append(v.Members, apidoc.Member{Name: f.Name})
		}
		for _, r := range d.model.Relations {
			related := d.of(r.Target).answer()
			if related.Null = !r.ToMany(); r.ToMany() {
				related = listOf(related, 0)
			}
			v.Members = append(v.Members, apidoc.Member{Name: r.Name, Value: related, Doc: "Only if appends names it."})
		}
		return v
	})
}

// pageMeta is both shapes of a list's meta in one, which generated clients can use without a type switch.
type pageMeta struct {
	Count     int64 `json:"count,omitempty" doc:"The rows of all pages together. Left out with count=false."`
	Page      int   `json:"page"`
	PageSize  int   `json:"pageSize"`
	TotalPage int64 `json:"totalPage,omitempty" doc:"Left out with count=false."`
	HasNext   bool  `json:"hasNext,omitempty" doc:"Only with count=false."`
}

func (d describer) pageOfAnswers() *apidoc.Value {
	v := d.named("", &apidoc.Value{Members: []apidoc.Member{
		{Name: "data", Value: listOf(d.answer(), 0), Need: apidoc.Required},
		{Name: "meta", Value: apidoc.Of[pageMeta](), Doc: "Left out with paginate=false."},
	}})
	v.Component.Type, v.Component.Fallback = d.page, "page "+d.name
	return v
}

// key is a record's key in a body.
func (d describer) key() *apidoc.Value {
	key := d.model.Key
	if f := d.model.Field(key[0].Path); len(key) == 1 {
		return &apidoc.Value{Go: key[0].Schema.IndirectFieldType, Quoted: f != nil && f.Quoted}
	}
	parts := &apidoc.Value{Struct: d.record}
	for _, c := range key {
		if d.model.Field(c.Path) == nil {
			return apidoc.Of[string]()
		}
		parts.Members = append(parts.Members, apidoc.Member{Name: c.Path, Need: apidoc.Required})
	}
	return anyOf(parts, apidoc.Of[string]()) // the parts by name, or joined by commas
}

// creation is the body of create. defaults are the members that the action itself gives.
func (d describer) creation(defaults []string, orList bool) *apidoc.Value {
	suffix := "Create"
	linked := d.linked()
	if linked != nil {
		suffix += " without " + strings.Join(linked, " ")
	}
	if defaults != nil {
		suffix += " with default " + strings.Join(defaults, " ")
	}
	one := d.component(suffix, func() *apidoc.Value { return d.withNested(d.newFields(defaults)) })
	if orList {
		return d.named(suffix+"OrList", anyOf(one, listOf(one, compose.MaxRecords)))
	}
	return one
}

// linked names the fields that the URL of an association gives to a new record.
func (d describer) linked() (names []string) {
	if r := d.under; r != nil && (r.Type == schema.HasOne || r.Type == schema.HasMany) {
		for _, c := range append(slices.Clone(r.Hops[0].Far), r.Hops[0].Tag) {
			if c != nil && d.model.Field(c.Path) != nil {
				names = append(names, c.Path)
			}
		}
	}
	return names
}

// newFields lists what a body may give to a new record.
func (d describer) newFields(defaults []string) (members []apidoc.Member) {
	for _, f := range d.model.Fields {
		if !d.writes(f, true) || slices.Contains(d.linked(), f.Name) {
			continue
		}
		m := apidoc.Member{Name: f.Name, Need: apidoc.ByRules}
		switch c := f.Column; {
		case slices.Contains(d.all.granted[d.model], f.Name):
			m.Need, m.Doc = apidoc.Optional, "For some callers the server sets it."
		case slices.Contains(defaults, f.Name), d.nestsOwner(c):
			m.Need = apidoc.Optional
		case c != nil && d.needsValue(c):
			m.Need = apidoc.Required
		}
		members = append(members, m)
	}
	return members
}

// writes reports whether the body of a create, or of an update, can change f.
func (d describer) writes(f *model.Field, creating bool) bool {
	switch c := f.Column; {
	case c == nil:
		return true
	case c.IsTimestamp():
		return false
	case creating:
		return c.Schema.Creatable && (!d.model.Key.Has(c) || body.ChoosesKey(d.model, c))
	default:
		return c.Schema.Updatable && !d.model.Key.Has(c)
	}
}

// needsValue reports whether the model has no way to fill a column that cannot be NULL, whatever its rules are.
func (d describer) needsValue(c *model.Column) bool {
	if s := d.model.Schema; c.Schema.HasDefaultValue || s.BeforeCreate || s.BeforeSave {
		return false
	}
	return d.model.Key.Has(c) || c.Schema.NotNull && (c.Kind == model.Time || c.Schema.FieldType.Kind() == reflect.Pointer)
}

// nestsOwner reports whether c is a foreign key that a nested record can stand in for.
func (d describer) nestsOwner(c *model.Column) bool {
	return slices.ContainsFunc(d.nested, func(name string) bool {
		r := d.model.Relation(name)
		return r != nil && r.Type == schema.BelongsTo && r.Hops[0].Near.Has(c)
	})
}

// partial is a record with the fields that has picks, of which only the key may be required.
func (d describer) partial(suffix string, key apidoc.Need, has func(*model.Field) bool) *apidoc.Value {
	return d.component(suffix, func() *apidoc.Value {
		var members []apidoc.Member
		for _, f := range d.model.Fields {
			if has(f) {
				members = append(members, apidoc.Member{Name: f.Name})
				if d.model.Key.Has(f.Column) {
					members[len(members)-1].Need = key
				}
			}
		}
		return d.withNested(members)
	})
}

// change is the body of update.
func (d describer) change() *apidoc.Value {
	return d.partial("Update", apidoc.Optional, func(f *model.Field) bool { return d.writes(f, false) })
}

// keyedChange is a record in the list of an update.
func (d describer) keyedChange() *apidoc.Value {
	return d.partial("UpdateWithKey", apidoc.Required, func(f *model.Field) bool { return d.writes(f, false) || d.model.Key.Has(f.Column) })
}

// upsert is a record that may be new or not, by itself or nested in another.
func (d describer) upsert() *apidoc.Value {
	return d.partial("Upsert", apidoc.Optional, func(f *model.Field) bool {
		return d.writes(f, true) || d.writes(f, false) || d.model.Key.Has(f.Column)
	})
}

// withNested is the object of those fields, and of the associations in WithNested.
func (d describer) withNested(members []apidoc.Member) *apidoc.Value {
	for _, r := range d.model.Relations {
		if !slices.Contains(d.nested, r.Name) {
			continue
		}
		target := d.of(r.Target)
		link := target.named("Link", anyOf(target.named("Key", target.key()), target.upsert()))
		doc := "A key is linked, a record with no key is created, and null unlinks."
		if r.ToMany() {
			link, doc = listOf(link, 0), "Keys are linked, records with no key are created, and the rest is unlinked."
		}
		link.Null = true
		members = append(members, apidoc.Member{Name: r.Name, Value: link, Doc: doc})
	}
	return &apidoc.Value{Struct: d.record, Members: members}
}

// example is a body that any caller could send for a new record, or a change of the same fields. It holds the one named by with.
func (d describer) example(creating bool, with string) *apidoc.Value {
	v := &apidoc.Value{Struct: d.record}
	for _, f := range d.model.Fields {
		m := apidoc.Member{Name: f.Name, Need: apidoc.ByRules}
		if f.Name == with || f.Column != nil && d.needsValue(f.Column) {
			m.Need = apidoc.Required
		}
		if f.Name == with || d.writes(f, creating) && !slices.Contains(d.linked(), f.Name) && (creating || !d.model.Refers(f.Column)) {
			v.Members = append(v.Members, m)
		}
	}
	return v
}

// finder names the field that an upsert would most likely find a record by: a unique one, or else the first.
func (d describer) finder() (name string) {
	for _, f := range d.model.Fields {
		if c := f.Column; c != nil && c.Ordered() && d.writes(f, true) && !slices.Contains(d.linked(), f.Name) {
			if c.Schema.Unique || c.Schema.TagSettings["UNIQUEINDEX"] != "" {
				return f.Name
			}
			if name == "" {
				name = f.Name
			}
		}
	}
	return name
}
