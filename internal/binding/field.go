package binding

import (
	"mime/multipart"
	"reflect"
	"slices"
	"sync"

	"github.com/gibson/gibson/internal/wire"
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
	wire.Member
	In Location

	File   bool // an upload, or a slice of them
	Nested bool // more than text can hold, so it comes in brackets or as JSON
}

func (f Field) sources() []wire.Source {
	return wire.Sources(reflect.StructField{Name: f.GoName, Tag: f.Tag})
}

// IsJSONPart reports whether f is a field of a form whose value is JSON.
func (f Field) IsJSONPart() bool { return f.In == InForm && f.Nested }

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
	if slices.ContainsFunc(p.form, func(s slot) bool { return !s.File }) {
		types = append(types, MediaForm)
	}
	if p.form != nil {
		types = append(types, MediaMultipart)
	}
	return types
}

// Describe gives the Fields and MediaTypes of the input t to a caller without the app's Binder, and so without its
// custom rules. It passes over mistakes, which Build has reported.
func Describe(t reflect.Type) (fields []Field, mediaTypes []string) {
	p := described(t)
	return p.Fields(), p.MediaTypes()
}

var describer = sync.OnceValue(func() *Binder { return New(Config{}) })

func described(t reflect.Type) *Plan {
	p, _ := describer().plan(t)
	return p
}

func describe(m wire.Member, in Location) Field {
	f := Field{Member: m, In: in}
	upload := reflect.TypeFor[*multipart.FileHeader]()
	f.File = f.Type.Go == upload || f.Type.Go.Kind() == reflect.Slice && f.Type.Go.Elem() == upload
	f.Quoted = f.Quoted && in == InJSON
	if in.IsText() {
		f.Format.Header, f.Format.Form = in == InHeader, in == InForm
		_, textual := f.Type.Parser(f.Format)
		f.Nested = !textual && !f.File
	}
	return f
}
