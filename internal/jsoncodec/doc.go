// Package jsoncodec gives the results and errors of encoding/json in less time.
//
//	buf, err := jsoncodec.Append(buf[:0], books)
//	err = jsoncodec.Unmarshal(body, &input)
//
// Each type is planned once, with reflect and without unsafe. The plans cover the usual shapes and leave
// the rest to encoding/json itself, so that its answer is the answer.
//
// # Encoding
//
// An unusual value (a map with other keys than strings, NaN, a channel, a marshaler's output that needs
// compacting) is handed over alone. Only a cycle or another unsupported value makes encoding/json start
// from the top, so a marshaler never runs twice for an encoding that succeeds.
//
// # Decoding
//
// A first pass checks the syntax and that every value fits its place, and writes nothing. A document that
// fails it, or reaches an unusual place (an array, base64, the option "string", a filled interface), goes
// to encoding/json whole. Otherwise a second pass stores the values. An unmarshaler runs once either way.
//
// # The second version of encoding/json
//
// From Go 1.27, and under GOEXPERIMENT=jsonv2 before it, encoding/json rests on its second version, and the
// build tag goexperiment.jsonv2 is set. The plans then give that version's results, and hand it each type
// with a method or a tag option that only it knows, such as MarshalJSONTo or format.
//
// # Other codecs
//
// Under Gin's build tags sonic, go_json and jsoniter, Gin's codec does the work, with its own behaviour.
//
// No library is the default because each differed from encoding/json when tried:
//
//   - goccy/go-json v0.10.5 ignores omitzero, writes 1e-07 and \u0008, accepts {"x":[1,,]} and raw line
//     breaks in strings, and reads 18446744073709551616 into a uint64 as 0 without an error.
//   - segmentio/encoding v0.5.4 ignores omitzero, turns the invalid RawMessage 01 into 0, and stops at
//     the first value of a wrong type.
//   - sonic v1.15.0, with ConfigStd, writes \u0008, stops at an integer that overflows, and does not name
//     the field in a json.UnmarshalTypeError.
package jsoncodec
