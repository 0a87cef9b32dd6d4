// Package sheet writes records as CSV that a spreadsheet opens rightly.
package sheet

import (
	"bytes"
	"errors"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Column is a member of the records.
type Column struct {
	Path []string
	// Typed says that a string in it spells a number or a time, and is to be taken for one.
	Typed bool
}

// Sheet turns pages of records into lines.
type Sheet struct {
	columns []Column
	members members
	cells   [][]byte // of the line that is being read
	text    []byte
}

// members lead from the names in an object to the columns.
type members map[string]*member

type member struct {
	column int
	inner  members // nil for a column
}

// New returns a sheet with those columns.
func New(columns []Column) *Sheet {
	s := &Sheet{columns: columns, members: members{}, cells: make([][]byte, len(columns))}
	for i, c := range columns {
		in, last := s.members, len(c.Path)-1
		for _, name := range c.Path[:last] {
			if in[name] == nil {
				in[name] = &member{inner: members{}}
			}
			in = in[name].inner
		}
		in[c.Path[last]] = &member{column: i}
	}
	return s
}

// Header returns the start of a file: the mark by which Excel knows UTF-8, and the names.
func (s *Sheet) Header() []byte {
	dst := []byte("\ufeff")
	for i, c := range s.columns {
		if i > 0 {
			dst = append(dst, ',')
		}
		if name := []byte(strings.Join(c.Path, ".")); plainName.Match(name) {
			dst = append(dst, name...) // a reader that does not know the mark would refuse a quote after it
		} else {
			dst = appendText(dst, name, false)
		}
	}
	return append(dst, "\r\n"...)
}

var errNoRecords = errors.New("it is no list of records")

// AppendPage appends a line for each record in some JSON: a list, or an object that has one as its data.
func (s *Sheet) AppendPage(dst, page []byte) ([]byte, error) {
	// The options spare it two checks of JSON that the server itself has written.
	dec := jsontext.NewDecoder(bytes.NewBuffer(page), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	err := enterList(dec)
	for err == nil && dec.PeekKind() != ']' {
		if err = s.readObject(dec, s.members); err == nil {
			dst = s.appendLine(dst)
		}
	}
	return dst, err
}

func enterList(dec *jsontext.Decoder) error {
	token, err := dec.ReadToken()
	if err == nil && token.Kind() == '{' {
		for token, err = dec.ReadToken(); err == nil && token.Kind() == '"' && token.String() != "data"; token, err = dec.ReadToken() {
			_ = dec.SkipValue() // the next token has the error too
		}
		token, err = dec.ReadToken()
	}
	if err != nil || token.Kind() != '[' {
		return errNoRecords
	}
	return nil
}

// readObject fills the cells that an object has. Anything else has none.
func (s *Sheet) readObject(dec *jsontext.Decoder, known members) error {
	if dec.PeekKind() != '{' {
		return dec.SkipValue()
	}
	_, err := dec.ReadToken()
	for err == nil && dec.PeekKind() != '}' {
		err = s.readMember(dec, known)
	}
	if err == nil {
		_, err = dec.ReadToken()
	}
	return err
}

func (s *Sheet) readMember(dec *jsontext.Decoder, known members) error {
	name, err := dec.ReadValue()
	if err != nil {
		return err
	}
	m := known[string(s.unquoted(name))]
	if m != nil && m.inner != nil {
		return s.readObject(dec, m.inner)
	}
	value, err := dec.ReadValue()
	if m != nil && err == nil {
		s.cells[m.column] = s.appendCell(s.cells[m.column][:0], value, s.columns[m.column].Typed)
	}
	return err
}

// unquoted returns the text of a string, until it is called again.
func (s *Sheet) unquoted(value jsontext.Value) []byte {
	if bytes.IndexByte(value, '\\') < 0 {
		return value[1 : len(value)-1]
	}
	s.text, _ = jsontext.AppendUnquote(s.text[:0], value) // the decoder has checked it
	return s.text
}

func (s *Sheet) appendCell(dst []byte, value jsontext.Value, typed bool) []byte {
	switch kind := value.Kind(); {
	case kind == 'n':
		return dst
	case kind == '"':
		return appendText(dst, s.unquoted(value), typed)
	case kind == '{', kind == '[':
		return appendQuoted(dst, value, false)
	case isLongInteger(value):
		return appendQuoted(dst, value, true)
	}
	return append(dst, value...)
}

// appendLine appends the cells, and clears them.
func (s *Sheet) appendLine(dst []byte) []byte {
	start := len(dst)
	for i, cell := range s.cells {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst, s.cells[i] = append(dst, cell...), cell[:0]
	}
	if len(dst) == start { // readers pass over an empty line
		dst = append(dst, `""`...)
	}
	return append(dst, "\r\n"...)
}
