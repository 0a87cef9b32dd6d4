//go:build goexperiment.jsonv2

package jsoncodec

// onJSONv2 says that encoding/json rests on its second version, which differs in corners.
const onJSONv2 = true
