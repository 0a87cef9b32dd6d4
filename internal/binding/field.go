package binding

import (
	"mime/multipart"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/validation"
)

// Location is the part of a request that a field is read from, spelt as its tag.
type Location string

// The locations.
const (
	InPath   Location = "path"
	InQuery  Location = "query"
	InHeader Location = "header"
	InCookie Location = "cookie"
	InJSON   Location = "json"
	InForm   Location = "form"
	InBody   Location = "body" // the whole of a JSON body
)

// IsText reports whether values come as text there, and not as JSON.
func (l Location) IsText() bool { return l != InJSON && l != InBody && l != "" }

// The media types of the bodies that can be bound.
const (
	MediaJSON      = "application/json"
	MediaForm      = "application/x-www-form-urlencoded"
	MediaMultipart = "multipart/form-data"
)

// Field describes one value on the wire. A Go field with both a json and a form tag is two Fields.
type Field struct {
	In     Location
	Name   string // on the wire
	GoName string
	Type   reflect.Type // as declared; optional.Unwrap sees through pointers and Optionals
	Index  []int
	Tag    reflect.StructTag

	Rules   validation.Rules
	Default string            // as it would be sent; empty if there is none
	Text    textvalue.Options // how its text is read; zero in JSON
	Quoted  bool              // by the JSON option "string"
	File    bool              // an upload, or a slice of them
	Nested  bool              // more than text can hold, so it comes in brackets or as JSON

	fill func(reflect.Value) // stores the default; nil without one
}

// IsJSONPart reports whether f is a field of a form whose value is JSON.
func (f Field) IsJSONPart() bool { return f.In == InForm && f.Nested }

// DefaultValue returns a new copy of the default, without its pointers or Optional.
func (f Field) DefaultValue() (any, bool) {
	if f.fill == nil {
		return nil, false
	}
	v := reflect.New(f.Type).Elem()
	f.fill(v)
	for inner, _ := optional.Unwrap(f.Type); v.Type() != inner; {
		if v.Kind() != reflect.Pointer {
			v, _ = optional.Get(v)
		} else if v = v.Elem(); !v.IsValid() {
			return nil, true
		}
	}
	return v.Interface(), true
}

// Fields returns every field in the order of declaration, those of embedded structs included.
func (p *Plan) Fields() []Field { return slices.Clone(p.fields) }

// PathFields returns the fields that the route must have a parameter for.
func (p *Plan) PathFields() []Field {
	return slices.DeleteFunc(p.Fields(), func(f Field) bool { return f.In != InPath })
}

// MediaTypes returns the types of body that the plan reads, and none if it reads no body.
// Any type that ends in +json counts as MediaJSON.
func (p *Plan) MediaTypes() []string {
	var types []string
	if p.json != nil {
		types = append(types, MediaJSON)
	}
	if p.form != nil {
		types = append(types, MediaForm, MediaMultipart)
	}
	return types
}

// Describe gives the Fields and MediaTypes of the input t to a caller without the app's Binder, and so without its
// custom rules. It passes over mistakes, which Build has reported.
func Describe(t reflect.Type) (fields []Field, mediaTypes []string) {
	p := newPlan(New(Config{}), t)
	return p.fields, p.MediaTypes()
}

// JSONFields describes the members of a struct that is nested in a JSON body. Plan reports its mistakes.
func JSONFields(t reflect.Type) []Field {
	var fields []Field
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	for _, member := range jsoncodec.Fields(t) {
		f := describe(t.FieldByIndex(member.Index), member.Index, InJSON, member.Name)
		f.Quoted = member.Quoted
		f.fill, _ = planDefault(f)
		fields = append(fields, f)
	}
	return fields
}

// NestedFields describes the members of a struct that is nested in a query. Plan reports its mistakes.
func NestedFields(t reflect.Type) []Field {
	var fields []Field
	for _, sf := range nestedMembers(t) {
		f := describe(sf, sf.Index, InQuery, sourcetag.WireName(sf, false))
		f.fill, _ = planDefault(f)
		fields = append(fields, f)
	}
	return fields
}

func describe(sf reflect.StructField, index []int, in Location, name string) Field {
	f := Field{In: in, Name: name, GoName: sf.Name, Type: sf.Type, Index: index, Tag: sf.Tag}
	f.Rules, _ = validation.Parse(validation.Tag(sf.Tag)) // the validation plan reports a bad tag
	f.Default = defaultText(sf)
	upload := reflect.TypeFor[*multipart.FileHeader]()
	f.File = f.Type == upload || (f.Type.Kind() == reflect.Slice && f.Type.Elem() == upload)
	if in.IsText() {
		f.Text = textOptions(sf.Tag, in)
		_, textual := textvalue.For(f.Type, f.Text)
		f.Nested = !textual && !f.File
	}
	return f
}

// isQuoted asks the codec, which knows the types that honour the option "string".
func isQuoted(sf reflect.StructField) bool {
	if !strings.Contains(sf.Tag.Get("json"), ",string") {
		return false
	}
	alone := jsoncodec.Fields(reflect.StructOf([]reflect.StructField{{Name: sf.Name, Type: sf.Type, Tag: sf.Tag}}))
	return len(alone) == 1 && alone[0].Quoted
}
