//go:build !goexperiment.jsonv2

package jsoncodec

const onJSONv2 = false
