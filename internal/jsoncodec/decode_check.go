package jsoncodec

import (
	"bytes"
	"reflect"
	"strconv"
	"time"
)

// checker is the first pass over a document. It writes nothing and calls no unmarshaler, so that
// encoding/json can take over from an untouched value.
type checker struct {
	scanner
	intoInterface bool
}

// accepts reports whether data is valid and every part of it fits its place in v.
func (p *target) accepts(data []byte, v reflect.Value) bool {
	c := checker{scanner: scanner{data: data}}
	if !c.fits(p, 0) {
		return false
	}
	c.peek()
	// encoding/json decodes through a pointer that an interface already holds; a zero value has none.
	return c.pos == len(data) && (!c.intoInterface || v.IsZero())
}

func (c *checker) fits(p *target, depth int) bool {
	first := c.peek()
	switch {
	case p.kind == unplanned:
		return false
	case p.kind == toAny:
		c.intoInterface = true
		return c.fitsAny(depth)
	case first == 'n', p.kind == toUnmarshaler:
		return c.skip(depth)
	}
	switch p.kind {
	case toBool:
		return c.keyword("true") || c.keyword("false")
	case toInt:
		_, ok := parseInt(c.number(), p.bits)
		return ok
	case toUint:
		_, ok := parseUint(c.number(), p.bits)
		return ok
	case toFloat:
		return fitsFloat(c.number(), p.bits)
	case toNumber:
		return c.number() != nil
	case toTime:
		text, ok := c.text()
		return ok && new(time.Time).UnmarshalText(text) == nil
	case toPointer:
		return c.fits(p.elem, depth)
	case toSlice:
		return first == '[' && c.sequence(']', depth, func() bool { return c.fits(p.elem, depth+1) })
	case toMap:
		return first == '{' && c.fitsMap(p, depth)
	case toStruct:
		return first == '{' && c.fitsStruct(p, depth)
	}
	_, _, ok := c.quoted()
	return ok
}

func (c *checker) fitsStruct(p *target, depth int) bool {
	i := unknownKey
	return c.sequence('}', depth, func() (ok bool) {
		if i, ok = p.nextSlot(&c.scanner, i); i == unknownKey {
			return ok && c.skip(depth+1)
		}
		return c.fits(p.slots[i].target, depth+1)
	})
}

func (c *checker) fitsMap(p *target, depth int) bool {
	before := c.intoInterface
	ok := c.sequence('}', depth, func() bool { return c.key() && c.fits(p.elem, depth+1) })
	c.intoInterface = before // each element starts from zero
	return ok
}

func (c *checker) fitsAny(depth int) bool {
	switch c.peek() {
	case '{':
		return c.sequence('}', depth, func() bool { return c.key() && c.fitsAny(depth+1) })
	case '[':
		return c.sequence(']', depth, func() bool { return c.fitsAny(depth + 1) })
	case '"', 't', 'f', 'n':
		return c.skip(depth)
	}
	return fitsFloat(c.number(), 64)
}

func fitsFloat(number []byte, bits int) bool {
	const float32Digits = 38
	if len(number) <= float32Digits && !bytes.ContainsAny(number, "eE") {
		return number != nil
	}
	_, err := strconv.ParseFloat(string(number), bits)
	return err == nil
}

func parseUint(number []byte, bits int) (n uint64, ok bool) {
	const safeDigits = 19
	if len(number) > safeDigits {
		n, err := strconv.ParseUint(string(number), 10, bits)
		return n, err == nil
	}
	for _, c := range number {
		if c-'0' > 9 {
			return 0, false
		}
		n = n*10 + uint64(c-'0')
	}
	return n, len(number) > 0 && n>>bits == 0
}

func parseInt(number []byte, bits int) (int64, bool) {
	if len(number) > 0 && number[0] == '-' {
		n, ok := parseUint(number[1:], bits)
		return -int64(n), ok && n <= 1<<(bits-1)
	}
	n, ok := parseUint(number, bits-1)
	return int64(n), ok
}
