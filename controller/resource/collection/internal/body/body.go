// Package body reads the values of a write, holds them against the caller's
// rights, and applies them to rows.
package body

import (
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// Body is the values of one write.
type Body struct {
	// Grant is the view of the write, and Reading that in which its caller reads.
	Grant, Reading *access.View
	// Null is a foreign key that the write clears.
	Null model.Key

	creating bool
	values   []value
	key      *sentKey
}

// sentKey is the key in the body of an update, which has to be the row's.
type sentKey struct{ stored, raw any }

type value struct {
	field  *model.Field // nil for a foreign key that the URL gives
	member string       // the name in the body that it came under
	value  reflect.Value
	// server says that the client did not choose it.
	server bool
	// frozen is the status that refuses it if it is a change, or 0.
	frozen int
	// spare says that it is a part of the key, to be used if nothing else fills that.
	spare   bool
	null    bool
	columns []*model.Column

	// doubt refuses raw, which the field cannot hold, unless a row has shown it: a NULL under a number, say.
	doubt *framework.FieldError
	raw   any

	same func(model.Row) bool
	fits bool // its columns have been asked
}

// Source is what a request holds for a write.
type Source struct {
	Values any
	Sent   []string // the names in Values that are the client's own
	Form   bool     // all its values are text
}

// Empty returns a body with no values, for an update under a grant.
func Empty(grant *access.View) *Body { return &Body{Grant: grant, Reading: grant.Reading()} }

// Read decodes the values for a new row, or for one that exists.
func Read(grant *access.View, from Source, creating bool) (*Body, error) {
	b := Empty(grant)
	b.creating = creating
	object, ok := wire.Plain(from.Values).(map[string]any)
	if !ok && from.Values != nil {
		return nil, refuse.Field(http.StatusBadRequest, "", "the body must be an object of fields")
	}
	isStruct := reflect.Indirect(reflect.ValueOf(from.Values)).Kind() == reflect.Struct
	hasKey := slices.ContainsFunc(grant.Model().Key, func(c *model.Column) bool { _, ok := object[c.Path]; return ok })
	r := reader{Body: b, loose: from.Form}
	b.values = make([]value, 0, min(len(object), len(grant.Model().Fields)))
	for _, name := range tree.Keys(object) {
		if len(r.faults) == wire.MaxFaults {
			break
		}
		if isStruct && Unloaded(grant.Model(), name, object[name]) {
			continue
		}
		// In a whole record, null is an association that was not loaded. By itself it would ask for an unlinking.
		if object[name] == nil && (creating || hasKey) {
			if relation, _ := b.Reading.Follow(name); relation != nil {
				continue
			}
		}
		r.member(name, object[name], !slices.Contains(from.Sent, name))
	}
	if len(r.faults) > r.doubts {
		return nil, invalid(r.faults)
	}
	if creating {
		return b, b.addFixed()
	}
	return b, nil
}

// Unloaded reports whether a member of a struct is an empty association, which Go code cannot leave out.
func Unloaded(m *model.Model, name string, v any) bool {
	if m.Field(name) != nil {
		return false
	}
	blank, _ := wire.Plain(m.New()).(map[string]any)
	return v == nil || reflect.DeepEqual(v, blank[name])
}

type reader struct {
	*Body
	loose  bool
	faults []framework.FieldError
	doubts int // among the faults
}

func (r *reader) fail(field, format string, args ...any) {
	r.faults = append(r.faults, framework.FieldError{Field: refuse.Short(field), Message: fmt.Sprintf(format, args...)})
}

func (r *reader) unknown(name string) { r.fail(name, "unknown field %q", refuse.Short(name)) }

func (r *reader) member(name string, v any, server bool) {
	f := r.Grant.Model().Field(name)
	if f == nil || !server && !r.Knows(name) {
		if relation, _ := r.Reading.Follow(name); relation != nil {
			r.fail(name, "%s is an association, and a body holds no nested records; use its own actions, such as set", name)
		} else if err := r.Grant.Model().Undefined(name); err != nil && r.Reading.CanRead(name) {
			r.fail(name, "%s %v", name, err)
		} else {
			r.unknown(name)
		}
		return
	}
	if _, fixed := r.Grant.Set[name]; fixed {
		return
	}
	like := value{member: name, server: server}
	if !server && !r.Grant.CanWrite(name) {
		like.frozen = http.StatusForbidden
	}
	r.field(f, v, like)
}

func (r *reader) field(f *model.Field, v any, out value) {
	if c := f.Column; c != nil {
		fixed := !c.Schema.Updatable || c.Type().Generated
		switch {
		case c.Computed != "":
			return
		case r.automatic(c) && !r.creating && r.Grant.Model().Key.Has(c):
			r.ownKey(f, v)
			return
		case r.automatic(c):
			if out.spare = r.spare(c); !out.spare || v == nil || out.frozen != 0 {
				return
			}
		case r.creating && !c.Schema.Creatable:
			return
		case !r.creating && fixed && r.Reading.Field(out.member) == nil:
			r.fail(f.Path, "%s is read-only", f.Path) // also if unchanged, or a guess would be confirmed
			return
		case !r.creating && fixed && out.frozen == 0:
			out.frozen = http.StatusUnprocessableEntity
		}
	}
	if object, ok := wire.Plain(v).(map[string]any); ok && f.Parts != nil {
		for _, name := range tree.Keys(object) {
			if part := f.Part(name); part != nil {
				r.field(part, object[name], out)
			} else if len(r.faults) < wire.MaxFaults {
				r.unknown(f.Path + "." + name)
			}
		}
		return
	}
	decoded, err := f.Decode(v, r.loose || out.server)
	if out.spare && (err != nil && r.Grant.Model().Schema.BeforeCreate || err == nil && decoded.IsZero() && f.Column.Kind != model.Int) {
		return // a placeholder for the key that the hook gives
	}
	if err != nil {
		r.fail(f.Path, "%s %v", f.Path, err)
		if r.creating || !f.MayBeOdd(v) || f.Secret || !r.Reading.Reads(out.member) {
			return
		}
		out.doubt, out.raw = new(r.faults[len(r.faults)-1]), v
		r.doubts++
	}
	out.field, out.columns, out.value, out.null = f, f.Columns, decoded, v == nil
	r.values = append(r.values, out)
}

// ownKey reads the key in the body of an update. A Go client cannot leave out a zero one.
func (r *reader) ownKey(f *model.Field, v any) {
	v = wire.Plain(v)
	if v == nil || v == "" {
		return
	}
	if decoded, err := f.Decode(v, true); err != nil {
		r.fail(f.Path, "%s %v", f.Path, err)
	} else if !decoded.IsZero() {
		row := r.Grant.Model().NewRow()
		f.Share(row, decoded)
		r.key = &sentKey{f.Column.Of(row), v}
	}
}

// Knows reports whether the caller may know that a field exists.
func (b *Body) Knows(name string) bool { return b.Reading.Field(name) != nil || b.Grant.CanWrite(name) }

// addFixed adds the values that the grant gives to a new row.
func (b *Body) addFixed() error {
	for _, name := range tree.Keys(b.Grant.Set) {
		f := b.Grant.Model().Field(name)
		if f == nil {
			return fmt.Errorf("a grant sets the unknown field %q", name)
		}
		decoded, err := f.Fixed(b.Grant.Set[name])
		if err != nil {
			return refuse.Field(http.StatusForbidden, "", "this user cannot own such a record")
		}
		b.values = append(b.values, value{field: f, member: name, value: decoded, server: true, columns: f.Columns})
	}
	return nil
}

// Link gives a foreign key its value, in place of the client's. It reports
// false if the grant fixes that column to another value.
func (b *Body) Link(c *model.Column, v reflect.Value) bool {
	agrees := true
	b.values = slices.DeleteFunc(b.values, func(held value) bool {
		same := held.field != nil && held.field.Column == c
		if _, fixed := b.Grant.Set[held.member]; same && fixed {
			agrees = c.Normal(held.value) == c.Normal(v)
		}
		return same
	})
	b.values = append(b.values, value{member: c.Member(), value: v, server: true, columns: []*model.Column{c}})
	return agrees
}

// Unlink sets a foreign key to NULL.
func (b *Body) Unlink(key model.Key) {
	for _, c := range key {
		b.Link(c, reflect.Zero(c.Schema.FieldType))
	}
	b.Null = key
}
