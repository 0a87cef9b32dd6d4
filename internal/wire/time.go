package wire

import (
	"cmp"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"time"
)

var layouts = [...]string{
	time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", "2006-01-02T15:04Z07:00",
	"2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07",
	"2006-01-02T15:04:05 -0700 MST", "2006-01-02T15:04:05 -0700 -0700", // of Time.String
}

// ParseTime reads a date, or a time in RFC 3339 whose T may be a space and whose seconds and offset may be left out.
// One with no offset is in zone.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	const day = len(time.DateOnly)
	if len(text) <= day {
		return time.ParseInLocation(time.DateOnly, text, zone)
	}
	if text[day] == ' ' {
		text, _, _ = strings.Cut(text[:day]+"T"+text[day+1:], " m=")
	}
	// The + of an offset that was not escaped in a URL arrives as a space, and can mean nothing else.
	if sign := len(text) - len("+00:00"); sign > day && text[sign] == ' ' && text[sign+3] == ':' {
		text = text[:sign] + "+" + text[sign+1:]
	}
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, text, zone); err == nil {
			return t, nil
		}
	}
	return time.Time{}, ErrInvalid
}

// UnixUnit returns what a time_format counts since 1970, such as "seconds", or "" if it is a layout.
func UnixUnit(timeFormat string) string { return epochs[strings.ToLower(timeFormat)].unit }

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

func setTime(v reflect.Value, text string, f *Format) error {
	t, err := f.parseTime(text)
	if target, ok := reflect.TypeAssert[*time.Time](v.Addr()); ok {
		*target = t
	} else {
		v.Set(reflect.ValueOf(t).Convert(v.Type()))
	}
	return err
}

func (f *Format) parseTime(text string) (time.Time, error) {
	zone := cmp.Or(f.Zone, time.UTC)
	if f.TimeFormat != "" {
		epoch, counted := epochs[strings.ToLower(f.TimeFormat)]
		if !counted {
			return time.ParseInLocation(f.TimeFormat, text, zone)
		}
		n, err := strconv.ParseInt(text, 10, 64)
		return epoch.time(n).In(zone), err
	}
	if f.Header {
		if t, err := http.ParseTime(text); err == nil {
			return t.UTC(), nil
		}
		if t, err := time.ParseInLocation(time.RFC1123Z, text, zone); err == nil {
			return t, nil
		}
	}
	return ParseTime(text, zone)
}

func wantTime(f *Format) string {
	const usual = "a time such as 2024-05-17T09:30:00Z, or a date such as 2024-05-17"
	switch unit := UnixUnit(f.TimeFormat); {
	case unit != "":
		return "a Unix time in " + unit
	case f.TimeFormat != "":
		return "a time such as " + TimeExample(f.TimeFormat)
	case f.Header:
		return "an HTTP date such as " + TimeExample(http.TimeFormat) + ", " + usual
	}
	return usual
}
