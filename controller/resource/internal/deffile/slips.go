package deffile

import (
	"bytes"
	"fmt"
	"regexp"
	"unicode/utf8"
)

// slip is something that editors, word processors and web pages leave in a file, and that a parser
// reports as something else. The first group of its pattern is the character at fault.
type slip struct {
	pattern *regexp.Regexp
	reason  string
}

const (
	oddSpace = `([\x{A0}\x{1680}\x{2000}-\x{200D}\x{202F}\x{205F}\x{2060}\x{3000}\x{FEFF}])`
	yamlKey  = `(?:^[ \t-]*|[{,] *)["']?[\w$.]+["']?`

	oddSpaceReason = "a no-break space or another special space (%U) stands where only a plain space can; type it again"
)

var (
	fence = slip{regexp.MustCompile("(?m)^(`)``"), "the line is a Markdown fence (%c); remove it"}

	yamlSlips = []slip{
		fence,
		{regexp.MustCompile(`(?m)(?:^[ \t-]*|` + yamlKey + `:)` + oddSpace), oddSpaceReason},
		{regexp.MustCompile(`(?m)` + yamlKey + `(：)`), "the colon is a full-width one (%U); type a plain colon and a space"},
		{regexp.MustCompile(`(?m)^ *(\t)[ \t]*[^\s#]`), "the line is indented with a tab (%U), which YAML forbids; use spaces"},
	}
	jsonSlips = []slip{
		fence,
		{regexp.MustCompile(oddSpace), oddSpaceReason},
		{regexp.MustCompile(`(/)[/*]`), "JSON has no comments (%c); remove it, or write the file in YAML"},
		{regexp.MustCompile(`(,)\s*[\]}]`), "JSON takes no comma (%c) after the last item; remove it"},
		{regexp.MustCompile(`(['‘’“”])`), `JSON takes no such quote (%c); use "`},
	}
	jsonString = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"`)
)

// Slip returns the likely cause of whatever is wrong with a file, or nil. Ask only about a file that has
// been refused, as the same characters may be meant inside a text.
func Slip(name string, data []byte) *Error {
	text, _ := plainText(data) // a file that is no text has no slip
	slips := yamlSlips
	if extension(name) == ".json" {
		slips, text = jsonSlips, jsonString.ReplaceAll(text, []byte(`""`))
	}
	for _, s := range slips {
		if at := s.pattern.FindSubmatchIndex(text); at != nil {
			r, _ := utf8.DecodeRune(text[at[2]:])
			return &Error{bytes.Count(text[:at[2]], []byte("\n")) + 1, fmt.Sprintf(s.reason, r)}
		}
	}
	return nil
}
