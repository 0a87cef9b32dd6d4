package wire

import (
	"bytes"
	"fmt"
	"reflect"
)

// object reads the members of a struct.
func (r *reader) object(t *Type, v reflect.Value) *Sent {
	var few [32]bool
	seen := few[:]
	if len(t.Members) > len(few) {
		seen = make([]bool, len(t.Members))
		r.spend(len(seen))
	}
	sent := r.record(len(t.Members))
	var misses map[int]string // by the member that each may have meant
	r.token()
	for next, unknown := 0, 0; r.more(); {
		name := unquote(r.quoted())
		switch i := t.find(name, next); {
		case r.stopped:
		case i < 0:
			unknown++
			r.passedOver = r.passedOver || unknown > 1
			misses = r.unknown(t, name, misses)
			r.skip(0)
		case seen[i]:
			r.refuseName(t.Members[i].Name, SentTwice)
			r.skip(0)
		default:
			seen[i], next = true, i+1
			m := &t.Members[i]
			r.enter(m.Name, toMember)
			if part := r.member(m, v); r.Record {
				sent.Put(part, m.Index...)
			}
			r.leave()
		}
	}
	for i := range t.Members {
		if m := &t.Members[i]; !seen[i] && (misses != nil || m.mayHaveDefault()) {
			sent.Put(r.absent(m, v, misses[i]), m.Index...)
		}
	}
	return sent
}

// find returns the position of the member that name fills, or -1. Clients tend to follow the order of the struct.
func (t *Type) find(name []byte, likely int) int {
	if likely < len(t.Members) && t.Members[likely].Name == string(name) {
		return likely
	}
	if i, ok := t.byName[string(name)]; ok {
		return i
	}
	for i := range t.Members {
		if bytes.EqualFold([]byte(t.Members[i].Name), name) {
			return i
		}
	}
	return -1
}

func (r *reader) member(m *Member, owner reflect.Value) *Sent {
	if len(m.Index) == 1 {
		return r.value(m.Type, owner.Field(m.Index[0]), m)
	}
	if _, err := owner.FieldByIndexErr(m.Index); err != nil {
		r.spend(int(indirect(owner.Type().Field(m.Index[0]).Type).Size()))
	}
	if field := Place(owner, m.Index); field.IsValid() {
		return r.value(m.Type, field, m)
	}
	r.skip(0)
	r.fault("must be left out", nil)
	return nil
}

// unknown refuses a name that no member of a closed struct has. In any other, it notes which members were nearly named.
func (r *reader) unknown(t *Type, name []byte, misses map[int]string) map[int]string {
	if t.Closed || r.Closed && !r.dry {
		r.refuseName(string(name), Unknown(string(name), t.Members))
		return misses
	}
	for i := 0; i < len(t.Members) && !r.dry; i++ {
		if misses[i] == "" && NearMiss(string(name), t.Members[i].Name) {
			if misses == nil {
				misses = map[int]string{}
			}
			r.spendEntry(len(misses), 32)
			misses[i] = string(name)
		}
	}
	return misses
}

// absent deals with a member that an object lacks. miss is a name that came near to its own, or "".
func (r *reader) absent(m *Member, owner reflect.Value, miss string) *Sent {
	if miss != "" {
		r.refuseName(miss, Meant(m.Name))
	}
	field, err := owner.FieldByIndexErr(m.Index)
	if err != nil || r.NoDefaults || r.dry || r.stopped {
		return nil
	}
	if m.Default != "" && !m.Type.Kind.IsScalar() {
		r.spend(mapSize + tokenSize*len(m.Default))
	}
	return m.FillAbsent(field, false)
}

// items reads a slice or an array.
func (r *reader) items(t *Type, v reflect.Value, of *Member) *Sent {
	sent, isArray, n := r.record(0), t.Go.Kind() == reflect.Array, 0
	v.SetZero()
	for r.token(); r.more(); n++ {
		if isArray && n >= v.Len() || !isArray && !r.lengthen(v) {
			r.skip(0)
			continue
		}
		if r.Record {
			r.spend(5 * 8) // as append grows
		}
		r.enter("", n)
		sent.Put(r.element(t.Elem, v.Index(n), of), n)
		r.leave()
	}
	switch {
	case isArray && n != v.Len():
		r.fault(wantLength(t), nil)
	case !isArray && n == 0:
		r.spend(24)
		v.Set(reflect.MakeSlice(t.Go, 0, 0))
	}
	return sent
}

// element reads an item or an entry.
func (r *reader) element(t *Type, v reflect.Value, of *Member) *Sent {
	sent := r.value(t, v, of)
	if sent == null {
		r.nullElement(t, v)
	}
	return sent
}

// nullElement refuses a null for which a zero would be invented. A struct has every member absent, as a null body has.
func (r *reader) nullElement(t *Type, v reflect.Value) {
	switch {
	case t.Nullable(), t.ReadsItself() && t.Has(ReadsJSON):
	case t.Kind != Struct || t.ReadsItself() || r.NoDefaults:
		r.fault("must not be null", nil)
	default:
		t.FillAbsent(v, false)
	}
}

func wantLength(array *Type) string {
	return fmt.Sprintf("must be a list of length %d", array.Go.Len())
}

// lengthen adds an item to a slice. It doubles where append would grow by a quarter, and so allocate five times the length.
func (r *reader) lengthen(slice reflect.Value) bool {
	n := slice.Len()
	if n == slice.Cap() {
		if !r.spend((2*n + 1) * int(slice.Type().Elem().Size())) {
			return false
		}
		slice.Grow(n + 1)
	}
	slice.SetLen(n + 1)
	return true
}

// entries reads a map. Those that v has already stay, as in encoding/json.
func (r *reader) entries(t *Type, v reflect.Value, of *Member) *Sent {
	sent, size := r.record(0), int(t.Key.Go.Size()+t.Elem.Go.Size())
	r.spend(mapSize + size)
	fresh := v.Len() == 0
	r.passedOver = r.passedOver || !fresh
	if v.IsNil() {
		v.Set(reflect.MakeMap(t.Go))
	}
	key, elem := reflect.New(t.Key.Go).Elem(), reflect.New(t.Elem.Go).Elem()
	if r.Record {
		size += 40
	}
	r.token()
	for n := 0; r.more() && r.spendEntry(n, size); n++ {
		name := r.text(r.quoted())
		r.enter(name, toEntry)
		elem.SetZero()
		if r.key(t.Key, key, name, Format{key: true}) {
			sent.putEntry(r.element(t.Elem, elem, of), key)
			length := v.Len()
			if v.SetMapIndex(key, elem); fresh && v.Len() == length {
				r.refuse(SentTwice, nil)
			}
		} else {
			r.skip(0)
		}
		r.leave()
	}
	return sent
}

// key reads the key of a map's entry into v.
func (r *reader) key(t *Type, v reflect.Value, name string, f Format) bool {
	if t.Kind == String && t.Methods == 0 {
		v.SetString(name)
		return true
	}
	p, ok := t.Parser(f)
	if !ok || p.List {
		r.fault("must be left out", nil)
		return false
	}
	v.SetZero()
	err := p.Parse(v, name)
	if err != nil {
		r.fault("must have a key that is "+p.Want(err), err)
	}
	return err == nil
}
