package body

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
)

// Reference is a foreign key that a write points at other rows.
type Reference struct {
	model.Reference
	Values []any
	Server bool // the client did not choose them
}

// References returns those that the body's fields change.
func (b *Body) References(changes []store.Change) []Reference {
	var found []Reference
	for _, key := range b.Grant.Model().AllReferences() {
		ref, seen := Reference{Reference: key, Server: true}, map[any]bool{nil: true}
		for _, c := range changes {
			written, server := b.writes(key, c.Columns)
			value := key.From.Of(c.After)
			if !written || !slices.ContainsFunc(key.From, func(part *model.Column) bool { return !part.Blank(c.After) }) || !leadsTo(key, c) {
				continue
			}
			if ref.Server = ref.Server && server; !seen[value] {
				seen[value], ref.Values = true, append(ref.Values, value)
			}
		}
		if ref.Values != nil {
			found = append(found, ref)
		}
	}
	return found
}

// WithSpare returns a new row as it would be if it fell back on the body's key, which may be a foreign key too.
func (b *Body) WithSpare(c store.Change) store.Change {
	for _, v := range b.values {
		if v.spare {
			c.After, c.Columns = model.Clone(c.After), slices.Concat(c.Columns, v.columns)
			v.setIn(c.After)
		}
	}
	return c
}

// writes reports whether a field among the columns is part of a foreign key, and whether the server chose all such.
func (b *Body) writes(key model.Reference, columns []*model.Column) (written, server bool) {
	server = true
	for _, v := range b.values {
		for _, c := range v.columns {
			if v.field != nil && (key.From.Has(c) || c == key.Tag) && slices.Contains(columns, c) {
				written, server = true, server && v.server
			}
		}
	}
	return written, server
}

// leadsTo reports whether a polymorphic key names that kind of owner, in any spelling that a collation may take for it.
func leadsTo(key model.Reference, c store.Change) bool {
	return key.Tag == nil || strings.EqualFold(strings.TrimRight(fmt.Sprint(key.Tag.Of(c.After)), " "), key.TagValue)
}
