// Package declare reads the struct tags of controllers and resources, and turns
// their methods into handlers.
package declare

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/tags"
)

// Grammar names the marker types of one kind of class, and their tag keys.
type Grammar struct {
	Base       reflect.Type
	BaseKeys   []string
	Members    []reflect.Type
	MemberKeys []string
}

// Class is what a struct declares, with all that it embeds.
type Class struct {
	Name    string  // such as books.Books
	Bases   []Field // the inherited ones first
	Members []Field

	value   reflect.Value
	heading string // the innermost tag:"…" of its Bases
	hidden  bool   // one of its Bases has hidden:"true"
}

// Read reads the struct that v points to. The error holds the mistakes of the
// class as a whole; a member's come from [Field.Layers] and [Class.Handler].
// The Class is never nil.
func Read(v any, g Grammar) (*Class, error) {
	value := reflect.ValueOf(v)
	c := &Class{Name: value.Type().Elem().String(), value: value}
	switch {
	case value.IsNil():
		return c, fmt.Errorf("the pointer is nil; pass &%s{}", c.Name)
	case value.Elem().Kind() != reflect.Struct:
		return c, errors.New("this is not a struct; pass a pointer to one")
	}
	r := reader{Grammar: g, class: c}
	r.read(value.Elem(), nil)
	if len(c.Members) == 0 && len(r.mistakes) == 0 {
		r.mistakes = append(r.mistakes, fmt.Errorf("it declares no handler; add a field such as _ %v `handler:\"List\"`", g.Members[0]))
	}
	for _, base := range c.Bases {
		heading, err := parseTag(base, "tag", tags.Heading)
		hidden, hiddenErr := parseTag(base, "hidden", tags.Hidden)
		c.heading, c.hidden = cmp.Or(heading, c.heading), c.hidden || hidden
		r.mistakes = append(r.mistakes, base.malformed, err, hiddenErr)
	}
	return c, errors.Join(r.mistakes...)
}

type reader struct {
	Grammar
	class    *Class
	mistakes []error
}

// read takes a struct's own Base last, wherever the field stands.
func (r *reader) read(v reflect.Value, within []reflect.Type) {
	within = append(within, v.Type())
	var own []Field
	for i := range v.NumField() {
		switch f := v.Type().Field(i); {
		case f.Type == r.Base || f.Type == reflect.PointerTo(r.Base):
			own = append(own, newField(f, within, r.BaseKeys))
		case slices.Contains(r.Members, f.Type):
			r.class.Members = append(r.class.Members, newField(f, within, r.MemberKeys))
		default:
			r.checkPlain(f, within)
			if f.Anonymous {
				r.embedded(v.Field(i), within)
			}
		}
	}
	r.class.Bases = append(r.class.Bases, own...)
}

func (r *reader) embedded(v reflect.Value, within []reflect.Type) {
	t := v.Type()
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || slices.Contains(within, t) {
		return
	}
	if v.Kind() == reflect.Struct || !v.IsNil() {
		r.read(reflect.Indirect(v), within)
		return
	}
	// Handlers that are promoted from a nil pointer would fail on their first request.
	fresh, before := reflect.New(t), len(r.class.Bases)+len(r.class.Members)
	r.read(fresh.Elem(), within)
	switch declares := len(r.class.Bases)+len(r.class.Members) > before; {
	case declares && v.CanSet():
		v.Set(fresh)
	case declares && v.NumMethod() > 0:
		r.mistakes = append(r.mistakes, fmt.Errorf("the embedded %v is nil; set it, or embed it by value", v.Type()))
	}
}

// checkPlain refuses a declaration on a field where it would have no effect.
func (r *reader) checkPlain(f reflect.StructField, within []reflect.Type) {
	pairs, _ := tags.Parse(string(f.Tag))
	for _, key := range []string{"handler", "middleware", "route", "skip"} {
		if _, ok := tags.Lookup(pairs, key); ok {
			err := fmt.Errorf("the tag has no effect on a field of type %v; put it on %v or a field such as _ %v",
				f.Type, r.Base, r.Members[0])
			r.mistakes = append(r.mistakes, newField(f, within, nil).Blame(key, err))
			return
		}
	}
}

// Inject hands the class to the container, which fills its fields and runs its Start, Work and Stop.
func (c *Class) Inject(b *framework.Builder) error { return b.Container().Manage(c.value.Interface()) }

// ShortName is the name of the struct alone, with no package or type arguments.
func (c *Class) ShortName() string {
	name, _, _ := strings.Cut(c.value.Type().Elem().Name(), "[")
	return name
}
