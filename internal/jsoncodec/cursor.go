package jsoncodec

// referenceDepth is the nesting past which encoding/json refuses a document.
const referenceDepth = 10000

// Mistake returns the offset of the first byte at which data stops being one JSON value, which is len(data) if it
// is cut short, and whether a whole value comes before that. The offset is -1 for valid JSON.
// The offsets in the errors of encoding/json are no use here, as they differ between its versions.
func Mistake(data []byte) (at int, afterValue bool) {
	s := scanner{data: data}
	if !s.skip(maxDepth - referenceDepth + 1) {
		return s.pos, false
	}
	if s.peek(); s.pos < len(data) {
		return s.pos, true
	}
	return -1, true
}

// Cursor moves once through a document that is known to be valid.
type Cursor struct{ s scanner }

// NewCursor returns a Cursor at the start of data.
func NewCursor(data []byte) Cursor { return Cursor{scanner{data: data}} }

// Peek returns the first byte of the next value, or 0 at the end.
func (c *Cursor) Peek() byte { return c.s.peek() }

// Offset is how many bytes the Cursor has passed.
func (c *Cursor) Offset() int { return c.s.pos }

// Stop moves to the end of the document.
func (c *Cursor) Stop() { c.s.pos = len(c.s.data) }

// Skip passes the next value and returns its text.
func (c *Cursor) Skip() []byte {
	c.s.peek()
	start := c.s.pos
	if !c.s.skip(maxDepth - referenceDepth) {
		c.Stop() // another codec has accepted more than JSON
	}
	return c.s.data[start:c.s.pos]
}

// Enter moves into the array or object that comes next.
func (c *Cursor) Enter() { _ = c.s.take('[') || c.s.take('{') }

// More reports whether the array or object that the Cursor is in has another item, and leaves it if not.
func (c *Cursor) More() bool {
	next := c.s.peek()
	if next == ',' || next == '}' || next == ']' {
		c.s.pos++
	}
	return next != '}' && next != ']' && next != 0
}

// Key reads the name of a member, and moves to its value.
func (c *Cursor) Key() []byte {
	key, ok := c.s.text()
	if !ok || !c.s.take(':') {
		c.Stop()
	}
	return key
}

// Unquote returns the value of a JSON string, which may be a part of it.
func Unquote(quoted []byte) []byte {
	s := scanner{data: quoted}
	text, _ := s.text()
	return text
}
