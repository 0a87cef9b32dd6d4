package binding

import (
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/urlquery"
)

// Bind fills dst, a pointer to the planned type, from every source, and then validates it once.
// It returns an *Error, or the error of src.Body unchanged.
func (p *Plan) Bind(src Source, dst any) error {
	v := reflect.ValueOf(dst)
	if !v.IsValid() || v.Type() != p.pointer || v.IsNil() {
		return fmt.Errorf("cannot bind into %T; pass a %s that is not nil", dst, p.pointer)
	}
	v = v.Elem()
	if err := p.bindParams(src, v); err != nil {
		return err
	}
	form := false
	if p.json != nil || p.form != nil {
		var err error
		if form, err = p.bindBody(src, dst, v); err != nil {
			return err
		}
	}
	if p.provided != nil {
		if err := p.provide(src, v); err != nil {
			return err
		}
	}
	if failures := p.rules.Check(v, form); failures != nil {
		return p.binder.invalid(src, failures)
	}
	return nil
}

// allocate makes the embedded structs that v holds by pointer.
func (p *Plan) allocate(v reflect.Value) {
	for _, index := range p.embedded {
		textvalue.Pointee(v.FieldByIndex(index))
	}
}

// bindParams fills the fields that are not in the body.
func (p *Plan) bindParams(src Source, v reflect.Value) error {
	p.allocate(v)
	f := filler{dst: v}
	for i := range p.path {
		s := &p.path[i]
		if text := src.Path(s.key); text == "" || !f.setDigits(s, text) && !f.setRaw(s, text, true) {
			f.absent(s)
		}
	}
	if p.query != nil {
		if err := f.query(p.query, src.RawQuery(), p.binder.maxParams); err != nil {
			return err
		}
	}
	for i := range p.header {
		f.setAll(&p.header[i], src.Headers()[p.header[i].key])
	}
	for i := range p.cookie {
		f.setAll(&p.cookie[i], cookieValues(src.Headers(), p.cookie[i].key))
	}
	f.absentAll(p.unsourced)
	return f.err()
}

func cookieValues(header http.Header, name string) []string {
	var values []string
	for _, cookie := range (&http.Request{Header: header}).CookiesNamed(name) {
		values = append(values, cookie.Value)
	}
	return values
}

// filler stores text in the fields of one input, and collects what does not fit.
type filler struct {
	dst    reflect.Value
	faults []FieldError
}

func (f *filler) err() error {
	if f.faults == nil {
		return nil
	}
	return fieldsError(http.StatusBadRequest, f.faults)
}

// fault keeps one fault for each field, however often its key is repeated.
func (f *filler) fault(s *slot, problem string) {
	for _, known := range f.faults {
		if known.Field == s.Name {
			return
		}
	}
	f.faults = append(f.faults, FieldError{s.Name, s.Name + " " + problem})
}

// set reports whether text counts as a value. The first value of a list replaces what the field held.
func (f *filler) set(s *slot, text string, first bool) bool {
	if text == "" && !s.TakesEmpty {
		return false
	}
	field := f.dst.FieldByIndex(s.Index)
	if first && s.List {
		field.SetZero()
	}
	if !s.Set(field, text) {
		f.fault(s, "must be "+s.Explain(text))
	}
	return true
}

// setDigits is a short cut for ids and page numbers. Nine digits fit any int.
func (f *filler) setDigits(s *slot, text string) bool {
	if !s.plainInt || text == "" || len(text) > 9 {
		return false
	}
	var n int64
	for i := range len(text) {
		digit := text[i] - '0'
		if digit > 9 {
			return false
		}
		n = n*10 + int64(digit)
	}
	f.dst.Field(s.Index[0]).SetInt(n)
	return true
}

// setRaw is set for text that nothing has checked for UTF-8 yet.
func (f *filler) setRaw(s *slot, text string, first bool) bool {
	if !utf8.ValidString(text) {
		f.fault(s, "has invalid UTF-8; encode the text as UTF-8")
		return true
	}
	return f.set(s, text, first)
}

func (f *filler) setAll(s *slot, values []string) {
	if !s.List {
		values = values[:min(len(values), 1)]
	}
	filled := false
	for _, text := range values {
		filled = f.setRaw(s, text, !filled) || filled
	}
	if !filled {
		f.absent(s)
	}
}

func (f *filler) absent(s *slot) {
	if s.fill == nil {
		return
	}
	if field := f.dst.FieldByIndex(s.Index); field.IsZero() {
		s.fill(field)
	}
}

func (f *filler) absentAll(slots []slot) {
	for i := range slots {
		f.absent(&slots[i])
	}
}

// progress is how far a slot has come in one pass over parameters.
type progress struct{ seen, filled bool }

// smallInput is the number of slots whose progress stays on the stack.
const smallInput = 32

func (f *filler) query(slots []slot, raw string, limit int) error {
	if err := urlquery.Check(raw, limit); err != nil {
		return malformed("the query has " + err.Error())
	}
	state := make([]progress, smallInput)
	if len(slots) > smallInput {
		state = make([]progress, len(slots))
	}
	for rest := raw; rest != ""; {
		var pair urlquery.Pair
		pair, rest = urlquery.Next(rest)
		key, keyErr := urlquery.Unescape(pair.Key)
		value, err := urlquery.Unescape(pair.Value)
		switch i := findSlot(slots, key); {
		case keyErr != nil, err != nil && i < 0:
			_, err = urlquery.Parse(pair.Key+"="+pair.Value, 1)
			return malformed("in the query, " + err.Error())
		case err != nil:
			f.fault(&slots[i], err.Error())
		case i >= 0:
			f.next(&slots[i], &state[i], value)
		}
	}
	f.finish(slots, state)
	return nil
}

// findSlot returns -1 for an unknown key. A list also answers to name[], as many clients write it.
func findSlot(slots []slot, key string) int {
	for i := range slots {
		if slots[i].key == key {
			return i
		}
	}
	if name, ok := strings.CutSuffix(key, "[]"); ok {
		for i := range slots {
			if slots[i].List && slots[i].key == name {
				return i
			}
		}
	}
	return -1
}

// next takes one more value for s. Only the first counts for a single value, which is the one that a guard reads.
func (f *filler) next(s *slot, p *progress, text string) {
	if s.List || !p.seen {
		p.filled = f.setDigits(s, text) || f.set(s, text, !p.filled) || p.filled
		p.seen = true
	}
}

func (f *filler) finish(slots []slot, state []progress) {
	for i := range slots {
		if !state[i].filled {
			f.absent(&slots[i])
		}
	}
}
