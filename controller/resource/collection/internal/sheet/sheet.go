// Package sheet writes records as CSV that a spreadsheet opens rightly.
package sheet

import (
	"encoding/json"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gibson/gibson/internal/jsonenc"
)

// Column is a member of the records.
type Column struct {
	Path []string
	// Typed says that a string in it spells a number or a time, and is to be taken for one.
	Typed bool
}

// Header returns the start of a file: the mark by which Excel knows UTF-8, and the names.
func Header(columns []Column) []byte {
	dst := []byte("\ufeff")
	for i, c := range columns {
		if i > 0 {
			dst = append(dst, ',')
		}
		if name := strings.Join(c.Path, "."); plainName.MatchString(name) {
			dst = append(dst, name...) // a reader that does not know the mark would refuse a quote after it
		} else {
			dst = appendText(dst, name, false)
		}
	}
	return append(dst, "\r\n"...)
}

// AppendRow appends the line for a record, which is made of JSON's generic values. An object or a list stays JSON.
func AppendRow(dst []byte, columns []Column, record any) []byte {
	start := len(dst)
	for i, c := range columns {
		if i > 0 {
			dst = append(dst, ',')
		}
		value := record
		for _, name := range c.Path {
			object, _ := value.(map[string]any)
			value = object[name]
		}
		dst = appendCell(dst, value, c.Typed)
	}
	if len(dst) == start { // readers pass over an empty line
		dst = append(dst, `""`...)
	}
	return append(dst, "\r\n"...)
}

func appendCell(dst []byte, value any, typed bool) []byte {
	switch v := value.(type) {
	case nil:
		return dst
	case string:
		return appendText(dst, v, typed)
	case json.Number:
		if isLongInteger(string(v)) {
			return appendQuoted(dst, string(v), true)
		}
		return append(dst, v...)
	case bool:
		dst, _ = jsonenc.Append(dst, v)
		return dst
	}
	data, _ := jsonenc.Append(nil, value) // generic values always encode
	return appendQuoted(dst, string(data), false)
}

// floatDigits is how many a spreadsheet keeps of a number.
const floatDigits = 15

// isLongInteger reports whether a numeral is one such as a key, whose last digits a spreadsheet would turn into zeros.
func isLongInteger(numeral string) bool {
	return len(strings.TrimPrefix(numeral, "-")) > floatDigits && !strings.ContainsAny(numeral, ".eE")
}

const month = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)`

var (
	plainName = regexp.MustCompile(`^[\pL_][\pL\d_.-]*$`)
	numeral   = regexp.MustCompile(`^-?\d+(\.\d+)?$`)
	// dateLike is what has letters, and is still taken for a date or a time.
	dateLike = regexp.MustCompile(`(?i)^(` + month + `[\W\d]*\d|\d+\W*` + month + `[\W\d]*|[\d:\s]+[ap]m?|\d+-\d+-\d+T[\d:.]+)$`)
)

func appendText(dst []byte, text string, typed bool) []byte {
	switch {
	case typed && numeral.MatchString(text):
		return appendQuoted(dst, text, isLongInteger(text))
	case typed:
		return appendQuoted(dst, text, isFormula(text))
	}
	return appendQuoted(dst, text, isFormula(text) || isValue(text))
}

func isFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) || unicode.IsSpace(r) }))
	return strings.ContainsRune("=+-@＝＋－＠", first)
}

// isValue reports whether a spreadsheet may take a text for a number, a date or a boolean.
func isValue(text string) bool {
	text = strings.TrimSpace(text)
	if !strings.ContainsAny(text, "0123456789") {
		return strings.EqualFold(text, "true") || strings.EqualFold(text, "false")
	}
	isWord := func(r rune) bool { return unicode.IsLetter(r) && r != 'e' && r != 'E' }
	return !strings.ContainsFunc(text, isWord) || len(text) < 32 && dateLike.MatchString(text)
}

// appendQuoted quotes every text, as some programs split at a semicolon or a tab too. A tab ahead
// of one keeps it text. Unlike an apostrophe it does not show, and unlike ="…" it is no formula itself.
func appendQuoted(dst []byte, text string, keep bool) []byte {
	if dst = append(dst, '"'); keep {
		dst = append(dst, '\t')
	}
	return append(append(dst, strings.ReplaceAll(text, `"`, `""`)...), '"')
}
