package deffile

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/go-json-experiment/json/jsontext"
)

func parseJSON(text []byte) ([]Node, error) {
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, nil
	}
	r := jsonReader{text: text, decoder: json.NewDecoder(bytes.NewReader(text)), line: 1}
	// The offsets in the errors of encoding/json differ between its versions.
	whole := jsontext.Value(bytes.Clone(text))
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](whole.Compact()); ok {
		return nil, &Error{r.lineAt(min(syntax.ByteOffset, int64(len(text)-1))), "the JSON is malformed: " + syntax.Err.Error()}
	}
	r.decoder.UseNumber()
	root, err := r.node(0)
	return []Node{root}, err
}

type jsonReader struct {
	budget
	text    []byte
	decoder *json.Decoder
	offset  int64 // up to which lines have been counted
	line    int
}

func (r *jsonReader) lineAt(offset int64) int {
	offset = min(max(offset, r.offset), int64(len(r.text)))
	r.line += bytes.Count(r.text[r.offset:offset], []byte("\n"))
	r.offset = offset
	return r.line
}

func (r *jsonReader) token() (Node, error) {
	t, err := r.decoder.Token()
	return Node{r.lineAt(r.decoder.InputOffset()), t}, err
}

func (r *jsonReader) node(depth int) (Node, error) {
	n, err := r.token()
	if err == nil {
		err = r.spend(n.Line, depth)
	}
	open, nests := n.Value.(json.Delim)
	switch {
	case err != nil || !nests:
		return n, err
	case open == '[':
		n.Value, err = r.list(depth)
	default:
		n.Value, err = r.object(depth)
	}
	if err == nil {
		_, err = r.token()
	}
	return n, err
}

func (r *jsonReader) list(depth int) (List, error) {
	var list List
	for r.decoder.More() {
		item, err := r.node(depth + 1)
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	return list, nil
}

func (r *jsonReader) object(depth int) (Object, error) {
	var object Object
	seen := keyLines{}
	for r.decoder.More() {
		key, err := r.token()
		if err != nil {
			return nil, err
		}
		m := Member{KeyLine: key.Line}
		m.Key, _ = key.Value.(string)
		if err := seen.add(m.Key, m.KeyLine); err != nil {
			return nil, err
		}
		if m.Node, err = r.node(depth + 1); err != nil {
			return nil, err
		}
		object = append(object, m)
	}
	return object, nil
}
