package compose

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// nests reports whether a body of c may hold the associations on a dotted path.
func (r *run) nests(c *Collection, path string) bool {
	for name := range strings.SplitSeq(path, ".") {
		if !r.caller.Knows(c.Model, name) {
			return false
		}
		if c = c.nest(name); c == nil {
			return false
		}
	}
	return true
}

// writeParts is the work of [run.write].
func (r *run) writeParts(ctx context.Context, s engine.Sub, rec *record, stored *map[string]any) (framework.Response, error) {
	_, verb, _ := strings.Cut(s.Action, ":")
	values, later, locate, err := r.owners(ctx, rec, verb)
	if err != nil {
		return framework.Response{}, err
	}
	s.Values = values
	part := action.Part{Counts: rec.counts()}
	if later == nil && stored == nil {
		return r.single(ctx, s, part, locate)
	}

	reached := false
	then := func(ctx context.Context, written map[string]any) error {
		if reached = true; stored != nil {
			*stored = written
		}
		for _, l := range later {
			if err := r.relate(ctx, l, written, verb == engine.Create); err != nil {
				return err
			}
		}
		return nil
	}
	part.Then = then
	for _, l := range later {
		part.Nested = append(part.Nested, l.Name)
	}
	resp, err := r.single(ctx, s, part, locate)
	if err != nil || reached {
		return resp, err
	}
	// The app has answered in place of the stock action, so its answer has to say which record it wrote.
	written, _ := wire.Plain(resp.Body()).(map[string]any)
	if rec.collection.Model.Key.Named(written) == nil {
		return resp, fmt.Errorf("%s has answered with no key, so the records nested with it cannot be linked", s.Action)
	}
	return resp, then(ctx, written)
}

// owners writes the records that rec belongs to, and returns its values with
// their keys, as a single request would hold them. The other links come later.
func (r *run) owners(ctx context.Context, rec *record, verb string) (values any, later []link, locate locator, err error) {
	if rec.links == nil {
		return rec.values, nil, at(rec.place), nil
	}
	own, places := maps.Clone(rec.values.(map[string]any)), map[string]string{}
	for _, l := range rec.links {
		if !r.isForeignKey(l, verb) {
			later = append(later, l)
			continue
		}
		key, err := r.owner(ctx, l)
		if err != nil {
			return nil, nil, nil, err
		}
		for i, column := range l.Hops[0].Near {
			if key != nil {
				key[i] = asValueOf(l.Source.Field(column.Path), key[i])
			}
			sent, has := own[column.Path]
			switch blank := isBlank(column, wire.Plain(sent)); {
			case key == nil && (!blank || verb == engine.Create || !l.Own().Has(column)): // beside a key, null is an association that was not loaded
			case key == nil:
				own[column.Path], places[column.Path] = nil, l.place
			case has && !blank && fmt.Sprint(wire.Plain(sent)) != fmt.Sprint(key[i]):
				return nil, nil, nil, refuse.Field(http.StatusUnprocessableEntity, l.place, "%s and %s name different records; send one of them", l.place, join(rec.place, column.Path))
			default:
				own[column.Path], places[column.Path] = key[i], l.place
			}
		}
	}
	return own, later, func(field string) string {
		if place, ok := places[field]; ok {
			return place
		}
		return join(rec.place, field)
	}, nil
}

// asValueOf returns a part of a key as the foreign key's field takes it, since the two may differ in type.
func asValueOf(f *model.Field, part any) any {
	if _, err := f.Decode(part, false); err != nil {
		if converted, err := f.Fixed(part); err == nil {
			return wire.Plain(converted.Interface())
		}
	}
	return part
}

// isForeignKey reports whether a link can be written as fields of the record itself.
func (r *run) isForeignKey(l link, verb string) bool {
	h := l.Hops[0]
	if l.Type != schema.BelongsTo || !slices.Equal(h.Far, l.Target.Key) {
		return false
	}
	grant := r.caller.Can(l.Source, verb)
	return !slices.ContainsFunc(h.Near, func(c *model.Column) bool {
		return l.Source.Field(c.Path) == nil || grant != nil && !grant.CanWrite(c.Path)
	})
}

// owner returns the key of the record that a belongs-to names or makes, or nil for none.
func (r *run) owner(ctx context.Context, l link) ([]any, error) {
	if l.items == nil {
		return nil, nil
	}
	item, m := l.items[0], l.Target
	key, isNew, err := r.identify(ctx, l, item, nil)
	switch {
	case err != nil:
		return nil, err
	case isNew:
		var stored map[string]any
		_, err = r.write(ctx, engine.Sub{Action: m.Name + ":" + engine.Create}, item, &stored)
		return keyIn(m, stored), err
	case l.edit(item) != nil:
		_, err = r.write(ctx, engine.Sub{Action: m.Name + ":" + engine.Update, Key: spell(key)}, l.edit(item), nil)
	}
	return key, err
}

