//go:build goexperiment.jsonv2

package jsonenc_test

import (
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// streamed has the methods of both versions, which differ so that the wrong choice shows.
type streamed struct{ Text string }

func (streamed) MarshalJSON() ([]byte, error) { return []byte(`"first"`), nil }
func (*streamed) UnmarshalJSON([]byte) error  { return errRefused }

func (s *streamed) MarshalJSONTo(enc *jsontext.Encoder) error {
	return enc.WriteToken(jsontext.String("second " + s.Text))
}

func (s *streamed) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	value, err := dec.ReadValue()
	s.Text += string(value)
	return err
}

type appended int

func (a appended) AppendText(b []byte) ([]byte, error) { return fmt.Appendf(b, "#%d", a), nil }

type formatted struct {
	Day  time.Time      `json:"day,format:DateOnly"`
	Rest map[string]int `json:",inline"`
}

func init() {
	// The second version never returns from decoding an array into a slice of a type that JSON does not have.
	leafTypes = slices.DeleteFunc(leafTypes, func(t reflect.Type) bool { return t.Kind() == reflect.Complex64 })
	leafTypes = append(leafTypes, reflect.TypeFor[streamed](), reflect.TypeFor[appended](), reflect.TypeFor[formatted](), reflect.TypeFor[netip.Addr]())
}
