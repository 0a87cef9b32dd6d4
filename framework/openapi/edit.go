package openapi

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/gibson/gibson/internal/schema"
)

func encode(document any) ([]byte, error) {
	data, err := json.MarshalIndent(document, "", "  ")
	return append(data, '\n'), err
}

// edited returns an encoded document as edit leaves it.
func edited(data []byte, edit func(map[string]any)) ([]byte, error) {
	var document map[string]any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(&document); err != nil {
		return nil, err
	}
	edit(document)
	data, err := encode(inOrderOf(data, document))
	if err != nil {
		return nil, fmt.Errorf("the option Edit has left a value that is not JSON: %w", err)
	}
	return data, nil
}

// inOrderOf gives the members of v the order that they had before a map lost it, which tools show fields in. New ones come last.
func inOrderOf(original json.RawMessage, v any) any {
	switch v := v.(type) {
	case map[string]any:
		rest, object := maps.Clone(v), schema.Ordered[any]{}
		for _, m := range membersOf(original) {
			if value, kept := rest[m.Key]; kept {
				object.Add(m.Key, inOrderOf(m.Value, value))
				delete(rest, m.Key)
			}
		}
		for _, key := range slices.Sorted(maps.Keys(rest)) {
			object.Add(key, rest[key])
		}
		return object
	case []any:
		var before []json.RawMessage
		_ = json.Unmarshal(original, &before) // it may have been no list
		items := slices.Clone(v)
		for i := range min(len(items), len(before)) {
			items[i] = inOrderOf(before[i], items[i])
		}
		return items
	}
	return v
}

// membersOf splits valid JSON. It is empty if that is no object.
func membersOf(data json.RawMessage) (members schema.Ordered[json.RawMessage]) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if opening, _ := decoder.Token(); opening != json.Delim('{') {
		return nil
	}
	for decoder.More() {
		var value json.RawMessage
		key, _ := decoder.Token()
		_ = decoder.Decode(&value)
		members.Add(key.(string), value)
	}
	return members
}
