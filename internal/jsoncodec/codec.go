package jsoncodec

import (
	"encoding/json"
	"errors"
	"reflect"

	ginjson "github.com/gin-gonic/gin/codec/json"
)

const (
	// planned is false under Gin's build tags sonic, go_json and jsoniter, whose behaviour no plan reproduces.
	planned = ginjson.Package == "encoding/json"
	// maxDepth bounds the recursion of a plan. What lies deeper, a cycle included, is encoding/json's to judge.
	maxDepth = 500
)

// Append appends what json.Marshal gives for v, but that a nil slice or map with the tag openapi:"always" is
// sent as an empty one. On an error it returns dst as it was.
func Append(dst []byte, v any) ([]byte, error) {
	if planned {
		out, err := appendAny(dst, v, 0)
		if err == nil {
			return out, nil
		}
		if !errors.Is(err, errStartOver) {
			return dst, err
		}
	}
	return referenceAppend(dst, v)
}

// Unmarshal is json.Unmarshal. The result shares no memory with data.
func Unmarshal(data []byte, v any) error {
	if rv := reflect.ValueOf(v); planned && rv.Kind() == reflect.Pointer && !rv.IsNil() {
		// The plan of the pointer, as a named pointer type hides the methods of what it points to.
		if p := targetOf(rv.Type()); p.kind == toPointer && p.elem.accepts(data, rv.Elem()) {
			return p.elem.fill(data, rv.Elem())
		}
	}
	return referenceUnmarshal(data, v)
}

func referenceAppend(dst []byte, v any) ([]byte, error) {
	marshal := json.Marshal
	if !planned {
		marshal = ginjson.API.Marshal
	}
	b, err := marshal(withEmpties(v))
	if err != nil {
		return dst, err
	}
	return append(dst, b...), nil
}

func referenceUnmarshal(data []byte, v any) error {
	if !planned {
		return ginjson.API.Unmarshal(data, v)
	}
	return json.Unmarshal(data, v)
}
