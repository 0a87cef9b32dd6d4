//go:build goexperiment.jsonv2

package wire

// OnJSONv2 says that encoding/json rests on its second version, which differs in corners.
const OnJSONv2 = true
