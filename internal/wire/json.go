package wire

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"reflect"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// ReadJSON stores the one JSON value of data in v, in a single walk that also lists the faults, gives absent members
// their defaults and records what was sent. The result shares no memory with data.
//
// It takes what encoding/json does, and 4.0 for an integer, and a time or a duration as it is written in text. It
// refuses what that would drop: a member that comes twice, a near miss of an absent one, and an array of another length.
func (t *Type) ReadJSON(v reflect.Value, data []byte, o Options) Result {
	r := newReader(o)
	r.open(data, anyNames...)
	sent := r.value(t, v, untagged)
	r.close()
	return r.finish(sent)
}

// ReadValue is ReadJSON for a generic value.
func (t *Type) ReadValue(v reflect.Value, value any, o Options) Result {
	base := t.Base()
	plain := base.Methods == 0 && (t == base || t.Kind == Pointer && t.Elem == base)
	switch value := value.(type) { // the usual values of a record need no JSON
	case string:
		if plain && base.Kind == String {
			t.Enter(v, base).SetString(value)
			return Result{Sent: Whole}
		}
	case json.Number:
		if plain && Int <= base.Kind && base.Kind <= Float && base.setNumber(t.Enter(v, base), string(value)) == nil {
			return Result{Sent: Whole}
		}
	}
	data, err := Marshal(value)
	if err != nil {
		return Result{Broken: err}
	}
	return t.ReadJSON(v, data, o)
}

// untagged stands for the member of a value that is none.
var untagged = &Member{}

// value reads a t that is the member of, or is inside its wrappers, lists and maps.
func (r *reader) value(t *Type, v reflect.Value, of *Member) *Sent {
	switch {
	case t.Methods != 0 && (t.ReadsItself() || t.Kind == Struct && t.Has(V2Tags)):
		return r.own(t, v)
	case t.Kind.IsScalar():
		return r.scalar(t, v, of)
	}
	switch kind := r.dec.PeekKind(); {
	case kind == 'n', kind == 0:
		if r.token() && v.CanSet() {
			t.setNull(v)
		}
		return null
	case kind == '{' && (t.Kind == Struct || t.Kind == Null):
		return r.object(t, v)
	case kind == '{' && t.Kind == Map:
		return r.entries(t, v, of)
	case kind == '[' && (t.Kind == List || t.Kind == Bytes):
		return r.items(t, v, of)
	case kind == '"' && t.Kind == Bytes:
		data, err := base64.StdEncoding.AppendDecode([]byte{}, unquote(r.quoted()))
		if v.SetBytes(data); err != nil {
			r.fault("must be "+wantJSON(t), nil)
		}
	case t.Kind >= Pointer && v.CanSet():
		if t.Kind == Pointer && !r.spend(int(t.Elem.Go.Size())) {
			return nil
		}
		return r.value(t.Elem, t.Enter(v, t.Elem), of)
	case t.Kind == Any && v.Elem().Kind() == reflect.Pointer && !v.Elem().IsNil(): // the caller has chosen the type
		return r.value(Of(v.Elem().Type().Elem()), v.Elem().Elem(), of)
	case t.Kind == Any:
		if value := r.generic(); value != nil {
			v.Set(reflect.ValueOf(value))
		}
	default:
		r.skip(0)
		r.fault("must be "+wantJSON(t), nil)
	}
	return Whole
}

func wantJSON(t *Type) string {
	switch t.Kind {
	case Struct, Map:
		return "a JSON object"
	case List:
		return "a JSON array"
	case Bytes:
		return "a string in Base64"
	}
	return "left out"
}

func (r *reader) scalar(t *Type, v reflect.Value, of *Member) *Sent {
	raw := r.literal()
	r.passedOver = r.passedOver || raw[0] == '{' || raw[0] == '[' // in a dry run, where that is no fault
	var err error
	switch {
	case raw[0] == 'n':
		return null
	case raw[0] == '"' && t.Kind == String && !of.Quoted:
		v.SetString(r.text(raw))
	default:
		err = t.setLiteral(v, raw, of)
	}
	if errors.Is(err, errQuoted) {
		r.fault("must be "+t.want(&Format{}, nil)+", not a string", nil)
	} else if err != nil {
		r.fault("must be "+t.want(&Format{}, err), err)
	}
	return Whole
}

var errQuoted = errors.New("the value is inside a string")

// setLiteral stores the JSON value raw in the scalar v.
func (t *Type) setLiteral(v reflect.Value, raw []byte, of *Member) error {
	switch kind := jsontext.Value(raw).Kind(); {
	case kind == '0' && t.Kind == Number:
		v.SetString(string(raw))
	case t.Kind == Time && (kind == '"' || kind == '0' && UnixUnit(of.Format.TimeFormat) != ""):
		return setJSONTime(v, raw, of.Format)
	case kind == '0' && t.Kind != Bool && t.Kind != String && t.Kind != Time:
		return t.setNumber(v, string(raw))
	case (kind == 't' || kind == 'f') && t.Kind == Bool:
		v.SetBool(kind == 't')
	case kind != '"':
		return ErrInvalid
	case t.Kind == String:
		text := unquote(raw)
		if of.Quoted && bytes.HasPrefix(text, []byte(`"`)) && bytes.HasSuffix(text, []byte(`"`)) && jsontext.Value(text).IsValid() {
			text = unquote(text)
		}
		v.SetString(string(text))
	case !of.quotes && t.Kind != Duration && t.Kind != Number:
		return errQuoted
	default:
		return t.setScalar(v, string(unquote(raw)), &Format{Form: of.quotes})
	}
	return nil
}

// setJSONTime takes a time in the member's own format, and in the usual one, in which answers have it.
func setJSONTime(v reflect.Value, raw []byte, f Format) error {
	if raw[0] == '"' {
		raw = unquote(raw)
	}
	text := strings.TrimSpace(string(raw))
	if f.TimeFormat != "" && setTime(v, text, &f) == nil {
		return nil
	}
	return setTime(v, text, &Format{Zone: f.Zone})
}

// own leaves a value to its type's method. A struct is first read into a scratch value, which finds what the method
// would let pass: too many values, a member that comes twice, and any unknown one if it is Closed.
func (r *reader) own(t *Type, v reflect.Value) *Sent {
	sent, start, faults := Whole, r.dec.InputOffset(), len(r.Faults)
	switch kind := r.dec.PeekKind(); {
	case kind == '{' && t.Kind == Struct && len(t.Members) > 0:
		dry := r.dry
		r.dry = true
		r.spend(int(t.Go.Size()))
		sent = r.object(t, reflect.New(t.Go).Elem())
		r.dry = dry
	case kind == 'n':
		sent = null
		r.skip(0)
	case t.Kind == Bytes:
		r.skip(0)
	default:
		r.spend(tokenSize)
		r.skip(tokenSize)
	}
	if r.dry || r.stopped || len(r.Faults) > faults {
		return sent
	}
	end := r.dec.InputOffset()
	raw := bytes.TrimLeft(r.data[start:end:end], space+",:")
	err := t.unmarshal(v, raw)
	switch {
	case err == nil, t.respell(v, func(inner *Type, v reflect.Value) error { return inner.setLiteral(v, raw, untagged) }):
	case errors.Is(err, errNoString):
		r.fault("must be a string", nil)
	default:
		r.fault("must be a valid value", err)
	}
	return sent
}

// LooksLikeJSON reports whether text starts as an object or an array does.
func LooksLikeJSON(text string) bool {
	text = strings.TrimLeft(text, space)
	return strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[")
}
