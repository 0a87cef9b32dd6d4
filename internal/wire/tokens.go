package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// The decoder of json/v2 reads the tokens. It refuses bad syntax, invalid UTF-8 and half a surrogate pair. A name that
// comes twice shows as a struct or a map is filled, so the decoder looks for one only if some were passed over.

const space = " \t\r\n"

var anyNames = []jsontext.Options{jsontext.AllowDuplicateNames(true)}

func (r *reader) open(data []byte, options ...jsontext.Options) {
	r.data, r.input = data, *bytes.NewBuffer(data)
	r.dec.Reset(&r.input, options...)
}

// close refuses what follows the value, and a name that comes twice in what was passed over.
func (r *reader) close() {
	if at := r.next(); at < len(r.data) && !r.stopped {
		r.stop("has data after the JSON value, at " + r.position(at) + "; send one value")
	}
	if !r.passedOver || r.Faults != nil {
		return
	}
	r.open(r.data)
	for r.token() && r.dec.StackDepth() > 0 {
		if kind, n := r.dec.StackIndex(r.dec.StackDepth()); kind == '{' && n > 2*shortList {
			r.spend(nameSize / 2) // for the name, and again for its value
		}
	}
}

// shortList is how many names of an object the decoder keeps without a map.
const shortList = 64

// next returns the offset of the first byte that the decoder has not read and that is no space.
func (r *reader) next() int {
	at := int(r.dec.InputOffset())
	for at < len(r.data) && r.data[at] <= ' ' && (r.data[at] == ' ' || r.data[at] == '\n' || r.data[at] == '\t' || r.data[at] == '\r') {
		at++
	}
	return at
}

// token passes one token, and reports whether reading goes on.
func (r *reader) token() bool {
	if _, err := r.dec.ReadToken(); err != nil {
		r.malformed(err)
	} else if r.Depth > 0 && r.dec.StackDepth() > r.Depth {
		r.stop(fmt.Sprintf("is nested too deeply: the depth limit is %d", r.Depth))
	}
	return !r.stopped
}

// more reports whether the open array or object has another part, and passes its end if not.
func (r *reader) more() bool {
	if at := r.next(); at == len(r.data) || r.data[at] == '}' || r.data[at] == ']' {
		r.token()
		return false
	}
	return !r.stopped
}

// literal returns the next value, which is meant to be no array or object. Once reading has stopped it is null.
func (r *reader) literal() []byte {
	raw, err := r.dec.ReadValue()
	if err != nil {
		r.malformed(err)
		return []byte("null")
	}
	return raw
}

// quoted is literal for a name, or a value that is known to be a string.
func (r *reader) quoted() []byte {
	raw, err := r.dec.ReadValue()
	if err != nil {
		r.malformed(err)
		return []byte(`""`)
	}
	return raw
}

// skip passes a value of any shape, and spends size for each token inside.
func (r *reader) skip(size int) {
	for depth := r.dec.StackDepth(); r.token() && r.dec.StackDepth() > depth; {
		r.passedOver = true
		r.spend(size)
	}
}

// unquote returns the value of a valid JSON string, which may be a part of it.
func unquote(raw []byte) []byte {
	if bytes.IndexByte(raw, '\\') < 0 {
		return raw[1 : len(raw)-1 : len(raw)-1]
	}
	text, _ := jsontext.AppendUnquote(make([]byte, 0, len(raw)), raw)
	return text
}

// windowSize bounds what keeping one short string keeps alive.
const windowSize = 256

// text returns the string or number raw, which has just been read. Neighbours share one allocation.
func (r *reader) text(raw []byte) string {
	end := int(r.dec.InputOffset())
	start := end - len(raw)
	if raw[0] == '"' {
		start, end = start+1, end-1
	}
	if r.stopped {
		return ""
	}
	if bytes.IndexByte(raw, '\\') >= 0 {
		r.spend(2 * len(raw))
		return string(unquote(raw))
	}
	if r.window == "" || end > r.offset+len(r.window) {
		r.window, r.offset = string(r.data[start:min(max(end, start+windowSize), len(r.data))]), start
		r.spend(len(r.window))
	}
	return r.window[start-r.offset : end-r.offset]
}

var (
	surrogate     = regexp.MustCompile(`^\\u[dD][89a-fA-F][[:xdigit:]]{2}`)
	trailingComma = regexp.MustCompile(`^,\s*[}\]]`)
)

// malformed says where the input stops being JSON, without the decoder's own words.
func (r *reader) malformed(err error) {
	syntax, located := errors.AsType[*jsontext.SyntacticError](err)
	if !located || errors.Is(err, io.ErrUnexpectedEOF) {
		r.stop("is not valid JSON: it ends in the middle of a value")
		return
	}
	at := min(int(syntax.ByteOffset), len(r.data))
	switch rest := r.data[at:]; {
	case errors.Is(err, jsontext.ErrDuplicateName):
		r.enterPointer(syntax.JSONPointer.Parent())
		r.refuseName(syntax.JSONPointer.LastToken(), SentTwice)
		r.stopped = true
	case surrogate.Match(rest):
		r.stop(fmt.Sprintf("has the unpaired surrogate %s at %s, which is invalid in UTF-8; send whole characters", surrogate.Find(rest), r.position(at)))
	case !utf8.Valid(rest[:min(len(rest), 1)]) && firstRune(rest) == utf8.RuneError:
		r.stop(fmt.Sprintf("has invalid UTF-8 at offset %d (byte 0x%02X); encode the text as UTF-8", at, rest[0]))
	default:
		at += max(len(trailingComma.Find(rest))-1, 0)
		r.stop(fmt.Sprintf("is not valid JSON: unexpected %q at %s", firstRune(r.data[at:]), r.position(at)))
	}
}

func firstRune(data []byte) rune {
	char, _ := utf8.DecodeRune(data)
	return char
}

// enterPointer follows a JSON pointer, which does not tell an index from a name that is a number.
func (r *reader) enterPointer(pointer jsontext.Pointer) {
	for name := range pointer.Tokens() {
		if index, err := strconv.Atoi(name); err == nil && index >= 0 {
			r.enter("", index)
		} else {
			r.enter(name, toMember)
		}
	}
}

// SentTwice is the problem of a member that an object has more than once.
const SentTwice = "is sent twice; send it once"

func (r *reader) position(at int) string {
	lineStart := bytes.LastIndexByte(r.data[:at], '\n') + 1
	return fmt.Sprintf("line %d, column %d", bytes.Count(r.data[:at], []byte{'\n'})+1, utf8.RuneCount(r.data[lineStart:at])+1)
}
