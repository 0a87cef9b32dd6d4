// Package route parses route patterns and matches request paths against them.
// It covers what Gin's tree cannot express or answer.
package route

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Kind says what a segment matches. A lower kind is more specific.
type Kind uint8

// The kinds of segment.
const (
	Static   Kind = iota // its own text
	Param                // any one segment that is not empty
	CatchAll             // the rest of the path
)

// Segment is the part of a pattern between two slashes.
type Segment struct {
	Kind Kind
	Text string // the literal text, or the parameter's name
}

// Pattern is a parsed route such as /books/:id. The root has no segments.
type Pattern []Segment

// Join puts path under prefix, whichever of them has the slash between.
func Join(prefix, path string) string {
	joined := strings.TrimSuffix(prefix, "/") + "/" + strings.TrimPrefix(path, "/")
	if !strings.HasPrefix(joined, "/") {
		joined = "/" + joined
	}
	if joined == "/" {
		return joined
	}
	return strings.TrimSuffix(joined, "/")
}

// Parse reads a pattern. One trailing slash is ignored.
func Parse(path string) (Pattern, error) {
	rest, ok := strings.CutPrefix(path, "/")
	if !ok {
		return nil, fmt.Errorf("the path must start with a slash; write %q", "/"+path)
	}
	if rest == "" {
		return nil, nil
	}
	var p Pattern
	for text := range strings.SplitSeq(strings.TrimSuffix(rest, "/"), "/") {
		s, err := parseSegment(text)
		switch {
		case err != nil:
			return nil, err
		case len(p) > 0 && p[len(p)-1].Kind == CatchAll:
			return nil, fmt.Errorf("*%s takes the rest of the path; make it the last segment", p[len(p)-1].Text)
		case s.Kind != Static && p.Index(s.Text) >= 0:
			return nil, fmt.Errorf("the parameter %q appears twice; rename one", s.Text)
		}
		p = append(p, s)
	}
	return p, nil
}

func parseSegment(text string) (Segment, error) {
	switch {
	case text == "":
		return Segment{}, errors.New("the path has an empty segment; remove the doubled slash")
	case text == "." || text == "..":
		return Segment{}, fmt.Errorf("clients never send the segment %q; remove it", text)
	case text[0] == ':':
		return parameter(Param, text)
	case text[0] == '*':
		return parameter(CatchAll, text)
	case text[0] == '{' && strings.HasSuffix(text, "}"):
		return Segment{}, fmt.Errorf("%s is not a parameter; write :%s", text, text[1:len(text)-1])
	case strings.ContainsAny(text, "?#"):
		return Segment{}, fmt.Errorf("the segment %q holds a query or fragment; a route is a path only", text)
	}
	return Segment{Static, text}, nil
}

func parameter(kind Kind, text string) (Segment, error) {
	name := text[1:]
	if name == "" {
		return Segment{}, fmt.Errorf("the parameter %q has no name; write %sname", text, text)
	}
	if strings.ContainsFunc(name, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-'
	}) {
		return Segment{}, fmt.Errorf("the parameter %q must fill its segment; name it with letters, digits, _ and - only", text)
	}
	return Segment{kind, name}, nil
}

// Index returns the position of the named parameter, or -1.
func (p Pattern) Index(name string) int {
	return slices.IndexFunc(p, func(s Segment) bool { return s.Kind != Static && s.Text == name })
}

// Names lists the parameters.
func (p Pattern) Names() []string {
	var names []string
	for _, s := range p {
		if s.Kind != Static {
			names = append(names, s.Text)
		}
	}
	return names
}

// String gives the pattern as it is declared, with no trailing slash.
func (p Pattern) String() string {
	return p.format(func(_ int, s Segment) string { return s.Text })
}

// Positional names each parameter by its position, as Gin's tree refuses two
// names at one place.
func (p Pattern) Positional() string {
	return p.format(func(i int, s Segment) string {
		if s.Kind == Static {
			return s.Text
		}
		return strconv.Itoa(i)
	})
}

// Escaped keeps the declared names and escapes literal colons in Gin's way.
func (p Pattern) Escaped() string {
	return p.format(func(_ int, s Segment) string { return strings.ReplaceAll(s.Text, ":", `\:`) })
}

// Plain reports whether Gin's tree can hold the pattern beside any other.
func (p Pattern) Plain() bool {
	return !slices.ContainsFunc(p, func(s Segment) bool {
		return s.Kind == CatchAll || strings.ContainsAny(s.Text, `:*\`)
	})
}

func (p Pattern) format(text func(int, Segment) string) string {
	if len(p) == 0 {
		return "/"
	}
	var b strings.Builder
	for i, s := range p {
		b.WriteString([...]string{Static: "/", Param: "/:", CatchAll: "/*"}[s.Kind])
		b.WriteString(text(i, s))
	}
	return b.String()
}
