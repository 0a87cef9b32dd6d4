package collection

import (
	"reflect"
	"slices"
	"strings"

	gormschema "gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/compose"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/schema/derive"
	"github.com/gibson/gibson/internal/wire"
)

// component names a value after the model. It is made when it is first needed, as records may hold each other.
func (d describer) component(suffix string, value func() *schema.Schema) *schema.Schema {
	return d.set.Named(derive.Name{Type: d.record, Suffix: suffix, Fallback: d.name, Key: d.collection}, value)
}

func (d describer) named(suffix string, v *schema.Schema) *schema.Schema {
	return d.component(suffix, func() *schema.Schema { return v })
}

// answer is a record as it is sent. Any member may be missing, as params and grants choose among them.
func (d describer) answer() *schema.Schema {
	return d.component("", func() *schema.Schema {
		object, record := schema.Of(schema.Object), wire.Of(d.record)
		for _, f := range d.model.Fields {
			if f.Secret {
				continue
			}
			member := d.set.Given(record, *record.Member(f.Name))
			if mayBeNull(f.Column) {
				member = member.OrNull()
			}
			member.ReadOnly = f.Column != nil && f.Column.Computed != ""
			object.Add(f.Name, member, false)
		}
		for _, r := range d.model.Relations {
			related := schema.ListOf(d.of(r.Target).answer())
			if !r.ToMany() {
				related = related.Items.OrNull()
			}
			object.Add(r.Name, related.Explain("Only if appends names it."), false)
		}
		return object
	})
}

// mayBeNull reports whether the model leaves room for a NULL in c that is sent as null, whatever the field's type.
func mayBeNull(c *model.Column) bool {
	return c != nil && !c.Schema.NotNull && !c.Schema.PrimaryKey && !c.IsTimestamp() &&
		slices.Contains([]model.Kind{model.Int, model.Float, model.Bool, model.Time}, c.Kind)
}

// need says whether a member of a body has to be there.
type need uint8

const (
	optional need = iota
	byRules       // if its rules refuse its absence
	required
)

// add gives a body the model's field of that name, and returns its schema.
func (d describer) add(object *schema.Schema, name string, n need) *schema.Schema {
	f := derive.Field{Member: *wire.Of(d.record).Member(name)}
	f.Default = "" // only the binder applies a default tag
	member := d.set.Taken(f, n == optional)
	object.Add(name, member, n == required || n == byRules && d.set.Required(f))
	return member
}

// pageMeta is all shapes of a list's meta in one, which generated clients can use without a type switch.
type pageMeta struct {
	Count     int64  `json:"count,omitempty" doc:"The rows of all pages together. Left out with count=false."`
	Page      int    `json:"page,omitempty" doc:"Left out with paginate=cursor."`
	PageSize  int    `json:"pageSize"`
	TotalPage int64  `json:"totalPage,omitempty" doc:"Left out with count=false."`
	HasNext   bool   `json:"hasNext,omitempty" doc:"Only with count=false."`
	Next      string `json:"next,omitempty" doc:"Only with paginate=cursor, and left out on the last page."`
}

func (d describer) pageOfAnswers() *schema.Schema {
	return d.set.Named(derive.Name{Type: d.page, Fallback: "page " + d.name, Key: d.collection}, func() *schema.Schema {
		page := schema.Of(schema.Object)
		page.Add("data", schema.ListOf(d.answer()), true)
		page.Add("meta", d.set.Output(reflect.TypeFor[pageMeta](), false).Explain("Left out with paginate=false."), false)
		return page
	})
}

// key is a record's key in a body.
func (d describer) key() *schema.Schema {
	key := d.model.Key
	if f := d.model.Field(key[0].Path); len(key) == 1 && f != nil && f.Quoted {
		return d.set.Quoted(key[0].Schema.IndirectFieldType)
	} else if len(key) == 1 {
		return d.set.Input(key[0].Schema.IndirectFieldType, false)
	}
	parts := schema.Of(schema.Object)
	for _, c := range key {
		if d.model.Field(c.Path) == nil {
			return schema.Of(schema.String)
		}
		d.add(parts, c.Path, required)
	}
	return schema.AnyOf(parts, schema.Of(schema.String)) // the parts by name, or joined by commas
}

// creation is the body of create. defaults are the members that the action itself gives.
func (d describer) creation(defaults []string, orList bool) *schema.Schema {
	suffix := "Create"
	linked := d.linked()
	if linked != nil {
		suffix += " without " + strings.Join(linked, " ")
	}
	if defaults != nil {
		suffix += " with default " + strings.Join(defaults, " ")
	}
	one := d.component(suffix, func() *schema.Schema { return d.withNested(d.newFields(defaults)) })
	if orList {
		return d.orList(suffix, one)
	}
	return one
}

