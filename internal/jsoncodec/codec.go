package jsoncodec

import "encoding/json"

// Append appends what json.Marshal gives for v. On an error it returns dst as it was.
func Append(dst []byte, v any) ([]byte, error) {
	b, err := json.Marshal(v)
	return append(dst, b...), err
}

// Unmarshal is json.Unmarshal.
func Unmarshal(data []byte, v any) error { return referenceUnmarshal(data, v) }

func referenceUnmarshal(data []byte, v any) error { return json.Unmarshal(data, v) }
