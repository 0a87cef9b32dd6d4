package validation

import (
	"encoding/json"
	"errors"
	"reflect"
	"time"

	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/internal/wire"
)

// checked leaves out what the validator leaves out, and fields without rules that no client can fill.
func checked(f reflect.StructField) bool {
	tag := Tag(f.Tag)
	if tag == "-" || (!f.IsExported() && !f.Anonymous) {
		return false
	}
	if wire.Provided(f) {
		return tag != "" // its own rules hold, and field keeps out of what it holds
	}
	return tag != "" || f.Anonymous || f.Tag.Get("json") != "-" || wire.Sources(f) != nil
}

// ignored says why the rules of a field are never checked, and is nil if they are or it has none.
func ignored(f reflect.StructField) error {
	binding, validate := f.Tag.Get("binding"), f.Tag.Get("validate")
	switch tag := Tag(f.Tag); {
	case tag == "-" && binding != "" && validate != "" && binding != validate:
		return errors.New(`"-" in one of validate and binding turns off the rules in the other too; remove one of the tags`)
	case tag != "" && tag != "-" && !checked(f):
		return errors.New("the field is not exported, so its rules are never checked; export it, or remove the tag")
	}
	return nil
}

// holdsRules reports whether any field inside t may have a rule.
func holdsRules(t reflect.Type, seen map[reflect.Type]bool) bool {
	t = wire.Of(t).Unwrap().Go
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
			if ignored(f) != nil || checked(f) && (Tag(f.Tag) != "" || holdsRules(f.Type, seen)) {
				return true
			}
		}
	}
	return false
}

func isDynamic(t reflect.Type) bool {
	return t.Kind() == reflect.Interface || t.Implements(reflect.TypeFor[validator.Valuer]())
}

var (
	timeType     = reflect.TypeFor[time.Time]()
	durationType = reflect.TypeFor[time.Duration]()
	numberType   = reflect.TypeFor[json.Number]()
	stringType   = reflect.TypeFor[string]()
)

func isTime(t reflect.Type) bool { return wire.Of(t).Kind == wire.Time }

// isRecord tells a struct that is sent field by field from one that is sent as a whole, such as netip.Addr.
func isRecord(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || isTime(t) {
		return false
	}
	return !readsItself(t) || holdsRules(t, map[reflect.Type]bool{})
}

func isInteger(t reflect.Type) bool { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Uintptr }
func isNumber(t reflect.Type) bool  { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Float64 }
func isBool(t reflect.Type) bool    { return t.Kind() == reflect.Bool }

func isBytes(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
}

// isSentAsNumber leaves out an enum, whose names a client sends.
func isSentAsNumber(t reflect.Type) bool { return isNumber(t) && (!readsItself(t) || !hasText(t)) }

func isScalar(t reflect.Type) bool {
	return isNumber(t) || t.Kind() == reflect.String || t.Kind() == reflect.Bool
}

func isCollection(t reflect.Type) bool {
	return t.Kind() == reflect.Slice || t.Kind() == reflect.Array || t.Kind() == reflect.Map
}
