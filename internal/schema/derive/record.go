package derive

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
)

// Field is a member of a request.
type Field struct {
	wire.Member
	Text bool // it comes as text, and not as JSON
}

func fieldsOf(members []wire.Member) []Field {
	fields := make([]Field, len(members))
	for i, m := range members {
		fields[i].Member = m
	}
	return fields
}

// Taken describes a field of a request. With isPartial any member inside it may be left out.
func (s *Set) Taken(f Field, isPartial bool) *schema.Schema {
	return s.field(f, input|partialIf(isPartial))
}

// Required reports whether a request without the field is refused.
func (s *Set) Required(f Field) bool { return s.required(f, input) }

// Given describes a member of the record owner in an answer that may lack any.
func (s *Set) Given(owner *wire.Type, m wire.Member) *schema.Schema {
	described, _ := s.member(owner, m, partial)
	return described
}

// Form describes the fields of a form.
func (s *Set) Form(fields []Field) *schema.Schema { return s.object(fields, input) }

// Body describes the JSON body of the input t, which fills only the given fields.
func (s *Set) Body(t reflect.Type, fields []Field, isPartial bool) *schema.Schema {
	owner, m := wire.Of(t), input|partialIf(isPartial)
	build := func() any { return closedIf(owner, s.object(fields, m)) }
	if t.Name() == "" {
		return build().(*schema.Schema)
	}
	v := variantOf(t, m)
	if !slices.EqualFunc(fields, owner.Members, func(f Field, m wire.Member) bool { return slices.Equal(f.Index, m.Index) }) {
		v.mode |= bodyOnly
	}
	return s.refer(v, build)
}

func closedIf(t *wire.Type, object *schema.Schema) *schema.Schema {
	if t.Closed {
		object.Values = false
	}
	return object
}

func (s *Set) record(t *wire.Type, m mode) *schema.Schema {
	switch {
	case m.has(text):
		return closedIf(t, s.object(fieldsOf(t.Params), m))
	case m.has(input):
		return closedIf(t, s.object(fieldsOf(t.Members), m))
	}
	object := schema.Of(schema.Object)
	for _, member := range t.Members {
		if !member.Secret {
			described, required := s.member(t, member, m)
			object.Add(member.Name, described, required)
		}
	}
	return object
}

// member describes a field of the struct owner in an answer.
func (s *Set) member(owner *wire.Type, f wire.Member, m mode) (described *schema.Schema, required bool) {
	t := f.Type.Go
	omits := f.OmitZero || f.OmitEmpty && canBeEmpty(t)
	_, ownZero := t.MethodByName("IsZero")
	omitsNil := f.OmitEmpty || f.OmitZero && (!ownZero || t.Kind() == reflect.Pointer)
	always, association := s.promised(owner, f), m.has(partial) && isRecordPointer(f.Type)
	described = s.value(f.Type, use{mode: m, rules: enumRules(rulesOf(f), omits), quoted: f.Quoted, neverNil: omitsNil && !association || always})
	s.annotate(described, f)
	return described, always || !omits && !m.has(partial) && !behindPointer(owner.Go, f.Index)
}

func rulesOf(m wire.Member) validation.Rules {
	rules, _ := validation.Parse(validation.Tag(m.Tag)) // Build reports a bad tag where it counts
	return rules
}

// enumRules keeps what an answer is held to: oneof, and the rules that let a zero past it, if the encoder writes one.
func enumRules(rules validation.Rules, omitsZero bool) (kept validation.Rules) {
	for _, rule := range rules.List {
		if rule.Name == "oneof" || !omitsZero && (rule.Name == "omitempty" || rule.Name == "omitzero") {
			kept.List = append(kept.List, rule)
		}
	}
	if rules.Elem != nil {
		if elem := enumRules(*rules.Elem, false); elem.Has("oneof") || elem.Elem != nil {
			kept.Elem = &elem
		}
	}
	return kept
}

// promised reports whether the program vouches for a member that its type would let be missing or null.
func (s *Set) promised(owner *wire.Type, f wire.Member) bool {
	word, tagged := f.Tag.Lookup("openapi")
	if tagged && word != "always" {
		s.mistakes = append(s.mistakes, fmt.Errorf(`%s: field %s: openapi:%q is not known; write openapi:"always", or remove the tag`,
			owner.Name(), f.GoName, word))
	}
	return tagged
}

// isRecordPointer reports whether t could be a to-one association. A partial record is put together member by
// member, so one that was asked for and is missing is null, whatever its JSON options.
func isRecordPointer(t *wire.Type) bool {
	return t.Kind == wire.Pointer && t.Elem.Go.Kind() == reflect.Struct && !codesItself(t.Elem, 0)
}

func canBeEmpty(t reflect.Type) bool {
	return t.Kind() != reflect.Struct && (t.Kind() != reflect.Array || t.Len() == 0)
}

// behindPointer reports whether a field is promoted through an embedded pointer, which may be nil.
func behindPointer(t reflect.Type, index []int) bool {
	for n := 1; n < len(index); n++ {
		if t.FieldByIndex(index[:n]).Type.Kind() == reflect.Pointer {
			return true
		}
	}
	return false
}

func (s *Set) object(fields []Field, m mode) *schema.Schema {
	object := schema.Of(schema.Object)
	for _, f := range fields {
		object.Add(f.Name, s.field(f, m), s.required(f, m))
	}
	return object
}

// useOf is the use of a field in a struct of mode m.
func useOf(f Field, m mode) use {
	u := use{mode: m, rules: rulesOf(f.Member), quoted: f.Quoted, format: wire.Format{TimeFormat: f.Format.TimeFormat, Zone: f.Format.Zone}}
	if f.Text {
		u.mode |= text
	}
	if u.mode.has(text) {
		u.format, u.quoted = f.Format, false
	}
	if validation.Tag(f.Tag) == "-" {
		u.mode |= unchecked
	}
	return u
}

func (s *Set) required(f Field, m mode) bool {
	return f.Default == "" && !m.has(partial) && s.terms(f.Type, useOf(f, m)).Required
}

func (s *Set) field(f Field, m mode) *schema.Schema {
	u := useOf(f, m)
	described := s.value(f.Type, u)
	if f.Default != "" && !m.has(partial) {
		described.Default = defaultOf(f.Member, described, u.quoted)
	}
	described.WriteOnly = f.Secret
	s.annotate(described, f.Member)
	return described
}
