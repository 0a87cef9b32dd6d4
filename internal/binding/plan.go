package binding

import (
	"errors"
	"fmt"
	"net/textproto"
	"reflect"
	"slices"
	"sync"

	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/validation"
)

// Plan binds one type. It is safe for concurrent use.
type Plan struct {
	binder        *Binder
	pointer       reflect.Type // what Bind takes
	fields        []Field
	err, warnings error
	warned        sync.Once

	embedded                          [][]int // embedded pointers, outermost first
	path, query, header, cookie, form []slot
	unsourced                         []slot // fields that only a default fills
	formOnly, jsonOnly                []slot // with defaults, which the other kind of body leaves absent
	body                              *slot  // the field that takes the whole body, if any
	provided                          []Provided
	json                              *jsonPlan
	rules                             *validation.Plan
}

// slot is a field with the way to fill it.
type slot struct {
	Field
	textvalue.Parser
	key      string    // Name as it is looked up
	plainInt bool      // an int or int64 that is not promoted, so setDigits can fill it
	gathers  bool      // it needs all the values of its key at once
	nest     *nest     // for a Nested field
	part     *jsonPlan // for a Nested field of a form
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
	shapes := jsonbody.Planner{Inspect: r.jsonMember}
	if t.Kind() == reflect.Struct && (!jsonbody.DecodesItself(t) || sourcetag.Any(t)) {
		r.readStruct(t, nil, false)
		p.fields = r.visibleFields()
		p.planSlots(&r, &shapes)
		p.planObject(&shapes, t)
	} else {
		if t.Kind() == reflect.Struct && slices.ContainsFunc(reflect.VisibleFields(t), sourcetag.Provided) {
			r.readStruct(t, nil, true)
		}
		p.json = planValue(&shapes, t)
		p.json.whole = true
	}
	r.refuseNestedProvided(t, false, map[reflect.Type]bool{})
	p.embedded, p.provided = r.embedded, r.provided
	var err error
	if p.rules, err = b.rules.Plan(t); err == nil {
		r.warnings = append(r.warnings, p.rules.Warnings())
	}
	p.err, p.warnings = errors.Join(append(r.mistakes, errs.Split(err)...)...), errors.Join(r.warnings...)
	return p
}

func planValue(shapes *jsonbody.Planner, t reflect.Type) *jsonPlan {
	return &jsonPlan{shape: shapes.Value(t), decode: jsoncodec.Unmarshal}
}

func (p *Plan) planSlots(r *reader, shapes *jsonbody.Planner) {
	groups := map[Location]*[]slot{InPath: &p.path, InQuery: &p.query, InHeader: &p.header, InCookie: &p.cookie, InForm: &p.form}
	for _, f := range p.fields {
		s := slot{Field: f}
		if f.In == InBody {
			p.body, p.json = &s, planValue(shapes, f.Type)
		} else if group, ok := groups[f.In]; ok {
			s = r.textSlot(f, shapes)
			*group = append(*group, s)
		}
		p.planOneBodyOnly(s)
	}
	for _, f := range r.unsourced {
		p.unsourced = append(p.unsourced, slot{Field: f})
	}
}

func (r *reader) textSlot(f Field, shapes *jsonbody.Planner) slot {
	s := slot{Field: f, Parser: f.parser(), key: f.Name}
	s.plainInt = len(f.Index) == 1 && (f.Type == reflect.TypeFor[int]() || f.Type == reflect.TypeFor[int64]())
	s.gathers = f.Nested || s.ParseAll != nil
	switch {
	case f.File:
		refuse := func(reflect.Value, string) error { return errors.ErrUnsupported }
		s.Parser = textvalue.Parser{Parse: refuse, Want: "a file, sent as " + MediaMultipart, List: f.Type.Kind() == reflect.Slice}
	case f.Nested && f.In == InForm:
		s.part = planValue(shapes, f.Type)
		s.nest = (&reader{binder: r.binder, root: r.root}).nestOf(f.Type, f.Text) // its members have been checked as JSON
	case f.Nested:
		s.nest = r.nestOf(f.Type, f.Text)
	case f.In == InHeader:
		s.key = textproto.CanonicalMIMEHeaderKey(f.Name)
	}
	return s
}

func (f Field) parser() textvalue.Parser {
	p, _ := textvalue.For(f.Type, f.Text)
	if !p.List && f.Tag.Get("default") == "" && f.Default != "" {
		p.TakesEmpty = false // Gin's default= stands in for an empty string too
	}
	return p
}

func (p *Plan) planOneBodyOnly(f slot) {
	twin := func(g Field) bool { return g.In != f.In && slices.Equal(g.Index, f.Index) }
	switch {
	case f.fill == nil && !f.Nested || slices.ContainsFunc(p.fields, twin):
	case f.In == InForm:
		p.formOnly = append(p.formOnly, f)
	case f.In == InJSON:
		p.jsonOnly = append(p.jsonOnly, f)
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
