package wire

import (
	"encoding"
	"fmt"
	"reflect"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Parser reads the text of a path, query, header, cookie, form or tag into a single value, or a list of them.
type Parser struct {
	List       bool   // a slice or an array, whose key may be repeated
	Array      bool   // it needs all the values of its key at once
	TakesEmpty bool   // empty text is a value; otherwise it counts as absent
	Separator  string // at which each text of a list is split, or ""

	format          Format
	declared, inner *Type
	item            *Type // inner, or its elements without their wrappers
	own             bool  // item reads itself
}

// Parser returns the way to read a t from text, and false if there is none.
func (t *Type) Parser(f Format) (Parser, bool) {
	p := Parser{format: f, declared: t, inner: f.inner(t)}
	p.item = p.inner
	if !f.single(p.inner) && (p.inner.Kind == List || p.inner.Kind == Bytes) {
		p.item, p.List, p.Array = f.inner(p.inner.Elem), true, p.inner.Go.Kind() == reflect.Array
	}
	p.own = f.ReadsItself(p.item)
	if !p.List {
		p.TakesEmpty = p.isText() && !f.noEmpty
		return p, f.single(p.item)
	}
	if f.Form && f.Collection == "" && p.isText() {
		p.format.Collection = Multi
	}
	// With a collection format every item counts, as in Gin, where a blank one is the zero value.
	p.TakesEmpty = p.format.Collection != ""
	p.Separator, _ = Separator(p.format.Collection)
	return p, f.single(p.item)
}

// isText reports whether an item is a plain string.
func (p *Parser) isText() bool { return p.item.Kind == String && !p.own }

// Parse stores text in v, or for a slice appends its items. The error may be that of the type's own method.
func (p *Parser) Parse(v reflect.Value, text string) error {
	switch {
	case p.Array:
		return p.ParseAll(v, []string{text})
	case p.List:
		return p.split(p.declared.Enter(v, p.inner), text)
	}
	return p.one(p.declared.Enter(v, p.inner), text)
}

// ParseAll replaces the list v by the items of all the texts.
func (p *Parser) ParseAll(v reflect.Value, texts []string) error {
	items := reflect.New(reflect.SliceOf(p.inner.Elem.Go)).Elem()
	for _, text := range texts {
		if err := p.split(items, text); err != nil {
			return err
		}
	}
	if v = p.declared.Enter(v, p.inner); !p.Array {
		v.Set(items)
	} else if reflect.Copy(v, items) != items.Len() || items.Len() != v.Len() {
		return ErrInvalid
	}
	return nil
}

// Size is about how much memory the items of text take, where the Parser is for a list.
func (p *Parser) Size(text string) int64 {
	if !p.List || p.Separator == "" {
		return 0
	}
	size := p.inner.Elem.Go.Size()
	if p.inner.Elem != p.item || p.own {
		size += max(p.item.Go.Size(), 32)
	}
	return int64(strings.Count(text, p.Separator)+1) * int64(size)
}

func (p *Parser) split(list reflect.Value, text string) error {
	if p.Separator == "" {
		return p.add(list, text)
	}
	if p.format.Form && p.format.Collection == "" && p.item.Kind == String { // its own method says if a comma belongs
		length := list.Len()
		if p.add(list, text) == nil {
			return nil
		}
		list.Index(length).SetZero()
		list.SetLen(length)
	}
	list.Grow(strings.Count(text, p.Separator) + 1)
	for part := range strings.SplitSeq(text, p.Separator) {
		if err := p.add(list, part); err != nil {
			return err
		}
	}
	return nil
}

func (p *Parser) add(list reflect.Value, text string) error {
	f := &p.format
	if f.trimItems || f.Collection == "" && (f.Header || !p.isText()) {
		if text = strings.TrimSpace(text); text == "" {
			return nil
		}
	}
	list.Grow(1)
	list.SetLen(list.Len() + 1)
	item := p.inner.Elem.Enter(list.Index(list.Len()-1), p.item)
	if !p.own && !p.isText() && strings.TrimSpace(text) == "" {
		return nil
	}
	return p.one(item, text)
}

func (p *Parser) one(v reflect.Value, text string) error {
	t := p.item
	switch {
	case !p.own:
		return t.setScalar(v, text, &p.format)
	case p.format.ReadsParam(t):
		return v.Addr().Interface().(paramUnmarshaler).UnmarshalParam(text)
	case !t.Has(UnmarshalText):
		return t.unmarshalText(v, text)
	}
	err := v.Addr().Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text))
	if err != nil && t.Has(ReadsJSON) && !p.format.PreferText && !p.format.key && t.unmarshalText(v, text) == nil {
		return nil
	}
	return err
}

// unmarshalText gives text to t's method for JSON: as a string, or else as the number or boolean that it spells.
func (t *Type) unmarshalText(v reflect.Value, text string) error {
	quoted, err := jsontext.AppendQuote(nil, text)
	if err != nil {
		return err
	}
	err = t.unmarshal(v, quoted)
	spelled := func(inner *Type, v reflect.Value) error { return inner.setScalar(v, text, &Format{Form: true}) }
	if err == nil || (IsNumber(text) || text == "true" || text == "false") && t.unmarshal(v, []byte(text)) == nil || t.respell(v, spelled) {
		return nil
	}
	return err
}

// Want says what valid text is, to follow "must be". err is what Parse gave, or nil.
func (p *Parser) Want(err error) string {
	want := "a valid value"
	if !p.own {
		want = p.item.want(&p.format, err)
	}
	switch {
	case p.Array:
		return fmt.Sprintf("a list of length %d in which each item is %s", p.inner.Go.Len(), want)
	case p.List:
		return "a list in which each item is " + want
	}
	return want
}
