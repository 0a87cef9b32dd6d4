package jsonbody

import (
	"iter"

	"github.com/gibson/gibson/internal/jsoncodec"
)

// Scalars yields the strings, numbers and booleans at the top of the valid JSON object in data, as text.
func Scalars(data []byte) iter.Seq2[string, string] {
	return func(yield func(key, text string) bool) {
		c := jsoncodec.NewCursor(data)
		if c.Peek() != '{' {
			return
		}
		for c.Enter(); c.More(); {
			key, value := c.Key(), c.Skip()
			switch value[0] {
			case '{', '[', 'n':
				continue
			case '"':
				value = jsoncodec.Unquote(value)
			}
			if !yield(string(key), string(value)) {
				return
			}
		}
	}
}
