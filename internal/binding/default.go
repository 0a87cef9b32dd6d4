package binding

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding/sourcetag"
	"github.com/gibson/gibson/internal/binding/textvalue"
)

// defaultText also reads Gin's spelling, form:"page,default=1", in which semicolons stand for the commas of a list.
func defaultText(sf reflect.StructField) string {
	text := textOption(sf.Tag, "default")
	opts := textOptions(sf.Tag, InQuery)
	isList := sf.Type.Kind() == reflect.Slice || sf.Type.Kind() == reflect.Array
	if separator, _ := textvalue.Separator(opts.Collection); isList && cmp.Or(separator, ",") == "," {
		text = strings.ReplaceAll(text, ";", ",")
	}
	return cmp.Or(sf.Tag.Get("default"), text)
}

// DefaultOptions are the options that the default is read with: those of a request's text, but for a list
// that a request gives by repeating its key.
func (f Field) DefaultOptions() textvalue.Options {
	opts := f.Text
	if !f.In.IsText() {
		opts = textOptions(f.Tag, f.In)
		sources := sourcetag.Of(reflect.StructField{Tag: f.Tag})
		opts.Param = slices.ContainsFunc(sources, func(s sourcetag.Tag) bool { return Location(s.In).IsText() })
	}
	if opts.TrimItems = true; opts.Collection == textvalue.Multi {
		opts.Collection = "csv"
	}
	return opts
}

// planDefault returns nil if f has no default.
func planDefault(f Field) (func(reflect.Value), error) {
	if f.Default == "" {
		return nil, nil
	}
	if f.File {
		return nil, errors.New("an upload cannot have a default; remove it")
	}
	return readDefault(f, f.DefaultOptions())
}

// plainDefault reads the default by its Go type alone, without UnmarshalParam or a collection format.
// It returns nil if that fails too.
func plainDefault(f Field) func(reflect.Value) {
	if f.File {
		return nil
	}
	fill, _ := readDefault(f, textvalue.Options{TimeFormat: f.Tag.Get("time_format"), TrimItems: true})
	return fill
}

// readDefault parses anything that could hold a pointer anew each time, so that no two requests share it.
func readDefault(f Field, opts textvalue.Options) (func(reflect.Value), error) {
	parser, ok := textvalue.For(f.Type, opts)
	if !ok || (parser.List && strings.HasPrefix(f.Default, "[") && json.Valid([]byte(f.Default))) {
		parser = textvalue.Parser{Parse: parseJSON, Want: "JSON that fits " + f.Type.String()}
	}
	value := reflect.New(f.Type).Elem()
	if parser.Parse(value, f.Default) != nil {
		return nil, fmt.Errorf("the default cannot be read; make it %s", parser.Explain(f.Default))
	}
	if value.CanInt() || value.CanUint() || value.CanFloat() || value.Kind() == reflect.Bool || value.Kind() == reflect.String {
		return func(v reflect.Value) { v.Set(value) }, nil
	}
	return func(v reflect.Value) { _ = parser.Parse(v, f.Default) }, nil // it has been read once
}

func parseJSON(v reflect.Value, text string) error {
	return json.Unmarshal([]byte(text), v.Addr().Interface())
}
