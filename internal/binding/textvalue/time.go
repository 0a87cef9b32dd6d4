package textvalue

import (
	"reflect"
	"strconv"
	"time"
)

func timeParser(format string) Parser {
	parse, want := timeFormat(format)
	return Parser{Want: want, Set: func(v reflect.Value, text string) bool {
		t, err := parse(text)
		target, _ := reflect.TypeAssert[*time.Time](v.Addr())
		*target = t
		return err == nil
	}}
}

func timeFormat(format string) (parse func(string) (time.Time, error), want string) {
	switch format {
	case "":
		return parseTime, "a time such as 2024-05-17T09:30:00Z, or a date such as 2024-05-17"
	case "unix":
		return sinceEpoch(func(n int64) time.Time { return time.Unix(n, 0) }), "a Unix time in seconds"
	case "unixmilli":
		return sinceEpoch(time.UnixMilli), "a Unix time in milliseconds"
	case "unixmicro":
		return sinceEpoch(time.UnixMicro), "a Unix time in microseconds"
	case "unixnano":
		return sinceEpoch(func(n int64) time.Time { return time.Unix(0, n) }), "a Unix time in nanoseconds"
	}
	example := time.Date(2024, time.May, 17, 9, 30, 0, 0, time.UTC).Format(format)
	return func(text string) (time.Time, error) { return time.Parse(format, text) }, "a time such as " + example
}

func sinceEpoch(convert func(int64) time.Time) func(string) (time.Time, error) {
	return func(text string) (time.Time, error) {
		n, err := strconv.ParseInt(text, 10, 64)
		return convert(n).UTC(), err
	}
}

func parseTime(text string) (time.Time, error) {
	if len(text) == len(time.DateOnly) {
		return time.Parse(time.DateOnly, text)
	}
	// The + of an offset that was not escaped in a URL arrives as a space, and can mean nothing else.
	if sign := len(text) - len("+00:00"); sign > len(time.DateOnly) && text[sign] == ' ' {
		text = text[:sign] + "+" + text[sign+1:]
	}
	return time.Parse(time.RFC3339, text)
}
