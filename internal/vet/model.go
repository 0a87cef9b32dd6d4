package vet

import (
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/internal/tags"
	"github.com/gibson/gibson/internal/wire"
)

// model is a type of the source, rebuilt by reflection so that Build's own code can judge it.
type model struct {
	reflect.Type
	likeness
}

// unknown is for a type parameter, a struct inside itself, and whatever else has no model.
var unknown = model{reflect.TypeFor[*any](), unlike}

const (
	// indexKey is the tag key by which a field of a model leads back to the source.
	indexKey = "gibsonvet"
	// maxModel bounds an array's length, and the description of a struct, which repeats those of its fields.
	maxModel = 1 << 16
)

// modeller makes the model of one input.
type modeller struct {
	*checker
	models map[types.Type]model
	fields []modelled // by the value of indexKey
}

type modelled struct {
	field
	likeness
}

func (m *modeller) of(t types.Type) model {
	t = types.Unalias(t)
	if known, ok := m.models[t]; ok {
		return known
	}
	m.models[t] = unknown
	var made model
	if elem := optionalElem(t); elem != nil {
		made = m.wrap(elem, reflect.PointerTo)
	} else if made = standIn(t); made.Type == nil {
		under := m.ofUnderlying(t)
		made = model{under.Type, max(made.likeness, under.likeness)}
	}
	m.models[t] = made
	return made
}

func (m *modeller) wrap(elem types.Type, around func(reflect.Type) reflect.Type) model {
	inner := m.of(elem)
	return model{around(inner.Type), inner.likeness}
}

func (m *modeller) ofUnderlying(t types.Type) model {
	switch u := t.Underlying().(type) {
	case *types.Basic:
		if zero, ok := basicTypes[u.Kind()]; ok {
			return model{Type: reflect.TypeOf(zero)}
		}
	case *types.Pointer:
		return m.wrap(u.Elem(), reflect.PointerTo)
	case *types.Slice:
		return m.wrap(u.Elem(), reflect.SliceOf)
	case *types.Array:
		if u.Len() < maxModel {
			return m.wrap(u.Elem(), func(elem reflect.Type) reflect.Type { return reflect.ArrayOf(int(u.Len()), elem) })
		}
	case *types.Map:
		key, elem := m.of(u.Key()), m.of(u.Elem())
		return model{reflect.MapOf(key.Type, elem.Type), max(key.likeness, elem.likeness)}
	case *types.Struct:
		return m.ofStruct(u)
	case *types.Interface:
		if u.Empty() && !isTypeParam(t) {
			return model{Type: reflect.TypeFor[any]()}
		}
	}
	return unknown
}

func (m *modeller) ofStruct(s *types.Struct) model {
	var fields []reflect.StructField
	like, size := exact, 0
	for _, f := range fieldsOf(s) {
		sf, fieldLike := m.ofField(f)
		if fieldLike != exact {
			like = bindsAlike
		}
		fields, size = append(fields, sf), size+len(sf.Type.String())
	}
	if size > maxModel {
		return unknown
	}
	return model{reflect.StructOf(fields), like}
}

func (m *modeller) ofField(f field) (reflect.StructField, likeness) {
	sf := reflect.StructField{Name: f.Name(), Tag: f.tag}
	// What no request fills may be anything, such as a database, and its type does not matter.
	made, like := unknown, bindsAlike
	if filled := f.Embedded() || f.Exported() && !wire.Excluded(sf); filled && !wire.Provided(sf) {
		made = m.of(f.Type())
		like = made.likeness
	}
	if tagMistakes(f) != nil {
		like = unlike
	}

	sf.Type = made.Type
	if f.Embedded() && structOf(f.Type()) != nil {
		// Reflection embeds only exported fields, and no methods.
		if sf.Anonymous = indirectModel(sf.Type).Kind() == reflect.Struct && indirectModel(sf.Type).Name() == ""; !sf.Anonymous {
			like = unlike
		}
		if !f.Exported() {
			sf.Name = "X" + sf.Name
		}
	} else if !f.Exported() {
		sf.PkgPath = f.Pkg().Path()
	}
	sf.Tag = m.tagOf(f)
	m.fields = append(m.fields, modelled{f, like})
	return sf, like
}

func indirectModel(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// tagOf returns the tag of the next field of the model.
func (m *modeller) tagOf(f field) reflect.StructTag {
	tag := fmt.Sprintf(`%s:"%d"`, indexKey, len(m.fields))
	pairs, _ := tags.Parse(string(f.tag)) // a malformed tag has its own report
	for _, pair := range pairs {
		if isRuleKey(pair.Key) && slices.ContainsFunc(layersOf(f.Type()), func(t types.Type) bool { return optionalElem(t) != nil }) {
			// The model of an Optional is a pointer, which differs from it only under this rule.
			pair.Value = strings.Join(slices.DeleteFunc(strings.Split(pair.Value, ","), func(rule string) bool { return rule == "notnull" }), ",")
		}
		tag += fmt.Sprintf(" %s:%q", pair.Key, pair.Value)
	}
	return reflect.StructTag(tag)
}

func isRuleKey(key string) bool { return key == "validate" || key == "binding" }

// source returns the field that the model owner has under name.
func (m *modeller) source(owner reflect.Type, name string) (modelled, bool) {
	if owner == nil || owner.Kind() != reflect.Struct {
		return modelled{}, false
	}
	sf, _ := owner.FieldByName(name)
	i, err := strconv.Atoi(sf.Tag.Get(indexKey))
	if err != nil {
		return modelled{}, false
	}
	return m.fields[i], true
}

// reword puts the names of the real types, which are given from the outside in, for those of their models.
func (m *modeller) reword(text string, named []types.Type) string {
	var pairs []string
	for _, t := range named {
		if made, ok := m.models[t]; ok && made.likeness != unlike && strings.ContainsAny(made.String(), ".{") {
			pairs = append(pairs, made.String(), m.typeName(t))
		}
	}
	return strings.NewReplacer(append(pairs, "of struct{…}", "of the input", "struct{…}", "the struct")...).Replace(text)
}
