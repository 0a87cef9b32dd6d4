package schema

import (
	"encoding"
	"encoding/json"
	"math/big"
	"mime/multipart"
	"net/http"
	"reflect"
	"time"

	"github.com/gibson/gibson/internal/binding/textvalue"
)

func wellKnown(t reflect.Type, u use) *Schema {
	const durationText = "such as 90s or 1h30m"
	switch {
	case t == reflect.TypeFor[time.Time](), u.text.ReadsTime(t):
		return timeSchema(u)
	case t == reflect.TypeFor[multipart.FileHeader]() && u.mode.has(text):
		return formatted(typeString, "binary")
	case t == reflect.TypeFor[big.Int]() && !u.mode.has(text):
		return of(typeInteger)
	case u.quoted:
		return nil
	case t == reflect.TypeFor[json.Number]():
		return of(typeNumber)
	case t != reflect.TypeFor[time.Duration]():
		return nil
	case u.mode.has(text):
		return &Schema{Type: types{typeString}, Description: "A duration " + durationText + "."}
	case u.mode.has(input):
		return &Schema{Type: types{typeString, typeInteger}, Description: "A duration " + durationText + ", or in nanoseconds."}
	}
	return &Schema{Type: types{typeInteger}, Format: "int64", Description: "A duration in nanoseconds."}
}

func timeSchema(u use) *Schema {
	if !u.mode.has(input) || u.text.PreferText {
		return formatted(typeString, "date-time")
	}
	layout, schema := u.text.TimeFormat, String()
	switch unit := textvalue.UnixUnit(layout); {
	case unit != "":
		return &Schema{Type: types{typeInteger}, Format: "int64", Description: "A Unix time in " + unit + "."}
	case layout == "" && u.text.Header:
		schema.Description = "An HTTP date such as " + textvalue.TimeExample(http.TimeFormat) + ", or a time in RFC 3339."
	case layout == "":
		schema.AnyOf = []*Schema{formatted(typeString, "date-time"), formatted(typeString, "date")}
	case layoutFormat(layout) != "":
		schema.Format = layoutFormat(layout)
	default:
		schema.Description = "A time such as " + textvalue.TimeExample(layout) + "."
	}
	if zone := u.text.Zone; zone != nil && zone != time.Local {
		schema.explain("Without an offset it is read in " + zone.String() + ".")
	}
	return schema
}

func layoutFormat(layout string) string {
	return map[string]string{time.DateOnly: "date", time.RFC3339: "date-time", time.RFC3339Nano: "date-time"}[layout]
}

// isUUID knows the UUID types of the common libraries by their shape, so as to link none of them.
func isUUID(t reflect.Type) bool {
	if t.Kind() != reflect.Array || t.Len() != 16 {
		return false
	}
	marshaler, ok := reflect.TypeAssert[encoding.TextMarshaler](reflect.New(t))
	if !ok {
		return false
	}
	zero, err := marshaler.MarshalText()
	return err == nil && string(zero) == "00000000-0000-0000-0000-000000000000"
}