// orList is the body one, whose name has the suffix, or a list of such.
func (d describer) orList(suffix string, one *schema.Schema) *schema.Schema {
	return d.named(suffix+"OrList", schema.AnyOf(one, listOf(one, compose.MaxRecords)))
}

// answers is the answer to such a body.
func (d describer) answers() *schema.Schema {
	return d.named("OrList", schema.AnyOf(d.answer(), schema.ListOf(d.answer())))
}

// linked names the fields that the URL of an association gives to a new record.
func (d describer) linked() (names []string) {
	if r := d.under; r != nil && (r.Type == gormschema.HasOne || r.Type == gormschema.HasMany) {
		for _, c := range append(slices.Clone(r.Hops[0].Far), r.Hops[0].Tag) {
			if c != nil && d.model.Field(c.Path) != nil {
				names = append(names, c.Path)
			}
		}
	}
	return names
}

// newFields lists what a body may give to a new record.
func (d describer) newFields(defaults []string) *schema.Schema {
	object := schema.Of(schema.Object)
	for _, f := range d.model.Fields {
		if !d.writes(f, true) || slices.Contains(d.linked(), f.Name) {
			continue
		}
		switch c := f.Column; {
		case slices.Contains(d.all.granted[d.model], f.Name):
			d.add(object, f.Name, optional).Explain("For some callers the server sets it.")
		case slices.Contains(defaults, f.Name), d.nestsOwner(c):
			d.add(object, f.Name, optional)
		case c != nil && d.needsValue(c):
			d.add(object, f.Name, required)
		default:
			d.add(object, f.Name, byRules)
		}
	}
	return object
}

// writes reports whether the body of a create, or of an update, can change f.
func (d describer) writes(f *model.Field, creating bool) bool {
	switch c := f.Column; {
	case c == nil:
		return true
	case c.IsTimestamp(), c.Computed != "":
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
		return r != nil && r.Type == gormschema.BelongsTo && r.Hops[0].Near.Has(c)
	})
}

// partial is a record with the fields that has picks, of which only the key may be required.
func (d describer) partial(suffix string, key need, has func(*model.Field) bool) *schema.Schema {
	return d.component(suffix, func() *schema.Schema {
		object := schema.Of(schema.Object)
		for _, f := range d.model.Fields {
			if has(f) && d.model.Key.Has(f.Column) {
				d.add(object, f.Name, key)
			} else if has(f) {
				d.add(object, f.Name, optional)
			}
		}
		return d.withNested(object)
	})
}

// change is the body of update.
func (d describer) change() *schema.Schema {
	return d.partial("Update", optional, func(f *model.Field) bool { return d.writes(f, false) })
}

// keyedChange is a record in the list of an update.
func (d describer) keyedChange() *schema.Schema {
	return d.partial("UpdateWithKey", required, func(f *model.Field) bool { return d.writes(f, false) || d.model.Key.Has(f.Column) })
}

// upsert is a record that may be new or not, by itself or nested in another.
func (d describer) upsert() *schema.Schema {
	return d.partial("Upsert", optional, func(f *model.Field) bool {
		return d.writes(f, true) || d.writes(f, false) || d.model.Key.Has(f.Column)
	})
}

// withNested adds to a body the associations in WithNested.
func (d describer) withNested(object *schema.Schema) *schema.Schema {
	for _, r := range d.model.Relations {
		if !slices.Contains(d.nested, r.Name) {
			continue
		}
		target := d.of(r.Target)
		link := target.named("Link", schema.AnyOf(target.named("Key", target.key()), target.upsert()))
		doc := "A key is linked, a record with no key is created, and null unlinks."
		if r.ToMany() {
			link, doc = listOf(link, 0), "Keys are linked, records with no key are created, and the rest is unlinked."
		}
		if slices.Contains(d.owned, r.Name) {
			doc = "A record with a key is updated, one with none is created, and one that is left out is destroyed."
		}
		object.Add(r.Name, link.OrNull().Explain(doc), false)
	}
	return object
}

// example is a body that any caller could send for a new record, or a change of the same fields. It holds the one named by with.
func (d describer) example(creating bool, with string) *schema.Schema {
	object := schema.Of(schema.Object)
	for _, f := range d.model.Fields {
		n := byRules
		if f.Name == with || f.Column != nil && d.needsValue(f.Column) {
			n = required
		}
		if f.Name == with || d.writes(f, creating) && !slices.Contains(d.linked(), f.Name) && (creating || !d.model.Refers(f.Column)) {
			d.add(object, f.Name, n)
		}
	}
	return object
}

// finder names the field that an upsert would most likely find a record by: a unique one, or else the first.
func (d describer) finder() (name string) {
	for _, f := range d.model.Fields {
		if c := f.Column; c != nil && c.Ordered() && !f.Secret && d.writes(f, true) && !slices.Contains(d.linked(), f.Name) {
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
