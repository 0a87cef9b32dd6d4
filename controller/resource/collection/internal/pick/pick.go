// Package pick reads the parameters whitelist and blacklist, which say what is to be written of a body.
package pick

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/internal/wire"
)

// The names of the parameters.
const (
	Whitelist = "whitelist"
	Blacklist = "blacklist"
)

// Fields is the two lists, as they apply to one record. The zero value picks all.
type Fields struct{ only, not []string }

// Read takes the lists from a request's extra parameters. known says whether a
// member of a model may be named: one that may not is answered like one that does not exist.
func Read(extra map[string]any, m *model.Model, known func(m *model.Model, member string) bool) (f Fields, err error) {
	read := func(param string) ([]string, error) {
		names, err := Names(extra, param)
		if i := slices.IndexFunc(names, func(name string) bool { return !exists(m, name, known) }); i >= 0 {
			return nil, refuse.Unknown(param, names[i])
		}
		return names, err
	}
	if f.only, err = read(Whitelist); err == nil {
		f.not, err = read(Blacklist)
	}
	return f, err
}

// Members reports which members the lists pick. Their mistakes are left to [Read].
func Members(extra map[string]any) func(member string) bool {
	only, _ := Names(extra, Whitelist)
	not, _ := Names(extra, Blacklist)
	return Fields{only, not}.Has
}

func exists(m *model.Model, path string, known func(*model.Model, string) bool) bool {
	name, rest, dotted := strings.Cut(path, ".")
	if r := m.Relation(name); r != nil {
		return known(m, name) && (!dotted || exists(r.Target, rest, known))
	}
	f := m.Field(name)
	for f != nil && dotted {
		var part string
		part, rest, dotted = strings.Cut(rest, ".")
		f = f.Part(part)
	}
	return f != nil && known(m, name)
}

// Names reads a parameter that lists names, as in a,b or name[]=a&name[]=b.
func Names(extra map[string]any, param string) (names []string, err error) {
	given := wire.Plain(extra[param])
	items, isList := given.([]any)
	if !isList && given != nil {
		items = []any{given}
	}
	for _, item := range items {
		text, ok := wire.Plain(item).(string)
		if !ok {
			return nil, refuse.Field(http.StatusBadRequest, param, "%s must be a list of names, such as %[1]s[]=title", param)
		}
		for name := range strings.SplitSeq(text, ",") {
			if name = strings.TrimSpace(name); name != "" {
				names = append(names, name)
			}
		}
	}
	return names, nil
}

// All reports whether every member is to be written.
func (f Fields) All() bool { return f.only == nil && f.not == nil }

// Has reports whether a member is to be written, in whole or in part.
func (f Fields) Has(member string) bool {
	return (f.only == nil || slices.Contains(f.only, member) || Below(f.only, member) != nil) && !slices.Contains(f.not, member)
}

// Inside returns the lists for what a member holds.
func (f Fields) Inside(member string) Fields {
	inner := Fields{not: Below(f.not, member)}
	if !slices.Contains(f.only, member) || Below(f.only, member) != nil {
		inner.only = Below(f.only, member)
	}
	return inner
}

// Below returns the rest of those dotted names that start with the member.
func Below(names []string, member string) (rest []string) {
	for _, name := range names {
		if inner, ok := strings.CutPrefix(name, member+"."); ok {
			rest = append(rest, inner)
		}
	}
	return rest
}

// From returns a copy of the object with what is to be written. Members that are not among own stay in any case.
func (f Fields) From(object map[string]any, own func(member string) bool) map[string]any {
	picked := maps.Clone(object)
	for member, value := range object {
		inner := f.Inside(member)
		if !own(member) {
			continue
		}
		if !f.Has(member) {
			delete(picked, member)
		} else if parts, ok := wire.Plain(value).(map[string]any); ok && !inner.All() {
			picked[member] = inner.From(parts, func(string) bool { return true })
		}
	}
	return picked
}
