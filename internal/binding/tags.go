package binding

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/gibson/gibson/internal/suggest"
	"github.com/gibson/gibson/internal/tags"
	"github.com/gibson/gibson/internal/wire"
)

// A tag that cannot do what it says is a mistake. One that is idle, where the field is read as its author meant all
// the same, gets a warning.

var formatTags = []string{wire.TagTimeFormat, wire.TagTimeUTC, wire.TagTimeLocation, wire.TagCollection}

// verdict is what is wrong with a tag, or nothing.
type verdict struct {
	text string
	idle bool
}

func wrong(format string, args ...any) verdict { return verdict{text: fmt.Sprintf(format, args...)} }
func idle(format string, args ...any) verdict  { return verdict{fmt.Sprintf(format, args...), true} }

// judge reports v about the field f of owner. tag is the one that it is about, as it is written.
func (r *reader) judge(owner reflect.Type, f Field, tag any, v verdict) {
	switch {
	case v.text == "":
	case v.idle:
		r.warnings = addOnce(r.warnings, fieldError(owner, f.GoName, "%s: %s", tag, v.text))
	default:
		r.mistake(owner, f.GoName, "%s: %s", tag, v.text)
	}
}

func (r *reader) checkEmbeddedTags(owner reflect.Type, sf reflect.StructField) {
	for _, key := range append([]string{"default"}, formatTags...) {
		if value := sf.Tag.Get(key); value != "" {
			r.mistake(owner, sf.Name, "%s:%q has no effect on an embedded struct; put it on the fields", key, value)
		}
	}
}

// checkFormat checks the tags for the format of text.
func (r *reader) checkFormat(owner reflect.Type, f Field) {
	pairs, _ := tags.Parse(string(f.Tag)) // a malformed tag is a mistake already
	for _, pair := range pairs {
		var v verdict
		switch meant := suggest.Typo(pair.Key, formatTags); {
		case meant == "" || pair.Value == "":
		case meant != pair.Key:
			v = wrong("the key is not known; did you mean %q?", meant)
		case meant == wire.TagCollection:
			v = judgeCollection(f, pair.Value)
		default:
			v = judgeTime(f, pair)
		}
		r.judge(owner, f, fmt.Sprintf("%s:%q", pair.Key, pair.Value), v)
	}
}

func judgeCollection(f Field, format string) verdict {
	item, listed := f.Format.Item(f.Type)
	_, textual := item.Parser(f.Format)
	switch _, known := wire.Separator(format); {
	case !known:
		return wrong("the format is not known; write multi, csv, ssv, tsv or pipes")
	case !f.In.IsText():
		return idle("only JSON fills the field, where a list is an array; remove the tag")
	case listed && (textual || format == wire.Multi):
		return verdict{}
	case f.Format.ReadsItself(item):
		return idle("%s reads the whole text itself, so nothing is split; remove the tag", item.Go)
	}
	return idle("%s is not a list of single values, so nothing is split; remove the tag", f.Type.Go)
}

func judgeTime(f Field, tag tags.Pair) verdict {
	item, _ := f.Format.Item(f.Type)
	switch {
	case f.In.IsText() && f.Format.ReadsItself(item), !f.In.IsText() && item.ReadsItself():
		return wrong("%s is read by its own method, which does not see the tag; remove it, or use time.Time", item.Go)
	case item.Kind != wire.Time && tag.Key == wire.TagTimeFormat:
		return wrong("time_format needs a time.Time, not %s; remove it", item.Go)
	case item.Kind != wire.Time:
		return idle("it has no effect on %s; remove it, or use time.Time", item.Go)
	case tag.Key == wire.TagTimeLocation && f.Format.Zone == nil:
		return wrong(`the zone is not known; write a name such as Asia/Tokyo, and import _ "time/tzdata" where the system has no zones`)
	case tag.Key == wire.TagTimeUTC:
		utc, err := strconv.ParseBool(tag.Value)
		if err != nil {
			return wrong("the value is neither true nor false; write 1 or 0")
		}
		if zone := f.Format.Zone; utc && zone != nil && zone != time.UTC {
			return wrong("time_location names another zone; remove one of them")
		}
	case tag.Key == wire.TagTimeFormat && wire.UnixUnit(tag.Value) == "" && !isLayout(tag.Value):
		return wrong("this is not a layout of Go; write Go's reference time in your format, such as 2006-01-02 15:04:05")
	}
	return verdict{}
}

