package wire

import (
	"reflect"
	"strconv"
	"time"
)

// Gin's tags for the format of text, and the values that have a meaning here.
const (
	TagTimeFormat   = "time_format"
	TagTimeUTC      = "time_utc"
	TagTimeLocation = "time_location"
	TagCollection   = "collection_format"

	Multi      = "multi"                    // the collection_format that splits nothing
	TextParser = "encoding.TextUnmarshaler" // the one value of the option parser
)

// Format is what a field's tags and source add to its type, where it is read from text.
type Format struct {
	Param      bool           // UnmarshalParam counts
	Header     bool           // a time may be an HTTP date, and a list has spaces after its commas
	Form       bool           // people type it, so a string keeps its commas; pages send back a duration's nanoseconds
	PreferText bool           // UnmarshalText goes before all else
	TimeFormat string         // a layout, or unix, unixmilli, unixmicro or unixnano
	Zone       *time.Location // of a time that names none; nil for UTC
	Collection string         // a collection_format that Separator knows

	trimItems bool // spaces around the items of a list are not part of them, and blank ones are dropped
	noEmpty   bool // Gin's default= stands in for an empty string too
	key       bool // of a JSON object, which no method but UnmarshalText reads
}

// formatOf passes over a tag that it cannot read, which Build refuses.
func formatOf(tag reflect.StructTag) Format {
	f := Format{
		Param: true, PreferText: TextOption(tag, "parser") == TextParser, TimeFormat: tag.Get(TagTimeFormat),
		noEmpty: tag.Get("default") == "" && TextOption(tag, "default") != "",
	}
	if _, known := Separator(tag.Get(TagCollection)); known {
		f.Collection = tag.Get(TagCollection)
	}
	if utc, err := strconv.ParseBool(tag.Get(TagTimeUTC)); err == nil && !utc {
		f.Zone = time.Local
	}
	if name := tag.Get(TagTimeLocation); name != "" {
		f.Zone, _ = time.LoadLocation(name)
	}
	return f
}

// Separator returns what stands between the items of a list in one of Gin's collection formats, or in none.
func Separator(collection string) (separator string, known bool) {
	switch collection {
	case "", "csv":
		return ",", true
	case "ssv":
		return " ", true
	case "tsv":
		return "\t", true
	case "pipes":
		return "|", true
	}
	return "", collection == Multi
}

// ReadsParam reports whether text becomes a t by its UnmarshalParam.
func (f Format) ReadsParam(t *Type) bool {
	return f.Param && t.Has(UnmarshalParam) && (!f.PreferText || !t.Has(UnmarshalText))
}

// ReadsTime reports whether text becomes a t by the tags for times.
func (f Format) ReadsTime(t *Type) bool {
	if t.Go == timeType {
		return !f.PreferText
	}
	return t.Kind == Time && !f.ReadsParam(t) && !t.Has(UnmarshalText) && (!t.Has(ReadsJSON) || f.TimeFormat != "")
}

// ReadsItself reports whether one piece of text becomes a t by a method of its own. A method for JSON counts only
// on a single value, as a struct, a map or a list may come in several pieces.
func (f Format) ReadsItself(t *Type) bool {
	byJSON := t.Has(ReadsJSON) && !f.key && (t.Kind.IsScalar() || t.Kind == Null)
	return f.ReadsParam(t) || (t.Has(UnmarshalText) || byJSON) && !f.ReadsTime(t)
}

// inner returns t without the wrappers that leave the reading of text to what they hold.
func (f Format) inner(t *Type) *Type {
	for t.Kind >= Pointer && !f.ReadsItself(t) {
		t = t.Elem
	}
	return t
}

// single reports whether one piece of text fills a t that has no wrapper.
func (f Format) single(t *Type) bool {
	return t.Kind.IsScalar() || f.ReadsItself(t) || t.Kind == Bytes && f.Collection == "" && t.Elem.Go == reflect.TypeFor[byte]()
}

// Item returns the type that one piece of text is read into: t without its wrappers, lists and maps. listed says
// that the innermost of those is a list.
func (f Format) Item(t *Type) (item *Type, listed bool) {
	item = f.inner(t)
	for seen := map[*Type]bool{}; item.Elem != nil && !f.single(item) && !seen[item]; item = f.inner(item.Elem) {
		seen[item], listed = true, item.Kind != Map
	}
	return item, listed
}
