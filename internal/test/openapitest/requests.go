package openapitest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

// Operation is one of a document's, with its place.
type Operation struct {
	*openapi3.Operation
	Method, Path string
}

func (op Operation) String() string { return op.Method + " " + op.Path }

// Operations lists all of the document's. Reads come first and DELETE last, while there are rows for each.
func (c *Contract) Operations() (all []Operation) {
	for _, method := range []string{"GET", "PUT", "PATCH", "POST", "DELETE"} {
		for _, path := range slices.Sorted(maps.Keys(c.Paths.Map())) {
			if op := c.Paths.Value(path).GetOperation(method); op != nil {
				all = append(all, Operation{op, method, path})
			}
		}
	}
	return all
}

// JSONBody is nil if the operation takes none.
func (op Operation) JSONBody() *openapi3.MediaType {
	if op.RequestBody == nil {
		return nil
	}
	return op.RequestBody.Value.Content["application/json"]
}

// Example is the request that a reader of the document sends who changes nothing, and has only a path's blanks to fill in.
func (op Operation) Example(blank string) *http.Request {
	var body any
	if media := op.JSONBody(); media != nil {
		body = media.Example
	}
	return op.request(body, func(p *openapi3.Parameter) any {
		if p.Example == nil && p.In == openapi3.ParameterInPath {
			return blank
		}
		return p.Example
	})
}

// Random makes a request from the schemas. Its values lean to small keys, so that many find a row, and to the edges.
func (op Operation) Random(r *rand.Rand) *http.Request {
	var body any
	if media := op.JSONBody(); media != nil {
		body = random{r}.value(media.Schema.Value, 0)
	}
	return op.request(body, func(p *openapi3.Parameter) any {
		switch {
		case !p.Required && r.IntN(4) > 0:
			return nil
		case p.Example != nil && r.IntN(2) > 0:
			return p.Example
		case p.In != openapi3.ParameterInQuery:
			return 1 + r.IntN(4)
		}
		for { // a query cannot hold an empty value
			v := random{r}.value(p.Schema.Value, 0)
			if items, isList := v.([]any); v != "" && (!isList || len(items) > 0 && !slices.Contains(items, "")) {
				return v
			}
		}
	})
}

func (op Operation) request(body any, valueOf func(*openapi3.Parameter) any) *http.Request {
	path, query, header := op.Path, url.Values{}, http.Header{}
	for _, ref := range op.Parameters {
		p := ref.Value
		value := valueOf(p)
		items, isList := value.([]any)
		if !isList && value != nil {
			items = []any{value}
		}
		var texts []string
		for _, item := range items {
			texts = append(texts, fmt.Sprint(item))
		}
		switch joined := strings.Join(texts, ","); {
		case texts == nil:
		case p.In == openapi3.ParameterInPath:
			path = strings.Replace(path, "{"+p.Name+"}", url.PathEscape(joined), 1)
		case p.In == openapi3.ParameterInHeader:
			header.Set(p.Name, joined)
		case p.Explode == nil || *p.Explode:
			query[p.Name] = texts
		default:
			query.Set(p.Name, joined)
		}
	}
	var data []byte
	if body != nil {
		data, _ = json.Marshal(body) // it is made of what JSON decodes to
		header.Set("Content-Type", "application/json")
	}
	r := httptest.NewRequest(op.Method, path+"?"+query.Encode(), bytes.NewReader(data))
	r.Header = header
	return r
}

type random struct{ *rand.Rand }

func oneOf[T any](r random, choices ...T) T { return choices[r.IntN(len(choices))] }

func (r random) value(s *openapi3.Schema, depth int) any {
	switch {
	case s.Enum != nil:
		return oneOf(r, s.Enum...)
	case s.AnyOf != nil:
		return r.value(oneOf(r, s.AnyOf...).Value, depth)
	case s.Type == nil:
		return oneOf[any](r, 1, "a", true, []any{1}, map[string]any{"$gt": 1})
	case s.Type.Includes("null") && (len(*s.Type) == 1 || r.IntN(5) == 0):
		return nil
	case s.Type.Includes("object"):
		return r.object(s, depth)
	case s.Type.Includes("array"):
		items := []any{}
		for range max(int(s.MinItems), r.IntN(max(4-depth, 1))) {
			items = append(items, r.value(s.Items.Value, depth+1))
		}
		return items
	case s.Type.Includes("string"):
		return r.text(s)
	case s.Type.Includes("boolean"):
		return r.IntN(2) == 0
	}
	n := oneOf[int64](r, 1, 1, 2, 2, 3, 4, 0, -1, 1<<31, 1<<63-1, -1<<63)
	if s.Format == "int32" || s.Not != nil {
		n = 1 + r.Int64N(4)
	}
	if s.Min != nil {
		n = max(n, int64(*s.Min))
	}
	if s.Max != nil {
		n = min(n, int64(*s.Max))
	}
	return n
}

func (r random) object(s *openapi3.Schema, depth int) map[string]any {
	object := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
		if slices.Contains(s.Required, name) || depth < 5 && r.IntN(2) == 0 {
			object[name] = r.value(s.Properties[name].Value, depth+1)
		}
	}
	if values := s.AdditionalProperties.Schema; values != nil && r.IntN(2) == 0 {
		object["id"] = r.value(values.Value, depth+1)
	}
	return object
}

func (r random) text(s *openapi3.Schema) string {
	if s.Format == "date-time" || s.Format == "date" {
		return "2024-02-29T23:59:59Z"[:map[string]int{"date-time": 20, "date": 10}[s.Format]]
	}
	text := []rune(oneOf(r, "1", "2", "3", "id", "id", fmt.Sprint("text ", r.Uint32()), "", "Ünï 📚", `'";--%_\`, "a\x00b", strings.Repeat("x", 400)))
	if s.MaxLength != nil {
		text = text[:min(len(text), int(*s.MaxLength))]
	}
	return string(text) + strings.Repeat("x", max(int(s.MinLength)-len(text), 0))
}
