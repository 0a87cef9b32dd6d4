package deffile

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

func parseYAML(text []byte) (docs []Node, err error) {
	defer func() {
		if p := recover(); p != nil {
			docs, err = nil, fmt.Errorf("the YAML is malformed: %v", p)
		}
	}()
	tokens := lexer.Tokenize(string(text))
	if err := checkNesting(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if fault, ok := errors.AsType[yaml.Error](err); ok {
		return nil, &Error{fault.GetToken().Position.Line, "the YAML is malformed: " + fault.GetMessage()}
	} else if err != nil {
		return nil, err
	}
	r := yamlReader{}
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		r.anchors = map[string]ast.Node{}
		root, err := r.node(doc.Body, 0)
		if err != nil {
			return nil, err
		}
		docs = append(docs, root)
	}
	return docs, nil
}

// checkNesting goes ahead of the parser, whose memory grows with the square of
// the depth. Only brackets and dashes nest without a line for each level.
func checkNesting(tokens token.Tokens) error {
	brackets, dashes := 0, 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType:
			if t.Prev == nil || t.Prev.Position.Line != t.Position.Line {
				dashes = 0
			}
			dashes++
		}
		if max(brackets, dashes) > MaxDepth+1 {
			return tooDeep(t.Position.Line)
		}
	}
	return nil
}

type yamlReader struct {
	budget
	anchors map[string]ast.Node
}

func lineOf(n ast.Node) int { return n.GetToken().Position.Line }

func (r *yamlReader) node(source ast.Node, depth int) (Node, error) {
	n := Node{Line: lineOf(source)}
	err := r.spend(n.Line, depth)
	if err != nil {
		return n, err
	}
	switch source := source.(type) {
	case *ast.AnchorNode:
		r.anchors[source.Name.GetToken().Value] = source.Value
		return r.node(source.Value, depth)
	case *ast.AliasNode:
		name := source.Value.GetToken().Value
		if r.anchors[name] == nil {
			return n, &Error{n.Line, fmt.Sprintf("the alias *%s has no anchor; write &%[1]s above it, or quote the text", name)}
		}
		return r.node(r.anchors[name], depth+1)
	case *ast.MappingNode:
		n.Value, err = r.object(source.Values, depth)
	case *ast.MappingValueNode:
		n.Value, err = r.object([]*ast.MappingValueNode{source}, depth)
	case *ast.SequenceNode:
		list := make(List, len(source.Values))
		for i := 0; err == nil && i < len(list); i++ {
			list[i], err = r.node(source.Values[i], depth+1)
		}
		n.Value = list
	default:
		n.Value, err = scalar(source)
	}
	return n, err
}

func scalar(source ast.Node) (any, error) {
	written := source.GetToken()
	switch source := source.(type) {
	case *ast.NullNode:
		return nil, nil
	case *ast.BoolNode:
		return source.Value, nil
	case *ast.LiteralNode:
		return source.Value.Value, nil
	case *ast.StringNode:
		// The parser takes 1e3, and an integer past 64 bits, for text.
		if written.Type == token.StringType && isJSONNumber(source.Value) {
			return json.Number(source.Value), nil
		}
		return source.Value, nil
	case *ast.IntegerNode:
		return number(written, source.Value)
	case *ast.FloatNode:
		return number(written, source.Value)
	}
	return nil, &Error{written.Position.Line, fmt.Sprintf("%.40q has no equal in JSON; write a plain value, or quote the text", written.Value)}
}

func number(written *token.Token, value any) (any, error) {
	if isJSONNumber(written.Value) {
		return json.Number(written.Value), nil
	}
	if digits := strings.TrimLeft(written.Value, "+-"); len(digits) > 1 && digits[0] == '0' && digits[1] >= '0' && digits[1] <= '9' {
		return nil, &Error{written.Position.Line, fmt.Sprintf("%s could be text, a decimal or an octal number; quote it, or drop the leading zero", written.Value)}
	}
	return json.Number(fmt.Sprint(value)), nil
}

func isJSONNumber(s string) bool {
	return s != "" && (s[0] == '-' || s[0] >= '0' && s[0] <= '9') && json.Valid([]byte(s))
}

// object lets its own members win over those that << merges in.
func (r *yamlReader) object(pairs []*ast.MappingValueNode, depth int) (Object, error) {
	var own, merged Object
	seen := keyLines{}
	for _, pair := range pairs {
		value, err := r.node(pair.Value, depth+1)
		if err != nil {
			return nil, err
		}
		m := Member{Key: pair.Key.GetToken().Value, KeyLine: lineOf(pair.Key), Node: value}
		if pair.Key.IsMergeKey() {
			if merged, err = appendMerged(merged, m); err != nil {
				return nil, err
			}
			continue
		}
		if _, plain := pair.Key.(ast.ScalarNode); !plain || pair.Key.Type() == ast.AliasType || pair.Key.Type() == ast.AnchorType || pair.Key.Type() == ast.TagType {
			return nil, &Error{m.KeyLine, "a key must be plain or quoted text"}
		}
		if err := seen.add(m.Key, m.KeyLine); err != nil {
			return nil, err
		}
		own = append(own, m)
	}
	for _, m := range merged {
		if seen.add(m.Key, m.KeyLine) == nil {
			own = append(own, m)
		}
	}
	return own, nil
}

func appendMerged(merged Object, m Member) (Object, error) {
	sources, ok := m.Value.(List)
	if !ok {
		sources = List{m.Node}
	}
	for _, source := range sources {
		members, ok := source.Value.(Object)
		if !ok {
			return nil, &Error{m.KeyLine, "<< merges objects only; give it an alias of one"}
		}
		merged = append(merged, members...)
	}
	return merged, nil
}
