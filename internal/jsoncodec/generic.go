package jsoncodec

import (
	"bytes"
	"encoding/json"
)

// Generic decodes a whole document as a json.Decoder with UseNumber does, without
// its buffers. ok is false if the syntax is wrong.
func Generic(data []byte) (v any, ok bool) {
	s := scanner{data: data}
	if v, ok = s.generic(1); ok {
		s.peek()
		return v, s.pos == len(data)
	}
	// The scanner also gives up on valid text that is deeper than maxDepth.
	var deep any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	ok = json.Valid(data) && decoder.Decode(&deep) == nil
	return deep, ok
}

func (s *scanner) generic(depth int) (any, bool) {
	switch s.peek() {
	case '"':
		text, ok := s.text()
		return string(text), ok
	case '{':
		object := map[string]any{}
		return object, s.sequence('}', depth, func() bool {
			key, ok := s.text()
			if ok = ok && s.take(':'); ok {
				object[string(key)], ok = s.generic(depth + 1)
			}
			return ok
		})
	case '[':
		list := []any{}
		ok := s.sequence(']', depth, func() bool {
			item, ok := s.generic(depth + 1)
			list = append(list, item)
			return ok
		})
		return list, ok
	case 't':
		return true, s.keyword("true")
	case 'f':
		return false, s.keyword("false")
	case 'n':
		return nil, s.keyword("null")
	}
	number := s.number()
	return json.Number(number), number != nil
}
