package binding

import (
	"fmt"
	"mime/multipart"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/tags"
	"github.com/gibson/gibson/internal/validation"
)

// reader turns the tags of one input into Fields and mistakes.
type reader struct {
	binder    *Binder
	root      reflect.Type
	within    []reflect.Type // the embedded structs being read
	fields    []Field
	unsourced []Field
	provided  []Provided
	embedded  [][]int
	nests     map[nestKey]*nest
	mistakes  []error
	warnings  []error
}

func (r *reader) mistake(owner reflect.Type, field, format string, args ...any) {
	r.mistakes = addOnce(r.mistakes, fieldError(owner, field, format, args...))
}

func (r *reader) warn(owner reflect.Type, field, format string, args ...any) {
	r.warnings = addOnce(r.warnings, fieldError(owner, field, format, args...))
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
		sources := sourcetag.Of(sf)
		switch {
		case sourcetag.Provided(sf):
			r.readProvided(t, sf, sources)
		case sourcetag.Flattened(sf):
			r.checkEmbeddedEffects(t, sf)
			r.readEmbedded(t, sf, noJSON || sf.Tag.Get("json") == "-")
		case !sf.IsExported() && sources != nil:
			r.mistake(t, sf.Name, "%s: an unexported field cannot be filled; export it", sources[0])
		case !sf.IsExported():
		case sources != nil:
			r.readField(t, sf, sources, noJSON)
		case noJSON || sourcetag.Excluded(sf):
			if f := r.withDefault(t, describe(sf, sf.Index, "", "")); f.fill != nil {
				r.unsourced = append(r.unsourced, f)
			}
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
		case noJSON && !sourcetag.Any(t) && !slices.ContainsFunc(reflect.VisibleFields(t), sourcetag.Provided):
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

func (r *reader) readField(owner reflect.Type, sf reflect.StructField, sources []sourcetag.Tag, noJSON bool) {
	if last := sources[len(sources)-1]; Location(last.In) == InBody && len(sources) > 1 {
		r.mistake(owner, sf.Name, "%s and %s: the whole body has no other source; remove one", last, sources[0])
		return
	}
	if !sources[0].InBody() {
		another := func(s sourcetag.Tag) bool { return !s.InBody() && (s.In != sources[0].In || s.Name != sources[0].Name) }
		if i := slices.IndexFunc(sources, another); i >= 0 {
			r.mistake(owner, sf.Name, "%s and %s: a field has one source outside the body; declare a field for each", sources[0], sources[i])
		}
		sources = sources[:1]
	}
	var filled []Field
	for _, s := range sources {
		f := describe(sf, sf.Index, Location(s.In), s.Name)
		if f.In == InJSON && (noJSON || (f.File && len(sources) > 1)) {
			continue
		}
		f.Quoted = f.In == InJSON && isQuoted(sf)
		if problem := misfit(f); problem != "" {
			r.mistake(owner, sf.Name, "%s: %s", s, problem)
			continue
		}
		filled = append(filled, r.withDefault(owner, f))
	}
	if r.fields = append(r.fields, filled...); filled != nil {
		r.checkEffects(owner, sf, filled[len(filled)-1]) // of json and form, the form reads more tags
	}
}

// misfit says why f cannot be read from its location, or nothing.
func misfit(f Field) string {
	inner, _ := optional.Unwrap(f.Type)
	item, _ := f.Text.Item(f.Type)
	switch {
	case f.File && f.In != InForm:
		return "an upload comes in a form; use the form tag"
	case f.In == InBody && inner == reflect.TypeFor[[]byte]():
		return "the body is read as JSON; use json.RawMessage for its text, or req.Body() for other bytes"
	case !f.In.IsText() && !fitsJSON(inner):
		return fmt.Sprintf(`JSON cannot fill %s; change the type, or tag the field json:"-"`, f.Type)
	case f.Nested && item == reflect.TypeFor[multipart.FileHeader]():
		return fmt.Sprintf("%s cannot hold an upload; use *multipart.FileHeader or a slice of them", f.Type)
	case f.Nested && (f.In != InQuery && f.In != InForm || inner.Kind() == reflect.Interface || !fitsNesting(item, f.Text)):
		return fmt.Sprintf("%s cannot be read from text; use a string, number, bool, time, duration, encoding.TextUnmarshaler "+
			"or a slice of them, or in a query or form a struct or map of them", f.Type)
	case f.In == InHeader && strings.EqualFold(f.Name, "Host"):
		return "net/http keeps Host apart from the headers; read req.HTTP().Host"
	case f.Text.TimeFormat != "" && !f.File && item.PkgPath() == "":
		return fmt.Sprintf("time_format needs a time.Time, not %s; remove it", f.Type)
	}
	return ""
}

func fitsJSON(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Chan, reflect.Func, reflect.Complex64, reflect.Complex128:
		return jsonbody.DecodesItself(t)
	case reflect.Interface:
		return t.NumMethod() == 0
	}
	return true
}

func (r *reader) withDefault(owner reflect.Type, f Field) Field {
	var err error
	if f.fill, err = planDefault(f); err != nil {
		if f.fill = plainDefault(f); f.fill == nil {
			r.mistake(owner, f.GoName, "default:%q: %v", f.Default, err)
		} else {
			r.warn(owner, f.GoName, "default:%q: a request could not send this, so it is read without the field's own format; "+
				"write it as a request would", f.Default)
		}
	}
	if f.fill != nil {
		value := reflect.New(f.Type).Elem()
		f.fill(value)
		if message, broken := r.binder.rules.CheckValue(value, validation.Tag(f.Tag)); broken {
			r.mistake(owner, f.GoName, "default:%q: the default breaks the field's own rules, as %s; change one of them", f.Default, message)
		}
	}
	return f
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
			r.mistake(r.root, f.GoName, `field %s reads the body too, and body:"" takes all of it; keep one of them`, visible[j].GoName)
			continue
		}
		if j := slices.IndexFunc(visible, rivals); j >= 0 {
			r.mistake(r.root, f.GoName, "%s:%q: field %s has the same name; rename one", f.In, f.Name, visible[j].GoName)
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

// jsonMember checks a member of a struct inside JSON, and returns its default.
func (r *reader) jsonMember(owner reflect.Type, member jsoncodec.Field) jsonbody.Default {
	sf := owner.FieldByIndex(member.Index)
	r.checkInside(owner, sf, InJSON, "the JSON body")
	f := describe(sf, member.Index, InJSON, member.Name)
	f.Quoted = member.Quoted
	r.checkMemberEffects(owner, sf, f)
	return r.withDefault(owner, f).fill
}

// checkInside refuses the sources that only a field of the input itself can have.
func (r *reader) checkInside(owner reflect.Type, sf reflect.StructField, in Location, place string) {
	const problem = "%s: the struct is inside %s of %s, where this tag has no effect; embed the struct, or move the field to the input"
	r.checkKeys(owner, sf)
	for _, s := range sourcetag.Of(sf) {
		if l := Location(s.In); l != in && l != InJSON && l != InForm {
			r.mistake(owner, sf.Name, problem, s, place, validation.TypeName(r.root))
			break
		}
	}
}
