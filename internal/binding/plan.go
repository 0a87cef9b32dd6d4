package binding

import (
	"errors"
	"fmt"
	"net/textproto"
	"reflect"
	"slices"
	"sync"

	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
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
	members                           []slot // those that JSON fills
	unsourced                         []slot // those that only a default fills
	formOnly, jsonOnly                []slot // those that the other kind of body leaves absent
	body                              *slot  // the one that takes the whole body, if any
	onlyID                            *slot  // the whole of the commonest input, which needs no filler
	provided                          []Provided

	json    *wire.Type // of a JSON body; nil if the input reads none
	plain   *wire.Type // json without its methods, if a method of the input reads it and so may write to any field
	whole   bool       // the body is the value itself, so it cannot be left out
	closed  bool
	rules   *validation.Plan
	records bool // a rule asks what was sent
}

// slot is a field with the way to fill it.
type slot struct {
	Field
	parser   wire.Parser
	key      string // Name as it is looked up
	plainInt bool   // an int or int64 that is not promoted, so setDigits can fill it
	gathers  bool   // it needs all the values of its key at once
}

// Warnings returns the tags of the type that are idle, joined.
func (p *Plan) Warnings() error { return p.warnings }

func newPlan(b *Binder, goType reflect.Type) (p *Plan) {
	t := wire.Of(goType)
	p = &Plan{binder: b, pointer: reflect.PointerTo(goType), closed: t.Closed}
	defer func() {
		if cause := recover(); cause != nil { // from a type's own UnmarshalText, given its default
			p.err = fmt.Errorf("%s: planning the input panicked: %v", t.Name(), cause)
		}
	}()
	r := reader{binder: b, root: t, checked: map[view]bool{}}
	if t.Kind == wire.Struct && (!t.ReadsItself() || hasSource(goType)) {
		r.readStruct(goType, nil, false)
		p.fields = r.visibleFields()
		p.planSlots(t, r.unsourced)
	} else {
		if t.Kind == wire.Struct && slices.ContainsFunc(reflect.VisibleFields(goType), wire.Provided) {
			r.readStruct(goType, nil, true)
		}
		r.checkInside(t, InJSON, wire.Format{})
		p.json, p.whole = t, true
	}
	r.refuseNestedProvided(t, false, map[*wire.Type]bool{})
	p.embedded, p.provided = r.embedded, r.provided
	var err error
	if p.rules, err = b.rules.Plan(goType); err == nil {
		p.records = p.rules.AsksSent()
	}
	if goType.Kind() == reflect.Struct && goType.NumField() == 1 && len(p.path) == 1 && p.path[0].plainInt {
		p.onlyID = &p.path[0]
	}
	p.err, p.warnings = errors.Join(append(r.mistakes, errs.Split(err)...)...), errors.Join(r.warnings...)
	return p
}

// hasSource reports whether the struct t, or one that it embeds, has a field with a source tag.
func hasSource(t reflect.Type) bool {
	return slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool { return wire.Sources(f) != nil })
}

func (p *Plan) planSlots(t *wire.Type, unsourced []Field) {
	groups := map[Location]*[]slot{
		InPath: &p.path, InQuery: &p.query, InHeader: &p.header, InCookie: &p.cookie, InForm: &p.form,
		InJSON: &p.members, InBody: &p.members, "": &p.unsourced,
	}
	var members []wire.Member
	for _, f := range slices.Concat(p.fields, unsourced) {
		s := newSlot(f)
		*groups[f.In] = append(*groups[f.In], s)
		alone := !slices.ContainsFunc(p.fields, func(g Field) bool { return g.In != f.In && slices.Equal(g.Index, f.Index) })
		switch {
		case f.In == InBody:
			p.body, p.json = &s, f.Type
		case f.In == InForm && alone:
			p.formOnly = append(p.formOnly, s)
		case f.In == InJSON && alone:
			p.jsonOnly = append(p.jsonOnly, s)
		}
		if f.In == InJSON {
			members = append(members, f.Member)
		}
	}
	if members != nil || t.Closed && p.json == nil && p.form == nil {
		p.json = t.With(members)
	}
	if members != nil && t.Has(wire.Unmarshalers|wire.V2Tags) {
		p.plain = t.With(members)
		p.plain.Methods = 0
	}
}

func newSlot(f Field) slot {
	s := slot{Field: f, key: f.Name}
	switch {
	case f.File:
		s.parser.List = f.Type.Go.Kind() == reflect.Slice
	case !f.Nested:
		s.parser, _ = f.Type.Parser(f.Format)
	}
	if f.In == InHeader {
		s.key = textproto.CanonicalMIMEHeaderKey(f.Name)
	}
	s.plainInt = len(f.Index) == 1 && (f.Type.Go == reflect.TypeFor[int]() || f.Type.Go == reflect.TypeFor[int64]())
	s.gathers = f.Nested || s.parser.Array
	return s
}
