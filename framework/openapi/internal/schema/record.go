package schema

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/validation"
)

// Parameter describes a field that is outside the body.
func (s *Set) Parameter(f binding.Field) *Schema { return s.field(f, input) }

// WholeBody describes the field that takes all of a JSON body.
func (s *Set) WholeBody(f binding.Field, isPartial bool) *Schema {
	if isPartial {
		return s.field(f, input|partial)
	}
	return s.field(f, input)
}

// Form describes the fields of a form.
func (s *Set) Form(fields []binding.Field) *Schema { return s.object(fields, input) }

// Body describes the JSON body of the input t, which fills only the given fields.
func (s *Set) Body(t reflect.Type, fields []binding.Field, isPartial bool) *Schema {
	m := input
	if isPartial {
		m |= partial
	}
	if t.Name() == "" {
		return s.object(fields, m)
	}
	v := variant{typ: t, mode: m}
	if !slices.EqualFunc(fields, binding.JSONFields(t), func(a, b binding.Field) bool { return slices.Equal(a.Index, b.Index) }) {
		v.mode |= bodyOnly
	}
	return s.refer(v, func() any { return s.object(fields, m) })
}

func (s *Set) record(t reflect.Type, m mode) *Schema {
	if m.has(input) {
		return s.object(membersOf(t, m), m)
	}
	schema := of(typeObject)
	for _, f := range jsoncodec.Fields(t) {
		member, required := s.member(t, f, m)
		if schema.Properties.Add(f.Name, member); required {
			schema.Required = append(schema.Required, f.Name)
		}
	}
	return schema
}

// member describes a field of the struct t in an answer.
func (s *Set) member(t reflect.Type, f jsoncodec.Field, m mode) (schema *Schema, required bool) {
	omits := f.OmitZero || f.OmitEmpty && canBeEmpty(f.Type)
	_, ownZero := f.Type.MethodByName("IsZero")
	omitsNil := f.OmitEmpty || f.OmitZero && (!ownZero || f.Type.Kind() == reflect.Pointer)
	always, association := s.promised(t, f), m.has(partial) && isRecordPointer(f.Type)
	schema = s.value(f.Type, use{mode: m, quoted: f.Quoted, neverNil: omitsNil && !association || always})
	s.annotate(schema, t.FieldByIndex(f.Index).Name, f.Tag)
	return schema, always || !omits && !m.has(partial) && !behindPointer(t, f.Index)
}

// membersOf lists what a request may send for the struct t.
func membersOf(t reflect.Type, m mode) []binding.Field {
	if m.has(text) {
		return binding.NestedFields(t)
	}
	return binding.JSONFields(t)
}

// promised reports whether the program vouches for a member that its type would let be missing or null.
func (s *Set) promised(owner reflect.Type, f jsoncodec.Field) bool {
	word, tagged := f.Tag.Lookup("openapi")
	if tagged && word != "always" {
		s.mistakes = append(s.mistakes, fmt.Errorf(`%s: field %s: openapi:%q is not known; write openapi:"always", or remove the tag`,
			validation.TypeName(owner), owner.FieldByIndex(f.Index).Name, word))
	}
	return tagged
}

// isRecordPointer reports whether t could be a to-one association. A partial record is put together member by
// member, so one that was asked for and is missing is null, whatever its JSON options.
func isRecordPointer(t reflect.Type) bool {
	return t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct && !codesItself(t.Elem(), 0)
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

func (s *Set) object(fields []binding.Field, m mode) *Schema {
	schema := of(typeObject)
	for _, f := range fields {
		schema.Properties.Add(f.Name, s.field(f, m))
		if s.required(f, m) {
			schema.Required = append(schema.Required, f.Name)
		}
	}
	return schema
}

func (s *Set) field(f binding.Field, m mode) *Schema {
	u := use{mode: modeOf(f, m), quoted: f.Quoted}
	if u.mode.has(text) {
		u.text = f.Text
	}
	if !u.mode.has(unchecked) {
		u.rules = f.Rules
	}
	schema := s.value(f.Type, u)
	if f.Default != "" && !m.has(partial) {
		schema.Default = defaultOf(f, schema)
	}
	s.annotate(schema, f.GoName, f.Tag)
	return schema
}

// modeOf is the mode of a field in a struct of mode m.
func modeOf(f binding.Field, m mode) mode {
	if f.In.IsText() && !f.IsJSONPart() {
		m |= text
	}
	if validation.Tag(f.Tag) == "-" {
		m |= unchecked
	}
	return m
}

// annotate adds what the tags doc and example say.
func (s *Set) annotate(schema *Schema, name string, tag reflect.StructTag) {
	derived := schema.Description
	schema.Description = tag.Get("doc")
	schema.explain(derived)
	example, ok := tag.Lookup("example")
	if !ok {
		return
	}
	if value := literalOf(example, schema); value != nil {
		schema.Examples = []any{value}
	} else {
		s.mistakes = append(s.mistakes, fmt.Errorf("field %s: example:%q is not of type %s; write a value that the field takes",
			name, example, schema.resolved().Type[0]))
	}
}

func defaultOf(f binding.Field, schema *Schema) any {
	switch inner, _ := optional.Unwrap(f.Type); {
	case schema.Encoding == "base64" && inner.Kind() == reflect.Slice:
		return base64.StdEncoding.EncodeToString([]byte(f.Default))
	case f.Quoted:
		value, _ := f.DefaultValue()
		encoded, _ := json.Marshal(value) // a string, number or bool that has been parsed
		return string(encoded)
	}
	separator, _ := textvalue.Separator(f.DefaultOptions().Collection)
	if schema.IsList() && !json.Valid([]byte(f.Default)) {
		return listOf(f.Default, separator, schema.Items)
	}
	return literalOf(f.Default, schema)
}

// literalOf reads the text of a tag as a value of the schema's type. It is nil if the text is none.
func literalOf(written string, schema *Schema) any {
	isJSON, schema := json.Valid([]byte(written)), schema.resolved()
	switch {
	case schema.is(typeString):
		return written
	case schema.is(typeBoolean):
		if b, err := strconv.ParseBool(written); err == nil || written == "on" || written == "off" {
			return b || written == "on"
		}
	case schema.is(typeInteger), schema.is(typeNumber):
		if n, ok := parseNumber(written, 10); ok && (schema.is(typeNumber) || !strings.ContainsAny(string(n), ".e")) {
			return n
		}
	case schema.is(typeArray) && (!isJSON || !strings.HasPrefix(written, "[")):
		return listOf(written, ",", schema.Items)
	case isJSON:
		return json.RawMessage(written)
	case len(schema.Type) == 0:
		return written
	}
	return nil
}

func listOf(written, separator string, item *Schema) any {
	list := []any{}
	for part := range strings.SplitSeq(written, separator) {
		if part = strings.TrimSpace(part); part == "" {
			continue
		}
		value := literalOf(part, item)
		if value == nil {
			return nil
		}
		list = append(list, value)
	}
	return list
}

// parseNumber keeps all 64 bits of an integer.
func parseNumber(written string, base int) (json.Number, bool) {
	if n, err := strconv.ParseInt(written, base, 64); err == nil {
		return number(n), true
	}
	if n, err := strconv.ParseUint(written, base, 64); err == nil {
		return json.Number(strconv.FormatUint(n, 10)), true
	}
	f, err := strconv.ParseFloat(written, 64)
	encoded, notFinite := json.Marshal(f)
	return json.Number(encoded), err == nil && notFinite == nil
}
