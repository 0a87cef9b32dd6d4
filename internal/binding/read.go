package binding

import (
	"fmt"
	"mime/multipart"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/tags"
	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
)

// reader turns the tags of one input into Fields and mistakes.
type reader struct {
	binder    *Binder
	root      *wire.Type
	within    []reflect.Type // the embedded structs being read
	fields    []Field
	unsourced []Field
	provided  []Provided
	embedded  [][]int
	checked   map[view]bool
	mistakes  []error
	warnings  []error
}

func (r *reader) mistake(owner reflect.Type, field, format string, args ...any) {
	r.mistakes = addOnce(r.mistakes, fieldError(owner, field, format, args...))
}

func fieldError(owner reflect.Type, field, format string, args ...any) error {
	return &validation.Finding{Owner: owner, Field: field, Text: fmt.Sprintf(format, args...)}
}

func addOnce(list []error, err error) []error {
	if slices.ContainsFunc(list, func(known error) bool { return known.Error() == err.Error() }) {
		return list
	}
	return append(list, err)
}

// readStruct reads t, which is the input or a struct that it embeds. Under json:"-" no field needs a source.
func (r *reader) readStruct(t reflect.Type, index []int, noJSON bool) {
	r.within = append(r.within, t)
	for sf := range t.Fields() {
		sf.Index = slices.Concat(index, sf.Index)
		sound := r.checkKeys(t, sf)
		sources := wire.Sources(sf)
		switch {
		case wire.Provided(sf):
			r.readProvided(t, sf, sources)
		case wire.Flattened(sf):
			r.checkEmbeddedTags(t, sf)
			r.readEmbedded(t, sf, noJSON || sf.Tag.Get("json") == "-")
		case !sf.IsExported() && sources != nil:
			r.mistake(t, sf.Name, "%s: an unexported field cannot be filled; export it", sources[0])
		case !sf.IsExported():
		case sources != nil:
			r.readField(t, sf, sources, noJSON)
		case noJSON || wire.Excluded(sf):
			f := describe(wire.NewMember(sf, ""), "")
			r.checkDefault(t, f)
			r.unsourced = append(r.unsourced, f)
		case sf.Tag.Get("body") != "":
			r.mistake(t, sf.Name, `body:%q: the whole body has no name; write body:"", or json:%[1]q for one member`, sf.Tag.Get("body"))
		case sound:
			r.mistake(t, sf.Name, `no source tag; add path, query, header, cookie, json or form, or json:"-" if no request fills it`)
		}
	}
	r.within = r.within[:len(r.within)-1]
}

// checkKeys reports whether the tag is well-formed and free of misspelt keys.
func (r *reader) checkKeys(owner reflect.Type, sf reflect.StructField) bool {
	pairs, err := tags.Parse(string(sf.Tag))
	errs := tags.CheckTypos(pairs, tags.InputKeys())
	if err != nil {
		errs = append(errs, err)
	}
	for _, err := range errs {
		r.mistake(owner, sf.Name, "%v", err)
	}
	return len(errs) == 0
}

func (r *reader) readEmbedded(owner reflect.Type, sf reflect.StructField, noJSON bool) {
	t := sf.Type
	if t.Kind() == reflect.Pointer {
		switch t = t.Elem(); {
		case noJSON && !hasSource(t) && !slices.ContainsFunc(reflect.VisibleFields(t), wire.Provided):
			return
		case slices.Contains(r.within, t):
			r.mistake(owner, sf.Name, "%s embeds itself; give the field a name and a json tag", t)
			return
		case !sf.IsExported():
			r.mistake(owner, sf.Name, "an embedded pointer to an unexported struct cannot be set; embed %s by value, or export it", t)
			return
		}
		r.embedded = append(r.embedded, sf.Index)
	}
	r.readStruct(t, sf.Index, noJSON)
}

