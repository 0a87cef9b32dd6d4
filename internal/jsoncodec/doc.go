// Package jsoncodec encodes and decodes JSON exactly as encoding/json does.
package jsoncodec
