package binding

import (
	"fmt"
	"net/http"
	"reflect"

	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/validation"
)

// Bind fills dst, a pointer to the planned type, from every source, and then validates it once.
// It returns an *Error, or the error of src unchanged.
func (p *Plan) Bind(src Source, dst any) error {
	v := reflect.ValueOf(dst)
	if !v.IsValid() || v.Type() != p.pointer || v.IsNil() {
		return fmt.Errorf("cannot bind into %T; pass a %s that is not nil", dst, p.pointer)
	}
	var f filler // a literal would be built apart and copied, which shows in a small request
	f.plan, f.src, f.values, f.dst = p, src, src.Values(), v.Elem()
	if err := f.params(); err != nil {
		return err
	}
	if p.json != nil || p.form != nil {
		if err := f.body(dst); err != nil {
			return err
		}
	}
	if p.provided != nil {
		if err := p.provide(src, f.dst); err != nil {
			return err
		}
	}
	if failures := p.rules.CheckSent(f.dst, &f.sent); failures != nil {
		return p.binder.invalid(src, failures)
	}
	return nil
}

// filler is one Bind. It stores what the request has in the fields of the input, and collects what does not fit.
type filler struct {
	plan   *Plan
	src    Source
	values Values // nil if the request is read as it is
	dst    reflect.Value

	held   []heldPair
	sent   validation.Sent
	faults []FieldError
	broken error // a value of the program's own could not be read
}

// allocate makes the embedded structs that v holds by pointer.
func (p *Plan) allocate(v reflect.Value) {
	for _, index := range p.embedded {
		textvalue.Pointee(v.FieldByIndex(index))
	}
}

// params fills the fields that are not in the body.
func (f *filler) params() error {
	p := f.plan
	p.allocate(f.dst)
	for i := range p.path {
		s := &p.path[i]
		if text := f.src.Path(s.key); text == "" || !f.setDigits(s, text) && !f.setAll(s, []string{text}) {
			f.absent(s)
		}
	}
	if p.query != nil {
		if err := f.query(); err != nil {
			return err
		}
	}
	for i := range p.header {
		if s := &p.header[i]; !f.setAll(s, f.src.Headers()[s.key]) {
			f.absent(s)
		}
	}
	for i := range p.cookie {
		if s := &p.cookie[i]; !f.setAll(s, cookieValues(f.src.Headers(), s.key)) {
			f.absent(s)
		}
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

func (f *filler) absent(s *slot) {
	if s.nest != nil {
		f.notePart(s, nil)
	} else if s.fill == nil {
		return
	}
	fillAbsent(f.dst.FieldByIndex(s.Index), s.fill, s.nest)
}

func (f *filler) absentAll(slots []slot) {
	for i := range slots {
		f.absent(&slots[i])
	}
}

func (f *filler) err() error {
	if f.faults == nil || f.broken != nil {
		return f.broken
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
	if len(f.faults) < validation.MaxFailures {
		f.faults = append(f.faults, fault)
	}
}