func keyIn(m *model.Model, record map[string]any) []any {
	key := make([]any, len(m.Key))
	for i, column := range m.Key {
		key[i] = wire.Plain(record[column.Path])
	}
	return key
}

func named(m *model.Model, key []any) map[string]any {
	record := make(map[string]any, len(key))
	for i, column := range m.Key {
		record[column.Path] = key[i]
	}
	return record
}

// relate makes an association of the parent hold just the link's items.
func (r *run) relate(ctx context.Context, l link, parent map[string]any, fresh bool) error {
	under := func(verb string) engine.Sub {
		return engine.Sub{Action: l.Source.Name + "." + l.Name + ":" + verb, AssociatedKey: spell(keyIn(l.Source, parent))}
	}
	var kept, added []*record
	keys := map[*record][]any{}
	for _, item := range l.items {
		key, isNew, err := r.identify(ctx, l, item, parent)
		if err != nil {
			return err
		}
		if isNew {
			added = append(added, item)
		} else {
			kept, keys[item] = append(kept, item), key
		}
	}
	if kept != nil || !fresh {
		s := under(engine.Set)
		if kept == nil && !l.ToMany() {
			s = under(engine.Remove)
		} else {
			s.Values = linkBody(l, kept, keys)
		}
		if _, err := r.single(ctx, s, r.leaving(l, under(engine.Destroy)), among(l.place, kept)); err != nil {
			return err
		}
	}
	for _, item := range l.items {
		s := under(engine.Update)
		if s.Key = spell(keys[item]); slices.Contains(added, item) {
			s = under(engine.Create)
		} else if item = l.edit(item); item == nil {
			continue
		}
		if _, err := r.write(ctx, s, item, nil); err != nil {
			return err
		}
	}
	return nil
}

// linkBody lists keys for set. A record keeps what it says of the link itself, for a join table with fields of its own.
func linkBody(l link, items []*record, keys map[*record][]any) []any {
	list := make([]any, len(items))
	for i, item := range items {
		if list[i] = item.given; item.object == nil {
			continue
		}
		entry := map[string]any{}
		if values, _ := wire.Plain(item.values).(map[string]any); l.Type == schema.Many2Many {
			maps.Copy(entry, values)
		}
		maps.Copy(entry, named(l.Target, keys[item]))
		list[i] = entry
	}
	return list
}

// among locates the faults in a list that holds some of a link's items.
func among(place string, items []*record) locator {
	return func(field string) string {
		index, rest, _ := strings.Cut(strings.TrimPrefix(field, "["), "]")
		if i, err := strconv.Atoi(index); err == nil && i >= 0 && i < len(items) {
			return items[i].place + rest
		}
		return place
	}
}

// identify returns the key of an item, or says that it is a new record. Where
// clients choose the keys, one with a key is new if the caller knows of no such row.
func (r *run) identify(ctx context.Context, l link, item *record, parent map[string]any) (key []any, isNew bool, err error) {
	m := l.Target
	if item.object == nil {
		if key, err = m.Key.Split(wire.Plain(item.given)); err != nil || slices.Contains(key, nil) {
			return nil, false, refuse.Field(http.StatusUnprocessableEntity, item.place, "%s must be a key or a record", item.place)
		}
		return key, false, nil
	}
	if key = item.key(l.Relation, parent); key == nil {
		return nil, true, nil
	}
	view := r.caller.One(m)
	if slices.ContainsFunc(m.Key, func(c *model.Column) bool { return !clientGives(m, c) }) || !item.hasData() && m.Key.Named(item.object) != nil {
		return key, false, nil
	}
	if view == nil {
		return key, true, nil
	}
	err = r.Database.Read(ctx, func(db *gorm.DB) error {
		if _, err := m.Know(db); err != nil {
			return err
		}
		value, invalid := m.Key.Operand(named(m, key))
		if isNew = invalid != nil; isNew { // create will say what is wrong with it
			return nil
		}
		n, err := store.Count(db, m, cond.And(cond.Keyed(m.Key, value), view.Rows()))
		isNew = n == 0
		return err
	})
	return key, isNew, err
}

// clientGives reports whether a new record takes a part of its key from the body: the
// model says so, or neither a hook nor the table would give one.
func clientGives(m *model.Model, c *model.Column) bool {
	t := m.Described()
	return body.ChoosesKey(m, c) || t != nil && !t.View && !m.Schema.BeforeCreate && c.Type().Required()
}
