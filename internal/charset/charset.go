// Package charset turns text as people really save and send it into clean UTF-8, or says why it cannot.
// It never guesses a code page and never substitutes U+FFFD.
package charset

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// ErrUnknown is wrapped by the error for a declared charset that Decode cannot read.
var ErrUnknown = errors.New("unknown charset")

// Decode returns data as UTF-8 without a byte-order mark. A mark wins over declared, which is "" if nothing
// was declared. UTF-16 and UTF-32 without a mark are recognised by the NUL bytes of their first character.
// Clean input is returned as it is, without a copy.
func Decode(data []byte, declared string) ([]byte, error) {
	if bytes.HasPrefix(data, []byte(utf8Mark)) {
		return checkUTF8(data, len(utf8Mark))
	}
	if form, ok := markedForm(data); ok {
		return form.decode(data, form.width)
	}
	if IsUTF8(declared) {
		if form, ok := sniffedForm(data); ok {
			return form.decode(data, 0)
		}
		return checkUTF8(data, 0)
	}
	if form, ok := declaredForm(data, declared); ok {
		return form.decode(data, 0)
	}
	return decodeCodePage(data, declared)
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

const utf8Mark = "\xef\xbb\xbf"

func checkUTF8(data []byte, start int) ([]byte, error) {
	// A tool that adds a mark to a file that has one leaves two.
	for bytes.HasPrefix(data[start:], []byte(utf8Mark)) {
		start += len(utf8Mark)
	}
	if utf8.Valid(data[start:]) {
		return data[start:], nil
	}
	at := start
	for {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size <= 1 {
			return nil, fmt.Errorf("invalid UTF-8 at offset %d (byte 0x%02X); encode the text as UTF-8", at, data[at])
		}
		at += size
	}
}
