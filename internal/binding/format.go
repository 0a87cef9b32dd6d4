package binding

import (
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/binding/textvalue"
)

// Gin's tags for the format of text.
const (
	tagTimeFormat   = "time_format"
	tagTimeUTC      = "time_utc"
	tagTimeLocation = "time_location"
	tagCollection   = "collection_format"
)

var formatTags = []string{tagTimeFormat, tagTimeUTC, tagTimeLocation, tagCollection}

// textParser is the one value that Gin knows for the option parser.
const textParser = "encoding.TextUnmarshaler"

// textOptions passes over a tag that it cannot read, which checkEffects warns of.
func textOptions(tag reflect.StructTag, in Location) textvalue.Options {
	opts := textvalue.Options{
		Param: true, Header: in == InHeader,
		PreferText: textOption(tag, "parser") == textParser, TimeFormat: tag.Get(tagTimeFormat),
	}
	if _, known := textvalue.Separator(tag.Get(tagCollection)); known {
		opts.Collection = tag.Get(tagCollection)
	}
	opts.TrimItems = opts.Header && opts.Collection == ""
	if utc, err := strconv.ParseBool(tag.Get(tagTimeUTC)); err == nil && !utc {
		opts.Zone = time.Local
	}
	if name := tag.Get(tagTimeLocation); name != "" {
		opts.Zone, _ = time.LoadLocation(name)
	}
	return opts
}

// textOption returns the value of an option such as default=1, in any source tag but json.
func textOption(tag reflect.StructTag, name string) string {
	for _, source := range sourcetag.Of(reflect.StructField{Tag: tag}) {
		for _, option := range source.Options {
			if value, ok := strings.CutPrefix(option, name+"="); ok && Location(source.In).IsText() {
				return value
			}
		}
	}
	return ""
}
