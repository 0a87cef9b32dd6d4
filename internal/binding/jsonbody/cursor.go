package jsonbody

import (
	"bytes"
	"encoding/json"
	"iter"
)

// cursor moves once through text that is known to be valid JSON.
type cursor struct {
	data []byte
	pos  int
}

// peek moves to the next token and returns its first byte, or 0 at the end.
func (c *cursor) peek() byte {
	for ; c.pos < len(c.data); c.pos++ {
		if b := c.data[c.pos]; b > ' ' && b != ',' && b != ':' {
			return b
		}
	}
	return 0
}

// skip moves past the next value and returns its text.
func (c *cursor) skip() []byte {
	c.peek()
	start := c.pos
	for depth := 0; c.pos < len(c.data); {
		switch c.peek() {
		case '"':
			c.skipString()
		case '{', '[':
			depth++
			c.pos++
		case '}', ']':
			depth--
			c.pos++
		default:
			c.skipLiteral()
		}
		if depth <= 0 {
			break
		}
	}
	return c.data[start:min(c.pos, len(c.data))]
}

func (c *cursor) skipString() {
	for c.pos++; c.pos < len(c.data) && c.data[c.pos] != '"'; c.pos++ {
		if c.data[c.pos] == '\\' {
			c.pos++
		}
	}
	c.pos++
}

func (c *cursor) skipLiteral() {
	for ; c.pos < len(c.data); c.pos++ {
		if b := c.data[c.pos]; b <= ' ' || b == ',' || b == '}' || b == ']' {
			return
		}
	}
}

// more reports whether the array or object that the cursor is in has another item, and leaves it if not.
func (c *cursor) more() bool {
	if b := c.peek(); b != '}' && b != ']' && b != 0 {
		return true
	}
	c.pos++
	return false
}

// key reads the name of a member.
func (c *cursor) key() []byte { return unquote(c.skip()) }

func unquote(quoted []byte) []byte {
	if len(quoted) >= 2 && bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	var s string
	_ = json.Unmarshal(quoted, &s) // it is valid
	return []byte(s)
}

// Scalars yields the strings, numbers and booleans at the top of the valid JSON object in data, as text.
func Scalars(data []byte) iter.Seq2[string, string] {
	return func(yield func(key, text string) bool) {
		c := cursor{data: data}
		if c.peek() != '{' {
			return
		}
		for c.pos++; c.more(); {
			key, value := c.key(), c.skip()
			switch value[0] {
			case '{', '[', 'n':
				continue
			case '"':
				value = unquote(value)
			}
			if !yield(string(key), string(value)) {
				return
			}
		}
	}
}
