package binding

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/gibson/gibson/internal/binding/textvalue"
)

// defaultText also reads Gin's spelling, form:"page,default=1".
func defaultText(tag reflect.StructTag) string {
	if text := tag.Get("default"); text != "" {
		return text
	}
	for _, key := range []string{"query", "form", "header", "cookie", "uri", "path"} {
		for _, option := range strings.Split(tag.Get(key), ",")[1:] {
			if text, ok := strings.CutPrefix(option, "default="); ok {
				return text
			}
		}
	}
	return ""
}

// planDefault returns nil if f has no default. Anything that could hold a pointer is parsed anew each time,
// so that no two requests share it.
func planDefault(f Field) (func(reflect.Value), error) {
	if f.Default == "" {
		return nil, nil
	}
	if f.File {
		return nil, errors.New("an upload cannot have a default; remove it")
	}
	parser, ok := textvalue.For(f.Type, textvalue.Options{TimeFormat: f.Tag.Get("time_format"), TrimItems: true})
	if !ok || (parser.List && strings.HasPrefix(f.Default, "[") && json.Valid([]byte(f.Default))) {
		parser = textvalue.Parser{Set: setJSON, Want: "JSON that fits " + f.Type.String()}
	}
	value := reflect.New(f.Type).Elem()
	if !parser.Set(value, f.Default) {
		return nil, fmt.Errorf("the default cannot be read; make it %s", parser.Explain(f.Default))
	}
	if value.CanInt() || value.CanUint() || value.CanFloat() || value.Kind() == reflect.Bool || value.Kind() == reflect.String {
		return func(v reflect.Value) { v.Set(value) }, nil
	}
	return func(v reflect.Value) { parser.Set(v, f.Default) }, nil
}

func setJSON(v reflect.Value, text string) bool {
	return json.Unmarshal([]byte(text), v.Addr().Interface()) == nil
}
