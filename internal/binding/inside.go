package binding

import (
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/wire"
)

// view is a type as it is read in one location.
type view struct {
	t  *wire.Type
	in Location
}

// checkInside checks the members of each struct that a t holds, as they are read from JSON or from a query.
func (r *reader) checkInside(t *wire.Type, in Location, f wire.Format) {
	if r.checked[view{t, in}] {
		return
	}
	r.checked[view{t, in}] = true
	switch _, textual := t.Parser(f); {
	case t.ReadsItself(), in == InQuery && textual:
	case t.Elem != nil:
		r.checkInside(t.Elem, in, f)
	case t.Kind == wire.Struct && in == InJSON:
		for _, m := range t.Members {
			r.checkJSONMember(t.Go, describe(m, InJSON))
		}
	case t.Kind == wire.Struct:
		for i, m := range t.Params {
			if j := slices.IndexFunc(t.Params, func(other wire.Member) bool { return other.Name == m.Name }); j < i {
				r.mistake(t.Go, m.GoName, "field %s has the name %q too; rename one", t.Params[j].GoName, m.Name)
			}
			r.checkParam(t.Go, describe(m, InQuery))
		}
	}
}

// checkJSONMember leaves alone the options that Gibson does not know, as the struct may belong to another library.
func (r *reader) checkJSONMember(owner reflect.Type, f Field) {
	r.checkPlace(owner, f, "the JSON body")
	if sources := f.sources(); sources != nil && Location(sources[0].In) == InForm && !strings.EqualFold(sources[0].Name, f.Name) {
		r.mistake(owner, f.GoName, "%s: the struct is read as JSON, where the field goes by %q; add json:%q, or embed the struct",
			sources[0], f.Name, sources[0].Name)
	}
	r.checkFormat(owner, f)
	r.checkDefault(owner, f)
	r.checkInside(f.Type, InJSON, f.Format)
}

func (r *reader) checkParam(owner reflect.Type, f Field) {
	r.checkPlace(owner, f, "a query parameter")
	if problem := misfit(f); problem != "" && f.Type.Kind != wire.Any {
		r.mistake(owner, f.GoName, `the struct is inside a query parameter of %s: %s; or tag the field query:"-"`, r.root.Name(), problem)
		return
	}
	r.checkFormat(owner, f)
	r.checkOptions(owner, f)
	r.checkDefault(owner, f)
	r.checkInside(f.Type, InQuery, f.Format)
}

// checkPlace refuses the sources that only a field of the input itself can have.
func (r *reader) checkPlace(owner reflect.Type, f Field, place string) {
	const problem = "%s: the struct is inside %s of %s, where this tag has no effect; embed the struct, or move the field to the input"
	r.checkKeys(owner, owner.FieldByIndex(f.Index))
	for _, s := range f.sources() {
		if l := Location(s.In); l != f.In && l != InJSON && l != InForm {
			r.mistake(owner, f.GoName, problem, s, place, r.root.Name())
			break
		}
	}
}

// fitsNesting reports whether nested parameters can fill item. A url.URL stands for one value, which nobody would send
// member by member.
func fitsNesting(item *wire.Type, f wire.Format) bool {
	if _, textual := item.Parser(f); textual || item.ReadsItself() {
		return true
	}
	if item.Kind == wire.Struct {
		return item.Go != reflect.TypeFor[url.URL]() && item.Params != nil
	}
	return item.Kind != wire.Invalid
}
