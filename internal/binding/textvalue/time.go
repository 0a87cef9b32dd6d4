package textvalue

import (
	"cmp"
	"encoding/json"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"time"
)

var timeType = reflect.TypeFor[time.Time]()

// ReadsTime reports whether t is read by the options for times: time.Time, and a type that is defined as one
// and has no way of its own.
func (o Options) ReadsTime(t reflect.Type) bool {
	if t == timeType {
		return !o.PreferText
	}
	ownJSON := reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]())
	return o.Param && t.Kind() == reflect.Struct && t.ConvertibleTo(timeType) &&
		!o.ReadsParam(t) && !IsUnmarshaler(t) && (!ownJSON || o.TimeFormat != "")
}

// UnixUnit returns what a time_format counts since 1970, such as "seconds", or "" if it is a layout.
func UnixUnit(format string) string { return epochs[strings.ToLower(format)].unit }

var epochs = map[string]struct {
	unit string
	time func(int64) time.Time
}{
	"unix":      {"seconds", func(n int64) time.Time { return time.Unix(n, 0) }},
	"unixmilli": {"milliseconds", time.UnixMilli},
	"unixmicro": {"microseconds", time.UnixMicro},
	"unixnano":  {"nanoseconds", func(n int64) time.Time { return time.Unix(0, n) }},
}

// TimeExample is a time in the given layout.
func TimeExample(layout string) string {
	return time.Date(2024, time.May, 17, 9, 30, 0, 0, time.UTC).Format(layout)
}

func timeParser(opts Options) Parser {
	parse, want := timeFormat(opts)
	return Parser{Want: want, Parse: func(v reflect.Value, text string) error {
		t, err := parse(text)
		if target, ok := reflect.TypeAssert[*time.Time](v.Addr()); ok {
			*target = t
		} else {
			v.Set(reflect.ValueOf(t).Convert(v.Type()))
		}
		return err
	}}
}

func timeFormat(opts Options) (parse func(string) (time.Time, error), want string) {
	layout, zone := opts.TimeFormat, cmp.Or(opts.Zone, time.UTC)
	if epoch, ok := epochs[strings.ToLower(layout)]; ok {
		return func(text string) (time.Time, error) {
			n, err := strconv.ParseInt(text, 10, 64)
			return epoch.time(n).In(zone), err
		}, "a Unix time in " + epoch.unit
	}
	if layout != "" {
		return func(text string) (time.Time, error) { return time.ParseInLocation(layout, text, zone) },
			"a time such as " + TimeExample(layout)
	}
	want = "a time such as 2024-05-17T09:30:00Z, or a date such as 2024-05-17"
	if !opts.Header {
		return func(text string) (time.Time, error) { return parseTime(text, zone) }, want
	}
	return func(text string) (time.Time, error) {
		if t, err := http.ParseTime(text); err == nil {
			return t.UTC(), nil
		}
		if t, err := time.ParseInLocation(time.RFC1123Z, text, zone); err == nil {
			return t, nil
		}
		return parseTime(text, zone)
	}, "an HTTP date such as " + TimeExample(http.TimeFormat) + ", " + want
}

func parseTime(text string, zone *time.Location) (time.Time, error) {
	if len(text) == len(time.DateOnly) {
		return time.ParseInLocation(time.DateOnly, text, zone)
	}
	// The + of an offset that was not escaped in a URL arrives as a space, and can mean nothing else.
	if sign := len(text) - len("+00:00"); sign > len(time.DateOnly) && text[sign] == ' ' {
		text = text[:sign] + "+" + text[sign+1:]
	}
	return time.ParseInLocation(time.RFC3339, text, zone)
}
