package validation

import (
	"reflect"
	"time"

	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/internal/binding/optional"
	"github.com/gibson/gibson/internal/binding/sourcetag"
)

// checked leaves out what the validator leaves out, and fields without rules that no client can fill.
func checked(f reflect.StructField) bool {
	tag := Tag(f.Tag)
	if tag == "-" || (!f.IsExported() && !f.Anonymous) {
		return false
	}
	if sourcetag.Provided(f) {
		return tag != "" // its own rules hold, and field keeps out of what it holds
	}
	return tag != "" || f.Anonymous || f.Tag.Get("json") != "-" || sourcetag.Of(f) != nil
}

// ignored says why the rules of a field are never checked, and is empty if they are or it has none.
func ignored(f reflect.StructField) string {
	binding, validate := f.Tag.Get("binding"), f.Tag.Get("validate")
	switch tag := Tag(f.Tag); {
	case tag == "-" && binding != "" && validate != "" && binding != validate:
		return `"-" in one of validate and binding turns off the rules in the other too; remove one of the tags`
	case tag != "" && tag != "-" && !checked(f):
		return "the field is not exported, so its rules are never checked; export it, or remove the tag"
	}
	return ""
}

// holdsRules reports whether any field inside t may have a rule.
func holdsRules(t reflect.Type, seen map[reflect.Type]bool) bool {
	t, _ = optional.Unwrap(t)
	if seen[t] {
		return false
	}
	seen[t] = true
	switch kind := t.Kind(); {
	case isDynamic(t):
		return true
	case kind == reflect.Slice || kind == reflect.Array || kind == reflect.Map:
		return t.Elem().Kind() != reflect.Interface && holdsRules(t.Elem(), seen)
	case kind == reflect.Struct:
		for f := range t.Fields() {
			if ignored(f) != "" || checked(f) && (Tag(f.Tag) != "" || holdsRules(f.Type, seen)) {
				return true
			}
		}
	}
	return false
}

func isDynamic(t reflect.Type) bool {
	return t.Kind() == reflect.Interface || t.Implements(reflect.TypeFor[validator.Valuer]())
}

var timeType = reflect.TypeFor[time.Time]()

func isTime(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.ConvertibleTo(timeType)
}

// isRecord tells a struct that is sent field by field from one that is sent as a whole, such as netip.Addr.
func isRecord(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || isTime(t) {
		return false
	}
	return !readsItself(t) || holdsRules(t, map[reflect.Type]bool{})
}

func isInteger(t reflect.Type) bool { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Uintptr }
func isNumber(t reflect.Type) bool  { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Float64 }

func isScalar(t reflect.Type) bool {
	return isNumber(t) || t.Kind() == reflect.String || t.Kind() == reflect.Bool
}

func pointerImplements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

func isCollection(t reflect.Type) bool {
	return t.Kind() == reflect.Slice || t.Kind() == reflect.Array || t.Kind() == reflect.Map
}
