package validation

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/gibson/gibson/internal/schema"
)

// operator is the results of a comparison that pass.
type operator uint8

const (
	below operator = 1 << iota
	equal
	above

	atMost  = below | equal
	atLeast = equal | above
	unequal = below | above
)

func (o operator) holds(order int) bool {
	return order < 0 && o&below != 0 || order == 0 && o&equal != 0 || order > 0 && o&above != 0
}

func (o operator) orders() bool { return o != equal && o != unequal }

// needs is the grade of comparer that can decide o.
func (o operator) needs() grade {
	if o.orders() {
		return ordered
	}
	return equatable
}

// fitLiteral is for the rules that compare a value, or its size, with their parameter.
func fitLiteral(c *compiler, s *step, t reflect.Type) error {
	_, notCount := strconv.ParseInt(s.Param, 0, 64)
	instant := instantOf(t)
	switch {
	case isDynamic(t):
		return fitsSome(c, s)
	case instant != nil && s.op.orders() && slices.Contains([]string{"", "0", "now"}, s.Param):
		s.direct = func(v reflect.Value) bool { return s.op.holds(instant(v).Compare(time.Now())) }
		s.phrase, s.typ = s.saysOfTime, timeType
		return nil
	case isTime(t) && s.op.orders() && (t == timeType || !readsItself(t)):
		return fmt.Errorf("rule %s compares a time with now, and ignores %q; remove the parameter, or register a rule of your own", s.Name, s.Param)
	case t.Kind() == reflect.String && t != numberType && s.op.orders(), isCollection(t) && (notCount == nil || !readsItself(t)):
		return fitSize(s, t)
	}
	return fitValues(s, t, []string{s.Param}, 0)
}

// fitLength is for len, which is eq but on a string.
func fitLength(c *compiler, s *step, t reflect.Type) error {
	switch {
	case t.Kind() == reflect.String && t != numberType, isCollection(t):
		return fitSize(s, t)
	case !isScalar(t) && !isDynamic(t), isBool(t):
		return doesNotWork(s, t, "it has no length")
	}
	return fitLiteral(c, s, t)
}

// fitList is for oneof and noneof.
func fitList(_ *compiler, s *step, t reflect.Type) error {
	switch words := s.Words(); {
	case len(words) == 0:
		return noParameter(s)
	case isDynamic(t):
		return nil
	case isCollection(t) && !readsItself(t):
		return fmt.Errorf("rule %s checks one value, not %s; put dive before it", s.Name, t)
	default:
		err := fitValues(s, t, words, 10)
		if err != nil && isInteger(t) && !readsItself(t) {
			return fmt.Errorf("rule %s compares %s as a number; list whole numbers, with spaces between them", s.Name, t)
		}
		return err
	}
}

func badParameter(s *step) error {
	return fmt.Errorf("rule %s cannot read its parameter %q; give a value of the kind that it compares", s.Name, s.Param)
}

// fitSize counts characters or items.
func fitSize(s *step, t reflect.Type) error {
	limit, err := strconv.ParseInt(s.Param, 0, 64)
	plural := map[bool]string{true: "s"}[limit != 1]
	switch {
	case err != nil:
		return badParameter(s)
	case t.Kind() == reflect.String:
		s.phrase = "must be " + s.saysOfSize + " %s character" + plural + " long"
		count := comparison(s.op, func(v reflect.Value) int64 { return int64(utf8.RuneCountInString(v.String())) }, limit)
		if s.direct = count; s.op == atMost { // there are no more characters than bytes
			s.direct = func(v reflect.Value) bool { return int64(len(v.String())) <= limit || count(v) }
		}
	case t.Elem().Kind() == reflect.Uint8 && t != reflect.TypeFor[json.RawMessage]() && readsItself(t) && hasText(t):
		return doesNotWork(s, t, "it would count the bytes inside, and not the text that a client sends")
	default:
		s.phrase = "must have " + s.saysOfSize + " %s item" + plural
		s.direct = comparison(s.op, func(v reflect.Value) int64 { return int64(v.Len()) }, limit)
	}
	s.keywords = sizeKeywords(s.op, limit, t.Kind())
	return nil
}

