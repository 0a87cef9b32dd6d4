package jsonenc

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"
)

const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// word returns the first eight bytes of s.
func word(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

// escapes marks, by their high bits, the bytes of w that cannot be copied into a JSON string: a quote, a backslash, a
// control, a non-ASCII byte, and those that are escaped for HTML. The pairs " & and < > each differ in one bit.
func escapes(w uint64) uint64 {
	return (w | (w - lowBits*' ') | ((w ^ lowBits*'\\') - lowBits) |
		(((w | lowBits*4) ^ lowBits*'&') - lowBits) | (((w | lowBits*2) ^ lowBits*'>') - lowBits)) & highBits
}

// verbatim says which bytes are copied into a JSON string without a further look.
var verbatim = func() (table [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		table[c] = c != '"' && c != '\\' && c != '<' && c != '>' && c != '&'
	}
	return table
}()

// appendString checks and copies eight bytes at a time, until one needs a closer look.
func appendString(dst []byte, s string) []byte {
	start := len(dst) + len(`"`)
	if cap(dst) <= start+len(s) {
		dst = slices.Grow(dst, len(s)+len(`""`))
	}
	dst = dst[:start+len(s)+len(`"`)]
	dst[start-1], dst[start+len(s)] = '"', '"'
	out, i := dst[start:], 0
	for ; i+8 <= len(s); i += 8 {
		w := word(s[i:])
		if escapes(w) != 0 {
			return appendEscaped(dst[:start+i], s[i:])
		}
		binary.LittleEndian.PutUint64(out[i:], w)
	}
	if last := len(s) - 8; last >= 0 { // a short rest is taken as one word, which overlaps the one before
		if w := word(s[last:]); escapes(w) == 0 {
			binary.LittleEndian.PutUint64(out[last:], w)
			return dst
		}
	}
	for ; i < len(s); i++ {
		if !verbatim[s[i]] {
			return appendEscaped(dst[:start+i], s[i:])
		}
		out[i] = s[i]
	}
	return dst
}

// appendEscaped appends the rest of a string, and its closing quote.
func appendEscaped(dst []byte, s string) []byte {
	copied := 0
	for i := 0; i < len(s); {
		switch {
		case verbatim[s[i]]:
			for i++; i+8 <= len(s) && escapes(word(s[i:])) == 0; {
				i += 8
			}
			for i < len(s) && verbatim[s[i]] {
				i++
			}
		default:
			r, size := utf8.DecodeRuneInString(s[i:])
			if size == 1 || r == '\u2028' || r == '\u2029' {
				dst = appendEscape(append(dst, s[copied:i]...), r)
				copied = i + size
			}
			i += size
		}
	}
	return append(append(dst, s[copied:]...), '"')
}

// replacement stands for a byte of invalid UTF-8. The versions of encoding/json spell it differently.
var replacement = func() []byte {
	quoted, _ := json.Marshal("\xff")
	return quoted[1 : len(quoted)-1]
}()

func appendEscape(dst []byte, r rune) []byte {
	const hex = "0123456789abcdef"
	switch r {
	case utf8.RuneError:
		return append(dst, replacement...)
	case '"', '\\':
		return append(dst, '\\', byte(r))
	case '\b', '\t', '\n', '\f', '\r':
		return append(dst, '\\', "btn.fr"[r-'\b'])
	}
	return append(dst, '\\', 'u', hex[r>>12], hex[r>>8&15], hex[r>>4&15], hex[r&15])
}

// pairs has the two digits of each number below 100.
var pairs = func() (table [100][2]byte) {
	for n := range table {
		table[n] = [2]byte{'0' + byte(n/10), '0' + byte(n%10)}
	}
	return table
}()

// appendInt writes the usual small numbers without strconv's buffer and copy.
func appendInt(dst []byte, n int64) []byte {
	if n < 0 || n > 9999 {
		return strconv.AppendInt(dst, n, 10)
	}
	switch high, low := &pairs[uint32(n)/100], &pairs[uint32(n)%100]; {
	case n < 10:
		return append(dst, low[1])
	case n < 100:
		return append(dst, low[0], low[1])
	case n < 1000:
		return append(dst, high[1], low[0], low[1])
	default:
		return append(dst, high[0], high[1], low[0], low[1])
	}
}

func appendFloat(dst []byte, f float64, bits int) ([]byte, error) {
	// encoding/json refuses NaN and the infinities, and chooses a notation near the ends of this range.
	if size := math.Abs(f); size == 0 || 1e-5 < size && size < 1e20 {
		return strconv.AppendFloat(dst, f, 'f', -1, bits), nil
	}
	if bits == 32 {
		return referenceAppend(dst, float32(f))
	}
	return referenceAppend(dst, f)
}