func (r *reader) readField(owner reflect.Type, sf reflect.StructField, sources []wire.Source, noJSON bool) {
	if last := sources[len(sources)-1]; Location(last.In) == InBody && len(sources) > 1 {
		r.mistake(owner, sf.Name, "%s and %s: the whole body has no other source; remove one", last, sources[0])
		return
	}
	if !sources[0].InBody() {
		another := func(s wire.Source) bool { return !s.InBody() && (s.In != sources[0].In || s.Name != sources[0].Name) }
		if i := slices.IndexFunc(sources, another); i >= 0 {
			r.mistake(owner, sf.Name, "%s and %s: a field has one source outside the body; declare a field for each", sources[0], sources[i])
		}
		sources = sources[:1]
	}
	var filled []Field
	for _, s := range sources {
		f := describe(wire.NewMember(sf, s.Name), Location(s.In))
		if f.In == InJSON && (noJSON || (f.File && len(sources) > 1)) {
			continue
		}
		if problem := misfit(f); problem != "" {
			r.mistake(owner, sf.Name, "%s: %s", s, problem)
			continue
		}
		r.checkDefault(owner, f)
		if f.In == InQuery {
			r.checkInside(f.Type, InQuery, f.Format)
		} else if !f.In.IsText() || f.Nested {
			r.checkInside(f.Type, InJSON, f.Format)
		}
		filled = append(filled, f)
	}
	if filled != nil {
		last := filled[len(filled)-1] // of json and form, the form reads more tags
		r.checkFormat(owner, last)
		r.checkOptions(owner, last)
		r.checkSources(owner, last)
	}
	r.fields = append(r.fields, filled...)
}

// misfit says why f cannot be read from its location, or nothing.
func misfit(f Field) string {
	inner := f.Type.Unwrap()
	item, _ := f.Format.Item(f.Type)
	switch {
	case f.File && f.In != InForm:
		return "an upload comes in a form; use the form tag"
	case f.In == InBody && inner.Go == reflect.TypeFor[[]byte]():
		return "the body is read as JSON; use json.RawMessage for its text, or req.Body() for other bytes"
	case !f.In.IsText() && inner.Kind == wire.Invalid && !inner.ReadsItself():
		return fmt.Sprintf(`JSON cannot fill %s; change the type, or tag the field json:"-"`, f.Type.Go)
	case f.Nested && item.Go == reflect.TypeFor[multipart.FileHeader]():
		return fmt.Sprintf("%s cannot hold an upload; use *multipart.FileHeader or a slice of them", f.Type.Go)
	case f.Nested && (f.In != InQuery && f.In != InForm || inner.Kind == wire.Any || !fitsNesting(item, f.Format)):
		return fmt.Sprintf("%s cannot be read from text; use a string, number, bool, time, duration, encoding.TextUnmarshaler "+
			"or a slice of them, or in a query or form a struct or map of them", f.Type.Go)
	case f.In == InHeader && strings.EqualFold(f.Name, "Host"):
		return "net/http keeps Host apart from the headers; read req.HTTP().Host"
	}
	return ""
}

func (r *reader) checkDefault(owner reflect.Type, f Field) {
	if f.Default == "" {
		return
	}
	value := reflect.New(f.Type.Go).Elem()
	if f.File {
		r.mistake(owner, f.GoName, "default:%q: an upload cannot have a default; remove it", f.Default)
	} else if err := f.SetDefault(value); err != nil {
		r.mistake(owner, f.GoName, "default:%q: %v", f.Default, err)
	} else if message, broken := r.binder.rules.CheckValue(value, validation.Tag(f.Tag)); broken {
		r.mistake(owner, f.GoName, "default:%q: the default breaks the field's own rules, as %s; change one of them", f.Default, message)
	}
}

// visibleFields drops the JSON fields that an outer one hides, as Go does, and reports any other shared name.
func (r *reader) visibleFields() []Field {
	var visible []Field
	for _, f := range r.fields {
		rivals := func(g Field) bool {
			return g.In == f.In && (g.Name == f.Name || (f.In == InHeader && strings.EqualFold(g.Name, f.Name)))
		}
		if f.In == InJSON && slices.ContainsFunc(r.fields, func(g Field) bool { return rivals(g) && len(g.Index) < len(f.Index) }) {
			continue
		}
		if j := slices.IndexFunc(visible, f.sharesWholeBody); j >= 0 {
			r.mistake(r.root.Go, f.GoName, `field %s reads the body too, and body:"" takes all of it; keep one of them`, visible[j].GoName)
			continue
		}
		if j := slices.IndexFunc(visible, rivals); j >= 0 {
			r.mistake(r.root.Go, f.GoName, "%s:%q: field %s has the same name; rename one", f.In, f.Name, visible[j].GoName)
			continue
		}
		visible = append(visible, f)
	}
	return visible
}

func (f Field) sharesWholeBody(g Field) bool {
	inBody := func(l Location) bool { return l == InBody || l == InJSON || l == InForm }
	return f.In == InBody && inBody(g.In) || g.In == InBody && inBody(f.In)
}
