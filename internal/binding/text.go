package binding

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gibson/gibson/internal/brackets"
	"github.com/gibson/gibson/internal/urlquery"
	"github.com/gibson/gibson/internal/wire"
)

// set reports whether text counts as a value. The first value of a list replaces what the field held.
func (f *filler) set(s *slot, text string, first bool) bool {
	switch {
	case text == "" && !s.parser.TakesEmpty:
		return false
	case s.File:
		f.fault(s.Name, "must be a file, sent as "+MediaMultipart, nil)
	case !s.parser.List || f.affords(s, text):
		field := f.dst.FieldByIndex(s.Index)
		if first && s.parser.List {
			field.SetZero()
		}
		if err := s.parser.Parse(field, text); err != nil {
			f.fault(s.Name, "must be "+s.parser.Want(err), err)
		}
	}
	return true
}

// affords counts the memory that the items of a list in text will take.
func (f *filler) affords(s *slot, text string) bool {
	f.used += s.parser.Size(text)
	if f.used > f.src.Memory(f.isForm) {
		f.fault(s.Name, wire.TooMany, nil)
		return false
	}
	return true
}

// setDigits is a short cut for ids and page numbers.
func (f *filler) setDigits(s *slot, text string) bool {
	if !s.plainInt {
		return false
	}
	n, ok := digits(text)
	if ok {
		f.dst.Field(s.Index[0]).SetInt(n)
	}
	return ok
}

// digits reads up to nine, which fit any int.
func digits(text string) (n int64, ok bool) {
	for i := range len(text) {
		digit := text[i] - '0'
		if digit > 9 || i == 9 {
			return 0, false
		}
		n = n*10 + int64(digit)
	}
	return n, text != ""
}

// setAll takes every value of a key, which nothing has checked for UTF-8 yet, and reports whether any counts.
func (f *filler) setAll(s *slot, texts []string) (filled bool) {
	if !s.parser.List {
		texts = texts[:min(len(texts), 1)]
	}
	for _, text := range texts {
		switch {
		case !utf8.ValidString(text):
			f.fault(s.Name, "has invalid UTF-8; encode the text as UTF-8", nil)
			return true
		case s.parser.Array:
			filled = filled || (text != "" || s.parser.TakesEmpty) && f.affords(s, text)
		default:
			filled = f.set(s, text, !filled) || filled
		}
	}
	if filled && s.parser.Array {
		if err := s.parser.ParseAll(f.dst.FieldByIndex(s.Index), slices.Clone(texts)); err != nil {
			f.fault(s.Name, "must be "+s.parser.Want(err), err)
		}
	}
	return filled
}

// progress is how far a slot has come in one pass over parameters.
type progress struct {
	given        bool // the request has its key
	seen, filled bool
	held         bool // some of its pairs wait for the end of the pass
	fixed        bool // by Values, so that its pairs do not count
}

// heldPair is a parameter that can be read only together with the others of its name.
// Its key is heldName with the brackets that followed the name.
type heldPair struct {
	slot *slot
	urlquery.Pair
}

const heldName = "name"

// smallInput is the number of slots whose progress stays on the stack.
const smallInput = 32

// query fills slots from the query. A value in fixed takes the place of what was sent under its name.
func (f *filler) query(slots []slot, fixed map[string]any) error {
	raw := f.src.RawQuery()
	if err := urlquery.Check(raw, f.plan.binder.maxParams); err != nil {
		return malformed("the query has " + err.Error())
	}
	state := make([]progress, smallInput)
	if len(slots) > smallInput {
		state = make([]progress, len(slots))
	}
	f.fix(slots, state, fixed)
	if values := f.src.Values(); values != nil {
		f.queryValues(values, slots, state)
	}
	var unknown []string
	for rest := raw; rest != ""; {
		var pair urlquery.Pair
		pair, rest = urlquery.Next(rest)
		key, keyErr := urlquery.Unescape(pair.Key)
		value, err := urlquery.Unescape(pair.Value)
		switch i := findSlot(slots, key); {
		case keyErr != nil, err != nil && i < 0:
			_, err = urlquery.Parse(pair.Key+"="+pair.Value, 1)
			return malformed("in the query, " + err.Error())
		case err != nil:
			f.fault(slots[i].Name, err.Error(), nil)
		case i < 0:
			unknown = append(unknown, key)
		case !state[i].fixed:
			f.next(&slots[i], &state[i], urlquery.Pair{Key: key, Value: value})
		}
	}
	for _, key := range unknown {
		f.misnamed(key, slots, state, false)
	}
	f.finish(slots, state)
	return nil
}

