package binding

import (
	"errors"
	"fmt"
	"net/textproto"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/validation"
)

// Plan binds one type. It is safe for concurrent use.
type Plan struct {
	binder  *Binder
	pointer reflect.Type // what Bind takes
	fields  []Field
	err     error

	embedded                          [][]int // embedded pointers, outermost first
	path, query, header, cookie, form []slot
	unsourced                         []slot // fields that only a default fills
	formOnly, jsonOnly                []slot // with a default, which the other kind of body leaves absent
	provided                          []Provided
	json                              *jsonPlan
	rules                             *validation.Plan
}

// slot is a field that is filled from text.
type slot struct {
	Field
	textvalue.Parser
	key      string // Name as it is looked up
	plainInt bool   // an int or int64 that is not promoted, so setDigits can fill it
}

type jsonPlan struct {
	shape  *jsonbody.Shape
	decode func(data []byte, dst any) error
	whole  bool // the body is the value itself, so it cannot be left out
	opaque bool // the struct decodes itself, and may write to any of its fields
}

func newPlan(b *Binder, t reflect.Type) (p *Plan) {
	p = &Plan{binder: b, pointer: reflect.PointerTo(t)}
	defer func() {
		if cause := recover(); cause != nil { // from a type's own UnmarshalText, given its default
			p.err = fmt.Errorf("%s: planning the input panicked: %v", validation.TypeName(t), cause)
		}
	}()
	r := reader{binder: b, root: t}
	shapes := jsonbody.Planner{Inspect: r.nested}
	if t.Kind() == reflect.Struct && (!jsonbody.DecodesItself(t) || sourcetag.Any(t)) {
		r.readStruct(t, nil, false)
		p.fields, p.embedded = r.visibleFields(), r.embedded
		p.planSlots(&r)
		p.planObject(&shapes, t)
	} else {
		if t.Kind() == reflect.Struct && slices.ContainsFunc(reflect.VisibleFields(t), sourcetag.Provided) {
			r.readStruct(t, nil, true)
			p.embedded = r.embedded
		}
		p.json = &jsonPlan{shape: shapes.Value(t), decode: jsoncodec.Unmarshal, whole: true}
	}
	p.provided = r.provided
	var err error
	p.rules, err = b.rules.Plan(t)
	p.err = errors.Join(append(r.mistakes, errs.Split(err)...)...)
	return p
}

func (p *Plan) planSlots(r *reader) {
	groups := map[Location]*[]slot{InPath: &p.path, InQuery: &p.query, InHeader: &p.header, InCookie: &p.cookie, InForm: &p.form}
	for _, f := range p.fields {
		p.planOneBodyOnly(f)
		group, ok := groups[f.In]
		if !ok {
			continue
		}
		s := slot{Field: f, key: f.Name}
		s.plainInt = len(f.Index) == 1 && (f.Type == reflect.TypeFor[int]() || f.Type == reflect.TypeFor[int64]())
		s.Parser, _ = textvalue.For(f.Type, textvalue.Options{TimeFormat: f.TimeFormat, TrimItems: f.In == InHeader})
		if f.File {
			s.Parser = textvalue.Parser{Set: func(reflect.Value, string) bool { return false }, Want: "a file, sent as " + MediaMultipart}
			s.List = f.Type.Kind() == reflect.Slice
		}
		if f.In == InHeader {
			s.key = textproto.CanonicalMIMEHeaderKey(f.Name)
		}
		*group = append(*group, s)
	}
	for _, f := range r.unsourced {
		p.unsourced = append(p.unsourced, slot{Field: f})
	}
}

func (p *Plan) planOneBodyOnly(f Field) {
	twin := func(g Field) bool { return g.In != f.In && slices.Equal(g.Index, f.Index) }
	switch {
	case f.fill == nil || slices.ContainsFunc(p.fields, twin):
	case f.In == InForm:
		p.formOnly = append(p.formOnly, slot{Field: f})
	case f.In == InJSON:
		p.jsonOnly = append(p.jsonOnly, slot{Field: f})
	}
}

func (p *Plan) planObject(shapes *jsonbody.Planner, t reflect.Type) {
	var members []jsoncodec.Field
	var defaults []jsonbody.Default
	for _, f := range p.fields {
		if f.In == InJSON {
			members = append(members, jsoncodec.Field{Name: f.Name, Index: f.Index, Type: f.Type, Quoted: f.Quoted})
			defaults = append(defaults, f.fill)
		}
	}
	if members == nil {
		return
	}
	skip := func(index []int) bool {
		return !slices.ContainsFunc(members, func(m jsoncodec.Field) bool {
			return len(index) <= len(m.Index) && slices.Equal(index, m.Index[:len(index)])
		})
	}
	p.json = &jsonPlan{shape: shapes.Object(t, members, defaults), decode: jsoncodec.NewDecoder(t, skip).Decode}
	if jsonbody.DecodesItself(t) {
		p.json.decode, p.json.opaque = jsoncodec.Unmarshal, true
	}
}
