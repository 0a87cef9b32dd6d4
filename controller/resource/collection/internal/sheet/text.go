package sheet

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const month = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)`

var (
	plainName = regexp.MustCompile(`^[\pL_][\pL\d_.-]*$`)
	numeral   = regexp.MustCompile(`^-?\d+(\.\d+)?$`)
	// dateLike is what has letters, and is still taken for a date or a time.
	dateLike = regexp.MustCompile(`(?i)^(` + month + `[\W\d]*\d|\d+\W*` + month + `[\W\d]*|[\d:\s]+[ap]m?|\d+-\d+-\d+T[\d:.]+)$`)
)

// floatDigits is how many a spreadsheet keeps of a number.
const floatDigits = 15

// isLongInteger reports whether a numeral is one such as a key, whose last digits a spreadsheet would turn into zeros.
func isLongInteger(numeral []byte) bool {
	return len(bytes.TrimPrefix(numeral, []byte("-"))) > floatDigits && !bytes.ContainsAny(numeral, ".eE")
}

func appendText(dst, text []byte, typed bool) []byte {
	switch {
	case typed && numeral.Match(text):
		return appendQuoted(dst, text, isLongInteger(text))
	case typed:
		return appendQuoted(dst, text, isFormula(text))
	}
	return appendQuoted(dst, text, isFormula(text) || isValue(text))
}

func isFormula(text []byte) bool {
	first, _ := utf8.DecodeRune(bytes.TrimLeftFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) || unicode.IsSpace(r) }))
	return strings.ContainsRune("=+-@＝＋－＠", first)
}

// monthLetters are the most that a date has: those of September.
const monthLetters = 9

// isValue reports whether a spreadsheet may take a text for a number, a date or a boolean.
func isValue(text []byte) bool {
	text = bytes.TrimSpace(text)
	var digits, letters, exponents int
	for rest := text; len(rest) > 0 && letters-exponents <= monthLetters; {
		r, size := utf8.DecodeRune(rest)
		switch rest = rest[size:]; {
		case unicode.IsDigit(r):
			digits++
		case r == 'e' || r == 'E':
			letters++
			exponents++
		case unicode.IsLetter(r):
			letters++
		}
	}
	if digits == 0 {
		return bytes.EqualFold(text, []byte("true")) || bytes.EqualFold(text, []byte("false"))
	}
	return letters == exponents || letters <= monthLetters && dateLike.Match(text)
}

// appendQuoted quotes every text, as some programs split at a semicolon or a tab too. A tab ahead
// of one keeps it text. Unlike an apostrophe it does not show, and unlike ="…" it is no formula itself.
func appendQuoted(dst, text []byte, keep bool) []byte {
	if dst = append(dst, '"'); keep {
		dst = append(dst, '\t')
	}
	for {
		before, after, found := bytes.Cut(text, []byte(`"`))
		if dst = append(append(dst, before...), '"'); !found {
			return dst
		}
		dst, text = append(dst, '"'), after
	}
}
