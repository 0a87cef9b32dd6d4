package wire

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// defaultOf also reads Gin's spelling, form:"page,default=1", in which semicolons stand for the commas of a list.
func defaultOf(sf reflect.StructField) string {
	text := TextOption(sf.Tag, "default")
	isList := sf.Type.Kind() == reflect.Slice || sf.Type.Kind() == reflect.Array
	if separator, _ := Separator(sf.Tag.Get(TagCollection)); isList && cmp.Or(separator, ",") == "," {
		text = strings.ReplaceAll(text, ";", ",")
	}
	return cmp.Or(sf.Tag.Get("default"), text)
}

// DefaultFormat is the format of m's Default: that of its text, but for a list that a request gives by repeating
// its key.
func (m *Member) DefaultFormat() Format {
	f := m.Format
	f.Form, f.trimItems = false, true
	if f.Collection == Multi {
		f.Collection = "csv"
	}
	if m.Type.Unwrap().Has(UnmarshalParam) {
		sources := Sources(reflect.StructField{Tag: m.Tag})
		f.Param = sources == nil || slices.ContainsFunc(sources, Source.isText)
	}
	return f
}

// SetDefault stores m's Default in v. It is read anew each time, so that no two requests share it.
func (m *Member) SetDefault(v reflect.Value) error {
	p, textual := m.Type.Parser(m.DefaultFormat())
	if textual && (!p.List || m.Default[0] != '[' || !jsontext.Value(m.Default).IsValid()) {
		if err := p.Parse(v, m.Default); err != nil {
			return fmt.Errorf("the default cannot be read; make it %s", p.Want(err))
		}
	} else if m.Type.ReadJSON(v, []byte(m.Default), Options{NoDefaults: true}).Faults != nil {
		return fmt.Errorf("the default cannot be read; make it JSON that fits %s", m.Type.Go)
	}
	return nil
}

// mayHaveDefault reports whether FillAbsent could change a value of m.
func (m *Member) mayHaveDefault() bool { return m.Default != "" || m.Type.Kind == Struct }

// FillAbsent gives v, a value of m that was not sent, its default, or else the members of a struct theirs. A pointer
// stays nil. nested says that a struct would have come as text.
func (m *Member) FillAbsent(v reflect.Value, nested bool) *Sent {
	switch {
	case m.Default == "":
		return m.Type.FillAbsent(v, nested)
	case v.IsZero():
		_ = m.SetDefault(v) // Build has read it once
	}
	return Whole
}

// FillAbsent is [Member.FillAbsent] for a value that has no default of its own.
func (t *Type) FillAbsent(v reflect.Value, nested bool) *Sent {
	if t.Kind != Struct || t.ReadsItself() {
		return nil
	}
	members := t.Members
	if nested {
		members = t.Params
	}
	for i := range members {
		if m := &members[i]; m.mayHaveDefault() {
			if field, err := v.FieldByIndexErr(m.Index); err == nil { // else it is behind a nil embedded pointer
				m.FillAbsent(field, nested)
			}
		}
	}
	return nil
}

// Complete gives their defaults to the members of v that were not sent, where a method of t has read v.
func (t *Type) Complete(v reflect.Value, sent *Sent) {
	if sent == Whole || sent == null {
		return
	}
	switch t.Kind {
	case Pointer, Optional:
		if inner, ok := t.Get(v); ok {
			t.Elem.Complete(inner, sent)
		}
	case List:
		for i := range v.Len() {
			t.Elem.Complete(v.Index(i), sent.Item(i))
		}
	case Map:
		for key, value := range v.Seq2() {
			entry := reflect.New(t.Elem.Go).Elem() // a value in a map cannot be changed in place
			entry.Set(value)
			t.Elem.Complete(entry, sent.Entry(key))
			v.SetMapIndex(key, entry)
		}
	case Struct:
		for i := range t.Members {
			m := &t.Members[i]
			switch field, err := v.FieldByIndexErr(m.Index); {
			case err != nil:
			case sent.Field(m.Index...) == nil:
				m.FillAbsent(field, false)
			case !m.Type.Unwrap().ReadsItself():
				m.Type.Complete(field, sent.Field(m.Index...))
			}
		}
	}
}
