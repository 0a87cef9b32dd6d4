package binding

import (
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
)

// Provided is a field that a middleware's value fills, and no request can.
type Provided struct {
	Key      string // the name of the key
	Optional bool   // the field stays zero where the key was not set
	GoName   string
	Type     reflect.Type
	Index    []int
}

// Provider has the values of middleware.
type Provider interface {
	// Provide stores the value of f's key in field, which is zero. Bind returns its error unchanged.
	Provide(f *Provided, field reflect.Value) error
}

// Provided returns the fields with a provided tag, those of embedded structs included.
func (p *Plan) Provided() []Provided { return slices.Clone(p.provided) }

// provide runs once the body is decoded, as an input's own UnmarshalJSON may write to any field, and through it.
func (p *Plan) provide(src Source, v reflect.Value) error {
	p.allocate(v)
	for i := range p.provided {
		field := v.FieldByIndex(p.provided[i].Index)
		field.SetZero()
		if err := src.Provide(&p.provided[i], field); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) readProvided(owner reflect.Type, sf reflect.StructField, sources []wire.Source) {
	tag := sf.Tag.Get("provided")
	key, option, hasOption := strings.Cut(tag, ",")
	var problem string
	switch rules := validation.Tag(sf.Tag); {
	case !sf.IsExported():
		problem = "an unexported field cannot be filled; export it"
	case sources != nil:
		problem = "no request can fill a provided field; remove " + sources[0].String()
	case key == "":
		problem = `the name of the key is missing; write it as in provided:"user"`
	case hasOption && option != "optional":
		problem = `the only option is "optional"`
	case sf.Tag.Get("default") != "":
		problem = "a provided field has no default; remove it, and let the middleware set one"
	case rules != "" && rules != "-":
		problem = "rules are for what a client sends; remove them, and check the value in the middleware"
	default:
		r.provided = append(r.provided, Provided{Key: key, Optional: hasOption, GoName: sf.Name, Type: sf.Type, Index: sf.Index})
		return
	}
	r.mistake(owner, sf.Name, "provided:%q: %s", tag, problem)
}

// refuseNestedProvided looks for a provided tag in every struct that a request fills inside t, those that
// decode themselves included. Only the fields of the input and of the structs that it embeds may have one.
func (r *reader) refuseNestedProvided(outer *wire.Type, nested bool, seen map[*wire.Type]bool) {
	if nested {
		if seen[outer] {
			return
		}
		seen[outer] = true
	}
	switch t := outer.Go; {
	case outer.Elem != nil:
		r.refuseNestedProvided(outer.Elem, nested || outer.Kind < wire.Pointer, seen)
	case outer.Kind == wire.Struct:
		for _, sf := range reflect.VisibleFields(t) {
			switch {
			case insideNamed(t, sf.Index), wire.Flattened(sf):
			case wire.Provided(sf) && nested:
				r.mistake(t, sf.Name, "provided:%q: the struct is inside a field of %s, which a request fills; "+
					"embed the struct, or move the field to the input", sf.Tag.Get("provided"), r.root.Name())
			case !wire.Provided(sf) && sf.IsExported() && !wire.Excluded(sf):
				r.refuseNestedProvided(wire.Of(sf.Type), true, seen)
			}
		}
	}
}

// insideNamed reports whether a promoted field comes through an embedded struct that is a value of its own.
func insideNamed(t reflect.Type, index []int) bool {
	for n := 1; n < len(index); n++ {
		if !wire.Flattened(t.FieldByIndex(index[:n])) {
			return true
		}
	}
	return false
}
