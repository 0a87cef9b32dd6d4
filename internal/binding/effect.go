package binding

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/suggest"
	"github.com/gibson/gibson/internal/tags"
)

// Warnings returns the tags and rules of the type that will not do what they seem to, joined.
func (p *Plan) Warnings() error { return p.warnings }

// BodilessWarnings returns what to add to Warnings if no route of the type takes a body.
func (p *Plan) BodilessWarnings() error {
	var warnings []error
	for _, s := range p.form {
		fix := fmt.Sprintf("write query:%q", s.Name)
		if s.File {
			fix = "take the upload on a POST or PUT"
		}
		warnings = append(warnings, fieldError(p.pointer.Elem(), s.GoName,
			"form:%q: only GET routes take this input, and form reads the body, so ?%s=… is ignored; %s", s.Name, s.Name, fix))
	}
	return errors.Join(warnings...)
}

// checkEffects warns of each tag of a field of the input that cannot do what it says. f is how the field is filled.
func (r *reader) checkEffects(owner reflect.Type, sf reflect.StructField, f Field) {
	r.warnOf(owner, sf, slices.Concat(formatProblems(f), optionProblems(sf, f), sourceProblems(sf, f), typeProblems(f)))
}

// checkMemberEffects is checkEffects for a member of a nested struct. That may belong to another
// library, so the options that Gibson does not know are left alone.
func (r *reader) checkMemberEffects(owner reflect.Type, sf reflect.StructField, f Field) {
	problems := formatProblems(f)
	if sources := sourcetag.Of(sf); f.In == InJSON && sources != nil && Location(sources[0].In) == InForm {
		problems = append(problems, fmt.Sprintf("%s: the struct is read as JSON, where the field goes by %q; add json:%q, or embed the struct",
			sources[0], f.Name, sources[0].Name))
	}
	r.warnOf(owner, sf, problems)
}

func (r *reader) checkEmbeddedEffects(owner reflect.Type, sf reflect.StructField) {
	for _, key := range append([]string{"default"}, formatTags...) {
		if value := sf.Tag.Get(key); value != "" {
			r.warn(owner, sf.Name, "%s:%q has no effect on an embedded struct; put it on the fields", key, value)
		}
	}
}

func (r *reader) warnOf(owner reflect.Type, sf reflect.StructField, problems []string) {
	for _, problem := range problems {
		r.warn(owner, sf.Name, "%s", problem)
	}
}

// formatProblems checks the tags for the format of text.
func formatProblems(f Field) (problems []string) {
	pairs, _ := tags.Parse(string(f.Tag)) // a malformed tag is a mistake already
	for _, pair := range pairs {
		var problem string
		switch meant := suggest.Typo(pair.Key, formatTags); {
		case meant == "" || pair.Value == "":
		case meant != pair.Key:
			problem = fmt.Sprintf("the key is not known, so it is ignored; did you mean %q?", meant)
		case f.In == "":
		case !f.In.IsText() && meant == tagCollection:
			problem = "only JSON fills the field, where a list is an array, so it has no effect; remove it"
		case !f.In.IsText():
			problem = "only JSON fills the field, where it has no effect; remove it, and for another format use a type with UnmarshalJSON"
		case meant == tagCollection:
			problem = collectionProblem(f, pair.Value)
		default:
			problem = timeProblem(f, pair)
		}
		if problem != "" {
			problems = append(problems, fmt.Sprintf("%s:%q: %s", pair.Key, pair.Value, problem))
		}
	}
	return problems
}

func collectionProblem(f Field, format string) string {
	item, listed := f.Text.Item(f.Type)
	_, textual := textvalue.For(item, f.Text)
	switch _, known := textvalue.Separator(format); {
	case !known:
		return "the format is not known, so the list is split at commas; write multi, csv, ssv, tsv or pipes"
	case listed && (textual || format == textvalue.Multi):
		return ""
	case f.Text.ReadsItself(item):
		return fmt.Sprintf("%s reads the whole text itself, so nothing is split; remove the tag", item)
	}
	return fmt.Sprintf("%s is not a list of single values, so nothing is split; remove the tag", f.Type)
}

func timeProblem(f Field, tag tags.Pair) string {
	item, _ := f.Text.Item(f.Type)
	switch {
	case f.Text.ReadsItself(item):
		return fmt.Sprintf("%s is read by its own method, which does not see the tag; remove it, or use time.Time", item)
	case !f.Text.ReadsTime(item):
		return fmt.Sprintf("it has no effect on %s; remove it, or use time.Time", item)
	case tag.Key == tagTimeLocation:
		if _, err := time.LoadLocation(tag.Value); err != nil {
			return `the zone is not known, so times are read as UTC; write a name such as Asia/Tokyo, ` +
				`and import _ "time/tzdata" where the system has no zones`
		}
	case tag.Key == tagTimeUTC:
		utc, err := strconv.ParseBool(tag.Value)
		if err != nil {
			return "the value is neither true nor false, so it is ignored; write 1 or 0"
		}
		if zone := f.Text.Zone; utc && zone != nil && zone != time.UTC {
			return "time_location goes before it, so it has no effect; remove one of them"
		}
	case textvalue.UnixUnit(tag.Value) == "":
		return layoutProblem(tag.Value)
	}
	return ""
}

