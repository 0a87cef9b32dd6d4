package charset

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// wideForm is UTF-16 or UTF-32 in one byte order. The decoders of x/text are of no use here: they replace
// a bad surrogate with U+FFFD, which valid text may hold too.
type wideForm struct {
	width int // bytes per code unit
	order binary.ByteOrder
}

func markedForm(data []byte) (wideForm, bool) {
	switch {
	case len(data) < 2 || (data[0] != 0 && data[0] < 0xFE):
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")):
		return wideForm{4, binary.LittleEndian}, true
	case bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return wideForm{4, binary.BigEndian}, true
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return wideForm{2, binary.LittleEndian}, true
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return wideForm{2, binary.BigEndian}, true
	}
	return wideForm{}, false
}

// sniffedForm relies on JSON, YAML and forms starting with an ASCII character.
func sniffedForm(data []byte) (wideForm, bool) {
	switch {
	case len(data) < 2 || (data[0] != 0 && data[1] != 0):
	case len(data) >= 4 && data[0] != 0 && string(data[1:4]) == "\x00\x00\x00":
		return wideForm{4, binary.LittleEndian}, true
	case len(data) >= 4 && data[3] != 0 && string(data[:3]) == "\x00\x00\x00":
		return wideForm{4, binary.BigEndian}, true
	case data[0] != 0:
		return wideForm{2, binary.LittleEndian}, true
	case data[1] != 0:
		return wideForm{2, binary.BigEndian}, true
	}
	return wideForm{}, false
}

func declaredForm(data []byte, declared string) (wideForm, bool) {
	name := strings.ReplaceAll(strings.ToLower(declared), "-", "")
	form := wideForm{2, binary.BigEndian}
	switch name {
	case "utf16", "utf16be", "utf16le", "ucs2", "unicode":
	case "utf32", "utf32be", "utf32le":
		form.width = 4
	default:
		return wideForm{}, false
	}
	if sniffed, ok := sniffedForm(data); ok && !strings.HasSuffix(name, "be") {
		form.order = sniffed.order
	}
	if strings.HasSuffix(name, "le") {
		form.order = binary.LittleEndian
	}
	return form, true
}

func (f wideForm) decode(data []byte, start int) ([]byte, error) {
	out := make([]byte, 0, len(data)/f.width)
	for at := start; at < len(data); {
		if len(data)-at < f.width {
			return nil, f.invalid(at, "the last character is cut short")
		}
		r, size := f.next(data[at:])
		if !utf8.ValidRune(r) {
			return nil, f.invalid(at, "an unpaired surrogate or no character")
		}
		out = utf8.AppendRune(out, r)
		at += size
	}
	return bytes.TrimPrefix(out, []byte(utf8Mark)), nil
}

func (f wideForm) next(data []byte) (r rune, size int) {
	if f.width == 4 {
		return rune(min(f.order.Uint32(data), utf8.MaxRune+1)), 4
	}
	r = rune(f.order.Uint16(data))
	if utf16.IsSurrogate(r) && len(data) >= 4 {
		if pair := utf16.DecodeRune(r, rune(f.order.Uint16(data[2:]))); pair != utf8.RuneError {
			return pair, 4
		}
	}
	return r, 2
}

func (f wideForm) invalid(at int, cause string) error {
	return fmt.Errorf("invalid UTF-%d at offset %d (%s); encode the text as UTF-8", f.width*8, at, cause)
}
