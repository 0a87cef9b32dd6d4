package jsonbody

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/gibson/gibson/internal/binding/textvalue"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/validation"
)

// Fault is a value of the wrong type. Field is empty if that is the body as a whole.
type Fault struct {
	Field, Message string
	Cause          error // what the value's own unmarshaler said, if it has one
}

// Diagnose explains why the valid JSON in data could not be decoded. If the only cause is dates and durations
// written as in a query, it returns no faults but data with these spelt for the decoder.
func (s *Shape) Diagnose(data []byte) (faults []Fault, respelt []byte) {
	d := diagnosis{Cursor: jsoncodec.NewCursor(data), data: data}
	d.value(s, false)
	if d.faults != nil || d.respelt == nil {
		return d.faults, nil
	}
	return nil, append(d.respelt, data[d.copied:]...)
}

type diagnosis struct {
	jsoncodec.Cursor
	data    []byte
	path    []segment
	faults  []Fault
	respelt []byte
	copied  int // how much of data is in respelt
	scratch map[*Shape]reflect.Value
}

// segment is a member's name, a map key or else an index.
type segment struct {
	name  string
	key   []byte
	index int
}

func (d *diagnosis) value(s *Shape, quoted bool) {
	switch first := d.Peek(); {
	case len(d.faults) >= validation.MaxFailures:
		d.Stop()
	case s.kind == leaf:
		d.leaf(s, quoted)
	case first == 'n':
		d.Skip()
	case s.kind == list && first == '[':
		d.elements(s)
	case s.kind == object && first == '{':
		d.members(s)
	case s.kind == dictionary && first == '{':
		d.entries(s)
	case s.kind == list:
		d.Skip()
		d.fault("must be a JSON array")
	default:
		d.Skip()
		d.fault("must be a JSON object")
	}
}

func (d *diagnosis) within(at segment, s *Shape, quoted bool) {
	d.path = append(d.path, at)
	d.value(s, quoted)
	d.path = d.path[:len(d.path)-1]
}

func (d *diagnosis) elements(s *Shape) {
	d.Enter()
	for i := 0; d.More(); i++ {
		if s.typ.Kind() == reflect.Array && i >= s.typ.Len() {
			d.Skip()
		} else {
			d.within(segment{index: i}, s.elem, false)
		}
	}
}

func (d *diagnosis) members(s *Shape) {
	for d.Enter(); d.More(); {
		if i := s.find(d.Key()); i >= 0 {
			m := &s.members[i]
			d.within(segment{name: m.Name}, m.shape, m.Quoted)
		} else {
			d.Skip()
		}
	}
}

func (d *diagnosis) entries(s *Shape) {
	key := reflect.New(keyType(s.typ.Key())).Elem()
	for d.Enter(); d.More(); {
		at := segment{key: d.Key()}
		if s.text.Parse != nil {
			d.key(at, s, key)
		}
		d.within(at, s.elem, false)
	}
}

func (d *diagnosis) key(at segment, s *Shape, target reflect.Value) {
	err := s.text.Parse(target, string(at.key))
	if err == nil || len(d.faults) >= validation.MaxFailures {
		return
	}
	d.path = append(d.path, at)
	d.fault("must have a key that is " + s.text.Want)
	d.path = d.path[:len(d.path)-1]
	d.faults[len(d.faults)-1].Cause = err
}

func (d *diagnosis) leaf(s *Shape, quoted bool) {
	raw := d.Skip()
	if len(raw) == 0 {
		return
	}
	target, before := d.target(s), len(d.faults)
	var err error
	switch {
	case raw[0] == 'n' && !DecodesItself(s.typ):
	case quoted:
		if raw[0] == '"' {
			err = jsoncodec.Unmarshal(jsoncodec.Unquote(raw), target.Interface())
		}
		if raw[0] != '"' || err != nil {
			d.fault("must be " + want(s, bytes.Trim(raw, `"`)) + ", inside a string")
		}
	default:
		if err = jsoncodec.Unmarshal(raw, target.Interface()); err != nil && raw[0] != 'n' && !d.respell(s, raw, target) {
			d.fault("must be " + want(s, raw))
		}
	}
	if len(d.faults) > before && DecodesItself(s.typ) {
		d.faults[before].Cause = err
	}
}

// target is a cleared value to try a leaf on, kept so that a long list does not allocate one per item.
func (d *diagnosis) target(s *Shape) reflect.Value {
	target, ok := d.scratch[s]
	if !ok {
		if d.scratch == nil {
			d.scratch = map[*Shape]reflect.Value{}
		}
		target = reflect.New(s.typ)
		d.scratch[s] = target
	}
	target.Elem().SetZero()
	return target
}

func (d *diagnosis) respell(s *Shape, raw []byte, target reflect.Value) bool {
	if s.typ != reflect.TypeFor[time.Time]() && s.typ != reflect.TypeFor[time.Duration]() {
		return false
	}
	if raw[0] != '"' || s.text.Parse(target.Elem(), string(jsoncodec.Unquote(raw))) != nil {
		return false
	}
	spelt, err := json.Marshal(target.Interface())
	d.respelt = append(append(d.respelt, d.data[d.copied:d.Offset()-len(raw)]...), spelt...)
	d.copied = d.Offset()
	return err == nil
}

func want(s *Shape, raw []byte) string {
	switch isString := bytes.HasPrefix(raw, []byte(`"`)); {
	case s.typ == reflect.TypeFor[time.Time]():
		return s.text.Want
	case s.typ == reflect.TypeFor[json.Number]():
		return "a number"
	case textvalue.IsUnmarshaler(s.typ) && !isString:
		return "a string"
	case DecodesItself(s.typ), s.text.Want == "":
		return "a valid value"
	case s.typ.Kind() == reflect.Slice:
		return "a string in Base64"
	case isString && s.typ != reflect.TypeFor[time.Duration]():
		return s.text.Want + ", not a string"
	}
	return s.text.Explain(string(raw))
}

func (d *diagnosis) fault(problem string) {
	var path strings.Builder
	label := 0
	for _, at := range d.path {
		switch {
		case at.name != "":
			if path.Len() > 0 {
				path.WriteByte('.')
			}
			label = path.Len()
			path.WriteString(at.name)
		case at.key != nil:
			path.WriteString(validation.KeyPath(string(at.key)))
		default:
			path.WriteString("[" + strconv.Itoa(at.index) + "]")
		}
	}
	field, name := path.String(), "the body"
	if field != "" {
		name = field[label:]
	}
	if len(d.faults) < validation.MaxFailures {
		d.faults = append(d.faults, Fault{Field: field, Message: name + " " + problem})
	}
}
