package jsoncodec

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"regexp"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// scanner reads the tokens of a document. Where skip finds the syntax wrong, it stops at the byte to blame.
type scanner struct {
	data   []byte
	pos    int
	spaced bool // some white space was passed
}

// peek passes white space and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.pos < len(s.data); s.pos++ {
		if c := s.data[s.pos]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return c
		}
		s.spaced = true
	}
	return 0
}

// take passes c if it comes next.
func (s *scanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.pos++
	return true
}

func (s *scanner) keyword(w string) bool {
	end := s.pos + len(w)
	if end > len(s.data) || string(s.data[s.pos:end]) != w {
		return false
	}
	s.pos = end
	return true
}

// spell is keyword for a word that has to come, and stops at the first letter that differs.
func (s *scanner) spell(w string) bool {
	for i := range len(w) {
		if !s.either(w[i], w[i]) {
			return false
		}
	}
	return true
}

// number returns the number at the position, or nil.
func (s *scanner) number() []byte {
	start := s.pos
	s.either('-', '-')
	if !s.either('0', '0') && !s.digits() || s.either('.', '.') && !s.digits() {
		return nil
	}
	if s.either('e', 'E') {
		if s.either('+', '-'); !s.digits() {
			return nil
		}
	}
	return s.data[start:s.pos]
}

func (s *scanner) either(a, b byte) bool {
	if s.pos < len(s.data) && (s.data[s.pos] == a || s.data[s.pos] == b) {
		s.pos++
		return true
	}
	return false
}

func (s *scanner) digits() bool {
	start := s.pos
	for s.pos < len(s.data) && s.data[s.pos]-'0' <= 9 {
		s.pos++
	}
	return s.pos > start
}

// quoted returns what stands between the next quotes, and whether that is ASCII without escapes.
func (s *scanner) quoted() (raw []byte, plain, ok bool) {
	if !s.take('"') {
		return nil, false, false
	}
	data, start := s.data, s.pos
	plain = true
	for i := start; i < len(data); i++ {
		if i+8 <= len(data) {
			marks := stops(binary.LittleEndian.Uint64(data[i:]))
			if marks == 0 {
				i += 7
				continue
			}
			i += bits.TrailingZeros64(marks) / 8
		}
		switch c := data[i]; {
		case c == '"':
			s.pos = i + 1
			return data[start:i], plain, true
		case c == '\\':
			_, size := escapeAt(data[i:])
			if size == 0 {
				s.pos = i + len(escapeStart.Find(data[i:]))
				return nil, false, false
			}
			i, plain = i+size-1, false
		case c < ' ':
			s.pos = i
			return nil, false, false
		case c >= utf8.RuneSelf:
			plain = false
		}
	}
	s.pos = len(data)
	return nil, false, false
}

// escapeStart matches as much of a bad escape as a good one could begin with.
var escapeStart = regexp.MustCompile(`^\\(u[[:xdigit:]]{0,3})?`)

// text returns the next string's value, which may be a part of the document.
func (s *scanner) text() ([]byte, bool) {
	raw, plain, ok := s.quoted()
	if plain || !ok {
		return raw, ok
	}
	return unescape(raw), true
}

// key passes a key and its colon.
func (s *scanner) key() bool {
	_, _, ok := s.quoted()
	return ok && s.take(':')
}

// skip passes a value of any shape.
func (s *scanner) skip(depth int) bool {
	switch s.peek() {
	case '"':
		_, _, ok := s.quoted()
		return ok
	case '{':
		return s.sequence('}', depth, func() bool { return s.key() && s.skip(depth+1) })
	case '[':
		return s.sequence(']', depth, func() bool { return s.skip(depth + 1) })
	case 't':
		return s.spell("true")
	case 'f':
		return s.spell("false")
	case 'n':
		return s.spell("null")
	}
	return s.number() != nil
}

// sequence passes the array or object that opens at the position, with item reading each part of it.
func (s *scanner) sequence(closer byte, depth int, item func() bool) bool {
	if s.pos++; s.take(closer) {
		return true
	}
	for depth <= maxDepth && item() {
		if !s.take(',') {
			return s.take(closer)
		}
	}
	return false
}

// escapeAt reads the escape that b starts with. Its size is 0 if there is none.
func escapeAt(b []byte) (r rune, size int) {
	if len(b) < 2 || b[0] != '\\' {
		return 0, 0
	}
	if i := strings.IndexByte(`"\/bfnrt`, b[1]); i >= 0 {
		return rune("\"\\/\b\f\n\r\t"[i]), 2
	}
	if b[1] != 'u' || len(b) < 6 {
		return 0, 0
	}
	for _, c := range b[2:6] {
		switch lower := c | 0x20; {
		case '0' <= c && c <= '9':
			r = r<<4 | rune(c-'0')
		case 'a' <= lower && lower <= 'f':
			r = r<<4 | rune(lower-'a'+10)
		default:
			return 0, 0
		}
	}
	return r, 6
}

// unescape resolves well-formed escapes. Half a surrogate pair and each byte of invalid UTF-8 become U+FFFD.
func unescape(raw []byte) []byte {
	if bytes.IndexByte(raw, '\\') < 0 && utf8.Valid(raw) {
		return raw
	}
	out := make([]byte, 0, len(raw))
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if r == '\\' {
			r, size = escapeAt(raw)
		}
		if utf16.IsSurrogate(r) {
			low, more := escapeAt(raw[size:])
			if r = utf16.DecodeRune(r, low); r != utf8.RuneError {
				size += more
			}
		}
		out, raw = utf8.AppendRune(out, r), raw[size:]
	}
	return out
}
