package derive

import (
	"encoding"
	"math/big"
	"mime/multipart"
	"net/http"
	"reflect"
	"time"

	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/wire"
)

func wellKnown(t *wire.Type, u use) *schema.Schema {
	const durationText = "such as 90s or 1h30m"
	inText := u.mode.has(text)
	switch {
	case t.Go == reflect.TypeFor[time.Time](), u.mode.has(input) && u.format.ReadsTime(t):
		return timeSchema(u)
	case t.Go == reflect.TypeFor[multipart.FileHeader]() && inText:
		// With the type string, a generated client would take only text.
		return &schema.Schema{Format: "binary", MediaType: "application/octet-stream"}
	case t.Go == reflect.TypeFor[big.Int]() && !inText:
		return schema.Of(schema.Integer)
	case u.quoted:
		return nil
	case t.Kind == wire.Number:
		return schema.Of(schema.Number)
	case t.Kind != wire.Duration:
		return nil
	case inText:
		return schema.Of(schema.String).Explain("A duration " + durationText + ".")
	case u.mode.has(input):
		return schema.Of(schema.String, schema.Integer).Explain("A duration " + durationText + ", or in nanoseconds.")
	}
	return schema.Formatted(schema.Integer, "int64").Explain("A duration in nanoseconds.")
}

func timeSchema(u use) *schema.Schema {
	if !u.mode.has(input) || u.format.PreferText {
		return schema.Formatted(schema.String, "date-time")
	}
	layout, described := u.format.TimeFormat, schema.Of(schema.String)
	switch unit := wire.UnixUnit(layout); {
	case unit != "":
		return schema.Formatted(schema.Integer, "int64").Explain("A Unix time in " + unit + ".")
	case layout == "" && u.format.Header:
		described.Explain("An HTTP date such as " + wire.TimeExample(http.TimeFormat) + ", or a time in RFC 3339.")
	case layout == "":
		described.AnyOf = []*schema.Schema{schema.Formatted(schema.String, "date-time"), schema.Formatted(schema.String, "date")}
	case schema.TimeFormat(layout) != "":
		described.Format = schema.TimeFormat(layout)
	default:
		described.Explain("A time such as " + wire.TimeExample(layout) + ".")
	}
	if zone := u.format.Zone; zone != nil && zone != time.Local {
		described.Explain("Without an offset it is read in " + zone.String() + ".")
	}
	return described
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
