package framework

import (
	"bytes"
	"encoding/json"

	"github.com/gibson/gibson/internal/jsonenc"
)

// Optional is an input field that tells absent from null from zero, as a PATCH needs:
//
//	{}             Set is false
//	{"nick":null}  Set and Null are true
//	{"nick":""}    Set is true, and Value is ""
//
// Validation rules apply to Value when it is set and not null. The rule required also refuses an Optional that
// is absent or null, and accepts false and 0. Query, header, cookie and form fields may be Optional too; they
// are never null.
type Optional[T any] struct {
	Value T    `gibson:"optional"` // the zero value when absent or null
	Set   bool // the field was sent, perhaps as null
	Null  bool // the field was sent as null
}

// IsZero reports whether the field is absent, so that the JSON option omitzero leaves it out.
func (o Optional[T]) IsZero() bool { return !o.Set }

// MarshalJSON encodes Value, or null if the field is absent or null.
func (o Optional[T]) MarshalJSON() ([]byte, error) {
	if !o.Set || o.Null {
		return []byte("null"), nil
	}
	return jsonenc.Append(nil, &o.Value)
}

// UnmarshalJSON records that the field was sent, and decodes anything but null into Value.
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	*o = Optional[T]{Set: true, Null: string(bytes.TrimSpace(data)) == "null"}
	if o.Null {
		return nil
	}
	return json.Unmarshal(data, &o.Value)
}

// ValidatorValue shows the field to go-playground/validator as a *T that is nil when absent or null, so that
// a rule on another field, such as required_with or gtfield, can name it.
func (o Optional[T]) ValidatorValue() any {
	if !o.Set || o.Null {
		return (*T)(nil)
	}
	return &o.Value
}
