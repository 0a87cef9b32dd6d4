package derive

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"

	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/wire"
)

// annotate adds what the tags doc and example say.
func (s *Set) annotate(described *schema.Schema, m wire.Member) {
	derived := described.Description
	described.Description = m.Tag.Get("doc")
	described.Explain(derived)
	example, ok := m.Tag.Lookup("example")
	if !ok {
		return
	}
	if value := literalOf(example, described); value != nil {
		described.Examples = []any{value}
	} else {
		s.mistakes = append(s.mistakes, fmt.Errorf("field %s: example:%q is not of type %s; write a value that the field takes",
			m.GoName, example, described.Resolved().Type[0]))
	}
}

func defaultOf(m wire.Member, described *schema.Schema, quoted bool) any {
	switch {
	case m.Type.Unwrap().Kind == wire.Bytes && described.Encoding == "base64":
		return base64.StdEncoding.EncodeToString([]byte(m.Default))
	case quoted:
		v := reflect.New(m.Type.Go).Elem()
		_ = m.SetDefault(v)                       // Build reports one that cannot be read
		encoded, _ := json.Marshal(v.Interface()) // a string, number or bool
		return string(encoded)
	case described.Is(schema.Array) && !json.Valid([]byte(m.Default)):
		separator, _ := wire.Separator(m.DefaultFormat().Collection)
		return listOf(m.Default, separator, described.Items)
	}
	return literalOf(m.Default, described)
}

// literalOf reads the text of a tag as a value of the schema's type. It is nil if the text is none.
func literalOf(written string, described *schema.Schema) any {
	isJSON, s := json.Valid([]byte(written)), described.Resolved()
	switch {
	case s.Is(schema.String):
		return written
	case s.Is(schema.Boolean):
		if b, err := wire.ParseBool(written); err == nil {
			return b
		}
	case s.Is(schema.Integer), s.Is(schema.Number):
		if n, ok := schema.ParseNumber(written); ok && (s.Is(schema.Number) || !strings.ContainsAny(string(n), ".e")) {
			return n
		}
	case s.Is(schema.Array) && (!isJSON || !strings.HasPrefix(written, "[")):
		return listOf(written, ",", s.Items)
	case isJSON:
		return json.RawMessage(written)
	case len(s.Type) == 0:
		return written
	}
	return nil
}

func listOf(written, separator string, item *schema.Schema) any {
	list := []any{}
	for part := range strings.SplitSeq(written, separator) {
		if part = strings.TrimSpace(part); part == "" {
			continue
		}
		value := literalOf(part, item)
		if value == nil {
			return nil
		}
		list = append(list, value)
	}
	return list
}
