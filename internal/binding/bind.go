package binding

import (
	"cmp"
	"fmt"
	"net/http"
	"reflect"

	"github.com/gibson/gibson/internal/wire"
)

// Bind fills dst, a pointer to the planned type, from every source, and then validates it once.
// It returns an *Error, or the error of src unchanged.
func (p *Plan) Bind(src Source, dst any) error {
	v := reflect.ValueOf(dst)
	if !v.IsValid() || v.Type() != p.pointer || v.IsNil() {
		return fmt.Errorf("cannot bind into %T; pass a %s that is not nil", dst, p.pointer)
	}
	if s := p.onlyID; s != nil {
		if n, ok := digits(src.Path(s.key)); ok {
			v.Elem().Field(s.Index[0]).SetInt(n)
			return p.check(src, v.Elem(), false, wire.Whole)
		}
	}
	var f filler // a literal would be built apart and copied, which shows in a small request
	f.plan, f.src, f.dst = p, src, v.Elem()
	if p.records {
		f.sent = &wire.Sent{}
	}
	if err := f.params(); err != nil {
		return err
	}
	if p.json != nil || p.form != nil {
		if err := f.body(); err != nil {
			return err
		}
	}
	if p.provided != nil {
		if err := p.provide(src, f.dst); err != nil {
			return err
		}
	}
	return p.check(src, f.dst, f.isForm, cmp.Or(f.sent, wire.Whole))
}

func (p *Plan) check(src Source, v reflect.Value, isForm bool, sent *wire.Sent) error {
	if failures := p.rules.Failures(v, isForm, sent); failures != nil {
		return p.binder.invalid(src, failures)
	}
	return nil
}

// filler is one Bind. It stores what the request has in the fields of the input, and collects what does not fit.
type filler struct {
	plan *Plan
	src  Source
	dst  reflect.Value

	held   []heldPair
	sent   *wire.Sent // nil unless a rule asks what was sent
	isForm bool       // a field with both a json and a form tag goes by its form name
	used   int64      // of the memory that src allows
	faults []FieldError
	broken error // a value of the program's own could not be read
}

// allocate makes the embedded structs that v holds by pointer.
func (p *Plan) allocate(v reflect.Value) {
	for _, index := range p.embedded {
		if field := v.FieldByIndex(index); field.IsNil() {
			field.Set(reflect.New(field.Type().Elem()))
		}
	}
}

// params fills the fields that are not in the body.
func (f *filler) params() error {
	p := f.plan
	p.allocate(f.dst)
	for i := range p.path {
		s := &p.path[i]
		text := f.src.Path(s.key)
		f.settle(s, text != "" && (f.setDigits(s, text) || f.setAll(s, []string{text})))
	}
	if p.query != nil {
		if err := f.query(p.query, nil); err != nil {
			return err
		}
	}
	for i := range p.header {
		s := &p.header[i]
		f.settle(s, f.setAll(s, f.src.Headers()[s.key]))
	}
	for i := range p.cookie {
		s := &p.cookie[i]
		f.settle(s, f.setAll(s, cookieValues(f.src.Headers(), s.key)))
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

// settle records a field that has been filled, and gives any other its default.
func (f *filler) settle(s *slot, filled bool) {
	switch {
	case !filled:
		f.absent(s)
	case f.sent != nil && f.sent.Field(s.Index...) == nil:
		f.sent.Put(wire.Whole, s.Index...)
	}
}

func (f *filler) absent(s *slot) {
	if s.Default != "" || s.Type.Kind == wire.Struct && s.In != "" {
		f.sent.Put(s.FillAbsent(f.dst.FieldByIndex(s.Index), s.Nested), s.Index...)
	}
}

func (f *filler) absentAll(slots []slot) {
	for i := range slots {
		f.absent(&slots[i])
	}
}

// options are for reading the value called name, or the body.
func (f *filler) options(name string) wire.Options {
	return wire.Options{Name: name, Depth: f.plan.binder.maxDepth, Memory: max(f.src.Memory(f.isForm)-f.used, 1), Record: f.sent != nil}
}

// take keeps the faults of a reading, and returns what was sent.
func (f *filler) take(result wire.Result) *wire.Sent {
	f.used += result.Used
	f.broken = cmp.Or(f.broken, result.Broken)
	for _, fault := range result.Faults {
		f.add(fieldErrorOf(fault))
	}
	return result.Sent
}

func (f *filler) err() error {
	switch {
	case f.faults == nil || f.broken != nil:
		return f.broken
	case f.used > f.src.Memory(f.isForm):
		return tooManyValues()
	}
	return fieldsError(http.StatusBadRequest, f.faults)
}

// fault records a problem, which ends a sentence about the field.
func (f *filler) fault(field, problem string, cause error) {
	f.add(FieldError{Field: field, Message: field + " " + problem, Cause: cause})
}

// add keeps one fault for each field, however often its key is repeated.
func (f *filler) add(fault FieldError) {
	for _, known := range f.faults {
		if known.Field == fault.Field {
			return
		}
	}
	if len(f.faults) < wire.MaxFaults {
		f.faults = append(f.faults, fault)
	}
}
