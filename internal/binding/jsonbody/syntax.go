package jsonbody

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/gibson/gibson/internal/jsoncodec"
)

// CheckSyntax says where data stops being one JSON value, without the parser's own words.
func CheckSyntax(data []byte) error {
	at, afterValue := jsoncodec.Mistake(data)
	switch {
	case at < 0:
		return nil
	case at == len(data):
		return errors.New("the body is not valid JSON: it ends in the middle of a value")
	case afterValue:
		return fmt.Errorf("the body has data after the JSON value, at %s; send one value", position(data, at))
	}
	r, _ := utf8.DecodeRune(data[at:])
	return fmt.Errorf("the body is not valid JSON: unexpected %q at %s", r, position(data, at))
}

func position(data []byte, at int) string {
	lineStart := bytes.LastIndexByte(data[:at], '\n') + 1
	return fmt.Sprintf("line %d, column %d", bytes.Count(data[:at], []byte{'\n'})+1, utf8.RuneCount(data[lineStart:at])+1)
}

// CheckEscapes refuses half a surrogate pair, such as \ud83d, which encoding/json would turn into U+FFFD.
func CheckEscapes(data []byte) error {
	for at := 0; at < len(data); at += 2 {
		next := bytes.IndexByte(data[at:], '\\')
		if next < 0 {
			break
		}
		at += next
		if first := escapedUnit(data[at:]); utf16.IsSurrogate(first) {
			if utf16.DecodeRune(first, escapedUnit(data[at+escapeLen:])) == utf8.RuneError {
				return fmt.Errorf("the body has the unpaired surrogate %s at %s, which is invalid in UTF-8; send whole characters",
					data[at:at+escapeLen], position(data, at))
			}
			at += escapeLen
		}
	}
	return nil
}

const escapeLen = len(`\u0000`)

// escapedUnit reads the surrogate escape that data starts with; anything else gives no surrogate.
func escapedUnit(data []byte) rune {
	if len(data) < escapeLen || data[0] != '\\' || data[1] != 'u' || (data[2] != 'd' && data[2] != 'D') {
		return 0
	}
	unit, _ := strconv.ParseUint(string(data[2:escapeLen]), 16, 16)
	return rune(uint16(unit))
}