// misnamed refuses a key that no field has, if it puts brackets on a single value or, in a body, is near the name of a field
// that the request lacks. A query often has keys that are meant for others. It reports whether it did.
func (f *filler) misnamed(key string, slots []slot, state []progress, inBody bool) bool {
	for i := range slots {
		s, name := &slots[i], brackets.Name(key)
		switch many := s.Nested || s.parser.List; {
		case name == s.key && !many && !state[i].fixed:
			f.fault(s.Name, "must be one value, with no brackets", nil)
		case inBody && name != s.key && !state[i].given && !state[i].filled && (wire.NearMiss(key, s.key) || many && wire.NearMiss(name, s.key)):
			f.fault(fmt.Sprintf("%.64s", key), wire.Meant(s.key), nil)
		default:
			continue
		}
		return true
	}
	return false
}

// findSlot returns -1 for an unknown key. A list also answers to name[] and name[0], as many clients write it.
func findSlot(slots []slot, key string) int {
	for i := range slots {
		if slots[i].key == key {
			return i
		}
	}
	if strings.IndexByte(key, '[') < 0 {
		return -1
	}
	for i := range slots {
		if rest, ok := strings.CutPrefix(key, slots[i].key); ok && rest[0] == '[' {
			index, closed := strings.CutSuffix(rest[1:], "]")
			if slots[i].Nested || slots[i].parser.List && closed && (index == "" || brackets.IsIndex(index)) {
				return i
			}
		}
	}
	return -1
}

// next takes one more value for s. Only the first counts for a single value, which is the one that a guard reads.
func (f *filler) next(s *slot, p *progress, pair urlquery.Pair) {
	p.given = true
	switch parts := pair.Key[len(s.key):]; {
	case s.gathers || p.held || len(parts) > len("[]") && !s.File:
		f.held, p.held = append(f.held, heldPair{s, urlquery.Pair{Key: heldName + parts, Value: pair.Value}}), true
	case s.parser.List || !p.seen:
		p.filled = f.setDigits(s, pair.Value) || f.set(s, pair.Value, !p.filled) || p.filled
		p.seen = true
	}
}

func (f *filler) finish(slots []slot, state []progress) {
	for i := range slots {
		if state[i].held {
			f.release(&slots[i], &state[i])
		}
		f.settle(&slots[i], state[i].filled)
	}
	f.held = nil
}

// release reads the pairs that were held for s.
func (f *filler) release(s *slot, p *progress) {
	var pairs []urlquery.Pair
	for _, held := range f.held {
		if held.slot != s {
			continue
		}
		if !brackets.WellFormed(held.Key) {
			f.fault(s.Name, "has unmatched brackets; write it like "+s.Name+"[a][b]", nil)
			return
		}
		pairs = append(pairs, held.Pair)
	}
	nested, fault := brackets.NestKeyed(pairs, f.plan.binder.maxDepth)
	if fault != nil {
		f.fault(s.Name, fault.Reason, nil)
		return
	}
	value := nested[heldName]
	if list, ok := wire.AsList(value); ok && !s.Nested {
		value = list
	}
	if s.gathers {
		p.filled = f.setValue(s, value)
		return
	}
	for _, text := range f.textsOf(value) {
		p.filled = f.set(s, text, !p.filled) || p.filled
	}
}
