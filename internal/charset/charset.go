// Package charset turns bytes into UTF-8, or says why it cannot. A byte-order mark or a declared charset decides, and
// all else is UTF-8. Nothing is guessed, and nothing becomes U+FFFD.
package charset

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrUnknown is wrapped by the error for a declared charset that Decode cannot read.
var ErrUnknown = errors.New("unknown charset")

const utf8Mark = "\xef\xbb\xbf"

// marks has UTF-32 first, as one of its marks starts with one of UTF-16.
var marks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// Decode returns data as UTF-8 without a byte-order mark. A mark wins over declared, which is a name as browsers
// read it, or "". Clean input is returned as it is, without a copy.
func Decode(data []byte, declared string) ([]byte, error) {
	for _, m := range marks {
		if len(data) >= len(m.mark) && data[0] == m.mark[0] && string(data[:len(m.mark)]) == m.mark {
			return transcode(data[len(m.mark):], m.encoding, m.name)
		}
	}
	if IsUTF8(declared) || bytes.HasPrefix(data, []byte(utf8Mark)) {
		return checkUTF8(data)
	}
	enc, err := htmlindex.Get(declared)
	if err != nil || enc == encoding.Replacement {
		return nil, fmt.Errorf("%w %.40q; encode the text as UTF-8", ErrUnknown, declared)
	}
	return transcode(data, enc, declared)
}

// IsUTF8 reports whether text with this declared charset is read as UTF-8: none, UTF-8 or its subset ASCII.
func IsUTF8(declared string) bool {
	for _, name := range [...]string{"", "utf-8", "utf8", "us-ascii", "ascii"} {
		if strings.EqualFold(declared, name) {
			return true
		}
	}
	return false
}

// transcode knows a U+FFFD that the decoder put in from one that was meant, as only that gives the same bytes back.
func transcode(data []byte, enc encoding.Encoding, name string) ([]byte, error) {
	text, err := enc.NewDecoder().Bytes(data)
	if err == nil && !bytes.Contains(text, []byte(string(utf8.RuneError))) {
		return bytes.TrimPrefix(text, []byte(utf8Mark)), nil
	}
	if back, _ := enc.NewEncoder().Bytes(text); err != nil || !bytes.Equal(back, data) {
		return nil, fmt.Errorf("invalid %s; declare the charset that the text is in, or encode it as UTF-8", name)
	}
	return bytes.TrimPrefix(text, []byte(utf8Mark)), nil
}

func checkUTF8(data []byte) ([]byte, error) {
	if bytes.IndexByte(data[:min(len(data), 2)], 0) >= 0 {
		return nil, errors.New("a NUL byte at its start, as UTF-16 has; add a byte-order mark, or encode the text as UTF-8")
	}
	if utf8.Valid(data) {
		for bytes.HasPrefix(data, []byte(utf8Mark)) { // a tool that adds a mark to a file that has one leaves two
			data = data[len(utf8Mark):]
		}
		return data, nil
	}
	for at := 0; ; {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size <= 1 {
			return nil, fmt.Errorf("invalid UTF-8 at offset %d (byte 0x%02X); encode the text as UTF-8", at, data[at])
		}
		at += size
	}
}