// fitValues holds a value against the words of the parameter. Integers are read in the given base.
func fitValues(s *step, t reflect.Type, words []string, base int) error {
	zero := reflect.Zero(t)
	switch {
	case t == numberType, t != timeType && readsItself(t) && (isNamed(t) || !isScalar(t)):
		return fitOwnValues(s, t, words)
	case t.Kind() == reflect.String:
		return fitScalars(s, words, reflect.Value.String, func(word string) (string, error) { return word, nil })
	case isBool(t) && !s.op.orders():
		err := fitScalars(s, words, func(v reflect.Value) int { return bit(v.Bool()) }, func(word string) (int, error) {
			b, err := strconv.ParseBool(word)
			return bit(b), err
		})
		if err == nil {
			s.keywords = schema.Enum(s.direct(reflect.ValueOf(true)))
		}
		return err
	case t == durationType:
		return fitDurations(s, words, base)
	case zero.CanInt():
		return fitScalars(s, words, reflect.Value.Int, func(word string) (int64, error) { return strconv.ParseInt(word, base, 64) })
	case zero.CanUint():
		return fitScalars(s, words, reflect.Value.Uint, func(word string) (uint64, error) { return strconv.ParseUint(word, base, 64) })
	case zero.CanFloat():
		err := fitScalars(s, words, reflect.Value.Float, func(word string) (float64, error) { return strconv.ParseFloat(word, t.Bits()) })
		s.keywords = numberKeywords(s.op, words) // as written, and not as a float32 holds them
		return err
	}
	return doesNotWork(s, t, "it cannot be compared so")
}

func fitDurations(s *step, words []string, base int) error {
	if len(words) == 1 && words[0] != "0" && isNumeral(words[0]) {
		s.phrase += "ns"
	}
	return fitScalars(s, words, reflect.Value.Int, func(word string) (int64, error) {
		if d, err := time.ParseDuration(word); err == nil {
			return int64(d), nil
		}
		return strconv.ParseInt(word, base, 64)
	})
}

func fitScalars[T cmp.Ordered](s *step, words []string, get func(reflect.Value) T, read func(string) (T, error)) error {
	values, listed := make([]T, len(words)), make([]any, len(words))
	for i, word := range words {
		value, err := read(word)
		if err != nil {
			return badParameter(s)
		}
		values[i], listed[i] = value, value
	}
	s.direct, s.keywords = comparison(s.op, get, values[0]), valueKeywords(s.op, listed)
	if want := s.op == equal; len(values) > 1 {
		s.direct = func(v reflect.Value) bool { return slices.Contains(values, get(v)) == want }
	}
	return nil
}

func comparison[T cmp.Ordered](op operator, get func(reflect.Value) T, limit T) func(reflect.Value) bool {
	switch op {
	case atLeast:
		return func(v reflect.Value) bool { return get(v) >= limit }
	case atMost:
		return func(v reflect.Value) bool { return get(v) <= limit }
	case above:
		return func(v reflect.Value) bool { return get(v) > limit }
	case below:
		return func(v reflect.Value) bool { return get(v) < limit }
	case equal:
		return func(v reflect.Value) bool { return get(v) == limit }
	}
	return func(v reflect.Value) bool { return get(v) != limit }
}

// fitOwnValues is for a type that reads the words itself, such as an enum or a decimal.
func fitOwnValues(s *step, t reflect.Type, words []string) error {
	compared := comparerFor(t, s.op)
	if compared.grade < s.op.needs() {
		return doesNotWork(s, t, "its values cannot be compared so")
	}
	values, names, named := make([]reflect.Value, len(words)), slices.Clone(words), isNamed(t) && !s.op.orders()
	for i, word := range words {
		value, err := readLiteral(s, t, word)
		if err != nil {
			return err
		}
		if values[i] = value; isNamed(t) {
			name, ok := nameOf(value)
			names[i], named = cmp.Or(name, word), named && (ok || !isNumeral(word))
		}
	}
	s.words = func(bool) []string { return names }
	s.direct = func(v reflect.Value) bool {
		if s.op.orders() {
			return s.op.holds(compared.compare(v, values[0]))
		}
		return slices.ContainsFunc(values, func(want reflect.Value) bool { return compared.compare(v, want) == 0 }) == (s.op == equal)
	}
	if named {
		s.keywords, s.byName = valueKeywords(s.op, schema.Enum(names...).Enum), true
	} else if t == numberType || t == reflect.TypeFor[big.Int]() {
		s.keywords = numberKeywords(s.op, words)
	}
	if !isScalar(t) || t == numberType {
		s.typ = reflect.TypeFor[float64]() // worded as a value, and not as a length
	}
	return nil
}

func readLiteral(s *step, t reflect.Type, word string) (reflect.Value, error) {
	if t == numberType {
		if !isNumeral(word) || !json.Valid([]byte(word)) {
			return reflect.Value{}, badParameter(s)
		}
		return reflect.ValueOf(json.Number(word)), nil
	}
	value, ok := literal(t, word, s.op.orders())
	if !ok {
		return value, fmt.Errorf("rule %s has %q, which %s does not read; write what a client would send", s.Name, word, t)
	}
	return value, nil
}

// comparerFor lets a number keep its order, if its own method tells only what is equal.
func comparerFor(t reflect.Type, op operator) comparer {
	if c := comparerOf(t); c.grade >= op.needs() || !isNumber(t) {
		return c
	}
	return partsComparer(t, nil)
}
