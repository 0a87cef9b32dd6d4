package vet

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"reflect"
	"strconv"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gibson/gibson/internal/tags"
)

// field is a struct field with its tag.
type field struct {
	*types.Var
	tag reflect.StructTag
}

func fieldsOf(s *types.Struct) []field {
	fields := make([]field, s.NumFields())
	for i := range fields {
		fields[i] = field{s.Field(i), reflect.StructTag(s.Tag(i))}
	}
	return fields
}

// isLocal reports whether the package under analysis declares f, and so can take a report on it.
func (c *checker) isLocal(f field) bool { return c.syntax[f.Pos()] != nil }

// at returns where a local field's tag has key; failing that, where the tag or the field starts.
func (c *checker) at(f field, key string) token.Pos {
	if pos := c.keyPos(f, key); pos.IsValid() {
		return pos
	}
	if literal := c.syntax[f.Pos()].Tag; literal != nil {
		return literal.Pos()
	}
	return f.Pos()
}

// keyPos finds key in a tag between back quotes, where source and value have the same offsets.
func (c *checker) keyPos(f field, key string) token.Pos {
	declared := c.syntax[f.Pos()]
	if declared == nil || declared.Tag == nil || declared.Tag.Value[0] != '`' {
		return token.NoPos
	}
	// Quotes inside a value are escaped, so only a key, or a value that ends like one, can match.
	tag := " " + string(f.tag)
	for offset := range len(tag) {
		if strings.HasPrefix(tag[offset:], " "+key+`:"`) {
			if _, err := tags.Parse(tag[:offset]); err == nil {
				return declared.Tag.Pos() + token.Pos(offset+1)
			}
		}
	}
	return token.NoPos
}

// replace suggests writing text for old, with which the pair of key starts.
func (c *checker) replace(f field, key, old, text string) []analysis.SuggestedFix {
	pos := c.keyPos(f, key)
	if !pos.IsValid() {
		return nil
	}
	if literal := c.syntax[f.Pos()].Tag; !strings.HasPrefix(literal.Value[pos-literal.Pos():], old) {
		return nil
	}
	return []analysis.SuggestedFix{{
		Message:   fmt.Sprintf("Change %s to %s", old, text),
		TextEdits: []analysis.TextEdit{{Pos: pos, End: pos + token.Pos(len(old)), NewText: []byte(text)}},
	}}
}

// changeValue suggests another value for key.
func (c *checker) changeValue(f field, key, value string) []analysis.SuggestedFix {
	return c.replace(f, key, key+":"+strconv.Quote(f.tag.Get(key)), key+":"+strconv.Quote(value))
}

// reportTag reports an error of the tags package on a local field, with a fix for a misspelt key.
func (c *checker) reportTag(f field, err error) {
	if err == nil {
		return
	}
	d := analysis.Diagnostic{Pos: c.at(f, ""), Message: err.Error()}
	if unknown, ok := errors.AsType[*tags.KeyError](err); ok {
		d.Pos = c.at(f, unknown.Key)
		if _, taken := f.tag.Lookup(unknown.Suggestion); unknown.Suggestion != "" && !taken {
			d.SuggestedFixes = c.replace(f, unknown.Key, unknown.Key, unknown.Suggestion)
		}
	}
	c.report(d)
}