// isLayout is false for a layout in another language's notation, or the name of one, which reads only itself or nothing.
func isLayout(layout string) bool {
	example := wire.TimeExample(layout)
	_, err := time.Parse(layout, example)
	return err == nil && example != layout && !strings.HasPrefix(layout, "RFC")
}

// checkOptions checks what follows the name in each source tag.
func (r *reader) checkOptions(owner reflect.Type, f Field) {
	for _, source := range f.sources() {
		for _, option := range source.Options {
			switch {
			case Location(source.In) != InJSON:
				r.judge(owner, f, source, judgeTextOption(f, option))
			case f.In == InJSON || f.In == InForm: // else the tag is for encoding
				r.judge(owner, f, source, judgeJSONOption(option))
			}
		}
	}
}

func judgeTextOption(f Field, option string) verdict {
	item, _ := f.Format.Item(f.Type)
	switch name, value, _ := strings.Cut(option, "="); {
	case option == "", option == "omitempty": // for the libraries that write a query from a struct
	case name == "default":
		if own := f.Tag.Get("default"); own != "" && own != value {
			return wrong("default:%q says otherwise; keep one of them", own)
		}
	case name == "parser" && value != wire.TextParser:
		return wrong("the parser is not known; write parser=%s", wire.TextParser)
	case name == "parser":
		if !item.Has(wire.UnmarshalText) {
			return wrong("%s has no UnmarshalText; add one, or remove the option", item.Go)
		}
	case wire.TextOption(f.Tag, "default") != "":
		return wrong("a comma ends the default before %q; put semicolons between items, or use the default tag", option)
	default:
		return unknownOption(option)
	}
	return verdict{}
}

func judgeJSONOption(option string) verdict {
	switch {
	case slices.Contains([]string{"", "omitempty", "omitzero", "string"}, option), wire.OnJSONv2 && wire.IsV2Option(option):
		return verdict{}
	case suggest.Typo(option, []string{"omitempty", "omitzero"}) != "":
		return idle("the option %q is not known, so it is ignored; remove it", option)
	}
	return unknownOption(option)
}

func unknownOption(option string) verdict {
	fix := "remove it"
	if value, ok := strings.CutPrefix(option, "default="); ok {
		fix = fmt.Sprintf("write default:%q", value)
	} else if option == "required" {
		fix = `write validate:"required"`
	}
	return wrong("the option %q is not known; %s", option, fix)
}

// checkSources finds a source tag that is never read. The same name for query and form suits a type that Gin binds too.
func (r *reader) checkSources(owner reflect.Type, f Field) {
	const alone = "the field is read from the %s alone, so a form never fills it; remove the tag, or declare a field for each"
	for _, source := range f.sources() {
		switch {
		case Location(source.In) != InForm, f.In == InForm, f.In == InQuery && f.Name == source.Name:
		case f.In == InPath: // which always has a value
			r.judge(owner, f, source, idle(alone, f.In))
		default:
			r.judge(owner, f, source, wrong(alone, f.In))
		}
	}
	if (f.In == InHeader || f.In == InCookie) && !httpguts.ValidHeaderFieldName(f.Name) {
		r.mistake(owner, f.GoName, "%s:%q: no %[1]s can have this name; leave out spaces, colons and the like", f.In, f.Name)
	}
	if name := f.Tag.Get("body"); name != "" && name != "-" {
		r.judge(owner, f, fmt.Sprintf("body:%q", name), idle(`the whole body has no name, so the tag is ignored; remove it, or write body:"" alone`))
	}
}
