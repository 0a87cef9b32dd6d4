package textvalue

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding/optional"
)

// Multi is the collection_format that splits nothing.
const Multi = "multi"

// Separator returns what stands between the items of a list in one of Gin's collection formats, or in none.
func Separator(format string) (separator string, known bool) {
	switch format {
	case "", "csv":
		return ",", true
	case "ssv":
		return " ", true
	case "tsv":
		return "\t", true
	case "pipes":
		return "|", true
	}
	return "", format == Multi
}

// Item returns the type that one piece of text is read into: t without its pointers, Optionals, lists and maps.
func (o Options) Item(t reflect.Type) (item reflect.Type, listed bool) {
	item, _ = optional.Unwrap(t)
	for seen := []reflect.Type{}; !slices.Contains(seen, item); item, _ = optional.Unwrap(item.Elem()) {
		isList := item.Kind() == reflect.Slice || item.Kind() == reflect.Array
		if _, whole := scalar(item, o); whole || !isList && item.Kind() != reflect.Map {
			break
		}
		seen, listed = append(seen, item), isList
	}
	return item, listed
}

func list(t reflect.Type, opts Options) (Parser, bool) {
	inner, _ := optional.Unwrap(t.Elem())
	if _, ok := scalar(inner, opts); !ok {
		return Parser{}, false
	}
	item, _ := For(t.Elem(), opts)
	separator, _ := Separator(opts.Collection)
	// With a collection format every item counts, as in Gin, where a blank one is the zero value.
	exact := opts.Collection != ""
	tidy, blankIsZero := opts.TrimItems || !exact && !item.TakesEmpty, exact && !opts.ReadsItself(inner)
	add := func(v reflect.Value, text string) error {
		if tidy {
			if text = strings.TrimSpace(text); text == "" {
				return nil
			}
		}
		v.Grow(1)
		v.SetLen(v.Len() + 1)
		if blankIsZero && !item.TakesEmpty && strings.TrimSpace(text) == "" {
			Enter(v.Index(v.Len()-1), inner)
			return nil
		}
		return item.Parse(v.Index(v.Len()-1), text)
	}
	p := Parser{Parse: add, Want: "a list in which each item is " + item.Want, List: true, TakesEmpty: exact}
	if separator != "" {
		p.Parse = func(v reflect.Value, text string) error {
			v.Grow(strings.Count(text, separator) + 1)
			for part := range strings.SplitSeq(text, separator) {
				if err := add(v, part); err != nil {
					return err
				}
			}
			return nil
		}
	}
	if t.Kind() == reflect.Array {
		return array(t, p, item.Want), true
	}
	return p, true
}

// array reads t through a slice, which must come out as long as t.
func array(t reflect.Type, slice Parser, itemWant string) Parser {
	sliceType := reflect.SliceOf(t.Elem())
	parseAll := func(v reflect.Value, texts []string) error {
		items := reflect.New(sliceType).Elem()
		for _, text := range texts {
			if err := slice.Parse(items, text); err != nil {
				return err
			}
		}
		if reflect.Copy(v, items); items.Len() != t.Len() {
			return errInvalid
		}
		return nil
	}
	return Parser{
		Parse:    func(v reflect.Value, text string) error { return parseAll(v, []string{text}) },
		ParseAll: parseAll, List: true, TakesEmpty: slice.TakesEmpty,
		Want: fmt.Sprintf("a list of length %d in which each item is %s", t.Len(), itemWant),
	}
}