func layoutProblem(layout string) string {
	// A layout in another language's notation, or the name of one, reads only itself or nothing.
	example := textvalue.TimeExample(layout)
	if _, err := time.Parse(layout, example); err != nil || example == layout || strings.HasPrefix(layout, "RFC") {
		return "this is not a layout of Go, so every time is refused; write Go's reference time in your format, such as 2006-01-02 15:04:05"
	}
	return ""
}

// optionProblems checks what follows the name in each source tag.
func optionProblems(sf reflect.StructField, f Field) (problems []string) {
	for _, source := range sourcetag.Of(sf) {
		check := textOptionProblem
		if Location(source.In) == InJSON {
			if f.In != InJSON && f.In != InForm {
				continue // the tag is for encoding
			}
			check = jsonOptionProblem
		}
		for _, option := range source.Options {
			if problem := check(sf, f, option); problem != "" {
				problems = append(problems, fmt.Sprintf("%s: %s", source, problem))
			}
		}
	}
	return problems
}

func textOptionProblem(sf reflect.StructField, f Field, option string) string {
	item, _ := f.Text.Item(f.Type)
	switch name, value, _ := strings.Cut(option, "="); {
	case option == "", option == "omitempty": // for the libraries that write a query from a struct
	case name == "default":
		if own := sf.Tag.Get("default"); own != "" && own != value {
			return fmt.Sprintf("default:%q goes before the option, which has no effect; keep one of them", own)
		}
	case name == "parser" && value != textParser:
		return "the parser is not known, so it is ignored; write parser=" + textParser
	case name == "parser":
		if !textvalue.IsUnmarshaler(item) {
			return fmt.Sprintf("%s has no UnmarshalText, so the parser is ignored; remove the option", item)
		}
	case textOption(sf.Tag, "default") != "":
		return fmt.Sprintf("a comma ends the default, so %q is ignored; put semicolons between items, or use the default tag", option)
	default:
		return unknownOption(option)
	}
	return ""
}

func jsonOptionProblem(sf reflect.StructField, _ Field, option string) string {
	switch inner, _ := optional.Unwrap(sf.Type); option {
	case "", "omitempty", "omitzero":
	case "string":
		if !isQuoted(sf) && !jsonbody.DecodesItself(inner) {
			return fmt.Sprintf(`the option "string" has no effect on %s, so a value in quotes is refused; remove it`, sf.Type)
		}
	default:
		return unknownOption(option)
	}
	return ""
}

func unknownOption(option string) string {
	fix := "remove it"
	if value, ok := strings.CutPrefix(option, "default="); ok {
		fix = fmt.Sprintf("write default:%q", value)
	} else if option == "required" {
		fix = `write validate:"required"`
	}
	return fmt.Sprintf("the option %q is not known, so it is ignored; %s", option, fix)
}

// sourceProblems finds a source tag that is never read. The same name for query and form suits a type that Gin binds too.
func sourceProblems(sf reflect.StructField, f Field) (problems []string) {
	for _, source := range sourcetag.Of(sf) {
		if Location(source.In) == InForm && f.In != InForm && (f.In != InQuery || f.Name != source.Name) {
			problems = append(problems, fmt.Sprintf("%s: the field is read from the %s alone, so a form never fills it; "+
				"remove the tag, or declare a field for each", source, f.In))
		}
	}
	if (f.In == InHeader || f.In == InCookie) && !httpguts.ValidHeaderFieldName(f.Name) {
		problems = append(problems, fmt.Sprintf("%s:%q: no %[1]s can have this name, so the field is never filled; leave out spaces, colons and the like", f.In, f.Name))
	}
	if name := sf.Tag.Get("body"); name != "" && name != "-" {
		problems = append(problems, fmt.Sprintf(`body:%q: the whole body has no name, so the tag is ignored; remove it, or write body:"" alone`, name))
	}
	return problems
}

// typeProblems finds a type that is not read as its author would think.
func typeProblems(f Field) []string {
	inner, _ := optional.Unwrap(f.Type)
	item, listed := f.Text.Item(f.Type)
	switch {
	case f.In == InForm && !f.Nested && listed && item.Kind() == reflect.String && !f.Text.ReadsItself(item) && f.Tag.Get(tagCollection) == "":
		return []string{fmt.Sprintf(`form:%q: a value such as "eggs, milk" is split at its commas, and blank values are dropped; `+
			`add collection_format:"multi" to keep each value whole, or "csv" to split it`, f.Name)}
	case !f.In.IsText() && inner.Kind() == reflect.Struct && inner.ConvertibleTo(reflect.TypeFor[time.Time]()) && !jsonbody.DecodesItself(inner):
		return []string{fmt.Sprintf("%s lacks the methods of time.Time, so JSON cannot fill it; give it UnmarshalText, or use time.Time", inner)}
	}
	return nil
}
