// Package deffile reads JSON and YAML into one kind of tree that knows the line
// of each value.
package deffile

import (
	"bytes"
	"fmt"
	"path"
	"strings"

	"github.com/gibson/gibson/internal/charset"
)

// The limits of a file. Aliases count as what they stand for.
const (
	MaxSize   = 4 << 20 // bytes
	MaxDepth  = 64      // levels of objects and lists
	MaxValues = 1 << 20
)

// Node is one value of a file.
type Node struct {
	Line int
	// Value is nil, a bool, a string, a json.Number, a List or an Object.
	Value any
}

// List is a list of values.
type List []Node

// Object is the members of an object in their order. No key is repeated.
type Object []Member

// Member is a key and its value.
type Member struct {
	Key     string
	KeyLine int
	Node
}

// Error is a fault at a line of a file.
type Error struct {
	Line   int
	Reason string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Reason) }

// Parse returns the documents of a file, whose name gives its format. A fault
// that has a line is an [*Error].
func Parse(name string, data []byte) ([]Node, error) {
	parse := parseYAML
	switch ext := extension(name); ext {
	case ".json":
		parse = parseJSON
	case ".yaml", ".yml":
	default:
		return nil, fmt.Errorf("the extension %q is not known; use .json, .yaml or .yml, or narrow the pattern", ext)
	}
	text, err := plainText(data)
	if err != nil {
		return nil, err
	}
	return parse(text)
}

func extension(name string) string { return strings.ToLower(path.Ext(name)) }

// plainText returns a file as UTF-8 with one kind of line break.
func plainText(data []byte) ([]byte, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("the file is larger than the limit of %d bytes; split it", MaxSize)
	}
	text, err := charset.Decode(data, "")
	if err != nil {
		return nil, fmt.Errorf("the file has %w", err)
	}
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n")), nil
}

// Plain returns the value as encoding/json would, with numbers as json.Number.
func (n Node) Plain() any {
	switch v := n.Value.(type) {
	case List:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = item.Plain()
		}
		return list
	case Object:
		object := make(map[string]any, len(v))
		for _, m := range v {
			object[m.Key] = m.Plain()
		}
		return object
	}
	return n.Value
}

// budget enforces the limits while a tree is built.
type budget struct{ values int }

func (b *budget) spend(line, depth int) error {
	switch b.values++; {
	case depth > MaxDepth:
		return tooDeep(line)
	case b.values > MaxValues:
		return &Error{line, fmt.Sprintf("the file has more than the limit of %d values; split it", MaxValues)}
	}
	return nil
}

func tooDeep(line int) error {
	return &Error{line, fmt.Sprintf("the value is nested too deeply: the depth limit is %d", MaxDepth)}
}

// keyLines finds a repeated key, which would otherwise replace the first in silence.
type keyLines map[string]int

func (k keyLines) add(key string, line int) error {
	if first, repeated := k[key]; repeated {
		return &Error{line, fmt.Sprintf("the key %q is repeated from line %d; keep one", key, first)}
	}
	k[key] = line
	return nil
}
