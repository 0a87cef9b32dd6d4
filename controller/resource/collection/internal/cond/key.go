package cond

import (
	"slices"
	"strconv"

	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// keys is a list of a key's values, whose parts come one after the other.
type keys struct {
	key   model.Key
	parts []any
	// near is the other end of a link, whose values these are. They then match as the database has it.
	near model.Key
}

// Keyed holds where the key has one of the values. No row has the value nil.
func Keyed(k model.Key, values ...any) Cond { return keyed(k, nil, values) }

// Linked is Keyed for values of near, the other end of a link. They match as the database has it.
func Linked(k, near model.Key, values ...any) Cond { return keyed(k, near, values) }

// Reached holds for the rows that h leads to from any of the near values.
func Reached(h model.Hop, near []any) Cond { return And(keyed(h.Far, h.Near, near), tagged(h)) }

func keyed(k, near model.Key, values []any) Cond {
	parts := make([]any, 0, len(k)*len(values))
	for _, v := range values {
		if v = k.Convert(v); v != nil {
			parts = append(parts, model.Parts(v)...)
		}
	}
	if len(parts) == 0 {
		return False
	}
	return &keys{k, parts, near}
}

// Names reports whether c holds only for one value of the key.
func Names(c Cond, key model.Key) bool {
	switch c := c.(type) {
	case *keys:
		return len(c.parts) == len(key) && c.near == nil && slices.Equal(c.key, key)
	case *junction:
		return c.word == and && slices.ContainsFunc(c.members, func(m Cond) bool { return Names(m, key) })
	}
	return false
}

// Pins is Names for a condition that asks nothing of other rows.
func Pins(c Cond, key model.Key) bool { return Names(c, key) && !Crosses(c) }

func (k *keys) write(w writer) {
	types, xs := make([]*dialect.Column, len(k.key)), make([]dialect.SQL, len(k.key))
	for i, c := range k.key {
		if types[i], xs[i] = c.Type(), w.column(c); k.near != nil {
			types[i] = types[i].Beside(k.near[i].Type())
		}
	}
	dialect.In(w.dialect, types, xs, k.parts, k.near == nil).Write(w.stmt)
}

// Spellings returns a query for the far values of the rows that h leads to from the near values.
// Ahead of each stands the place of the first near value that the database takes it to equal.
func Spellings(h model.Hop, near []any) clause.Expression {
	return expression{&spellings{h, near}}
}

type spellings struct {
	hop  model.Hop
	near []any
}

func (s *spellings) write(w writer) {
	w = w.inner()
	w.sql("SELECT CASE")
	for i, v := range s.near {
		w.sql(" WHEN ")
		keyed(s.hop.Far, s.hop.Near, []any{v}).write(w)
		w.sql(" THEN ", strconv.Itoa(i))
	}
	w.sql(" END")
	for _, c := range s.hop.Far {
		w.sql(",", w.name(c))
	}
	w.from(s.hop, keyed(s.hop.Far, s.hop.Near, s.near), nil)
}
