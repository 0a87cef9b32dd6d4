package compose

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/pick"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/internal/wire"
)

// The limits of one request.
const (
	MaxRecords = 1000
	MaxDepth   = 3 // of associations inside each other
	MaxKeys    = 10_000
)

// record is one object of a body, taken apart.
type record struct {
	collection *Collection
	place      string // such as [2].lines[1]; empty for the body itself
	given      any    // as it came: a key, or an object
	object     map[string]any
	values     any // what is written to its own row
	links      []link
}

// link is what a record says of one of its associations.
type link struct {
	nest
	place string
	path  string // of the association, as a parameter names it
	items []*record
	// Of the items that hold a key, edits has the fields written too, and descends the associations.
	edits, descends bool
}

// choice is what the parameters say of the records at one depth.
type choice struct {
	fields pick.Fields
	edited []string
	depth  int
	path   string // of the association that leads to them
}

// reader takes a body apart, and holds it to the limits.
type reader struct {
	records, keys int
	// hidden reports whether the caller may not know of an association.
	hidden func(m *model.Model, name string) bool
}

func tooMany(format string, limit int) error {
	return refuse.Field(http.StatusBadRequest, "", "a request may hold at most "+format+"; send it in parts", limit)
}

func (r *reader) list(c *Collection, items []any, ch choice) ([]*record, error) {
	records := make([]*record, len(items))
	for i, item := range items {
		place := "[" + strconv.Itoa(i) + "]"
		rec, err := r.record(c, place, item, ch)
		if err == nil && rec.object == nil {
			err = refuse.Field(http.StatusBadRequest, place, "%s must be an object of fields", place)
		}
		if err != nil {
			return nil, err
		}
		records[i] = rec
	}
	return records, nil
}

func (r *reader) record(c *Collection, place string, given any, ch choice) (*record, error) {
	rec := &record{collection: c, place: place, given: given, values: given}
	if rec.object, _ = wire.Plain(given).(map[string]any); rec.object == nil {
		if r.keys++; r.keys > MaxKeys {
			return nil, tooMany("%d keys", MaxKeys)
		}
		return rec, nil
	}
	if r.records++; r.records > MaxRecords {
		return nil, tooMany("%d records", MaxRecords)
	}
	if ch.fields.All() && !c.nestsIn(rec.object) {
		return rec, nil
	}

	values := ch.fields.From(rec.object, func(string) bool { return true })
	if reflect.Indirect(reflect.ValueOf(given)).Kind() == reflect.Struct {
		maps.DeleteFunc(values, func(name string, v any) bool { return body.Unloaded(c.Model, name, v) })
	}
	for _, n := range c.nested {
		if _, ok := values[n.Name]; !ok || r.hidden(c.Model, n.Name) {
			continue
		}
		delete(values, n.Name)
		l, err := r.link(n, join(place, n.Name), rec.object[n.Name], ch)
		if err != nil {
			return nil, err
		}
		rec.links = append(rec.links, l)
	}
	rec.values = values
	return rec, nil
}

func (r *reader) link(n nest, place string, given any, outer choice) (link, error) {
	l := link{nest: n, place: place, path: join(outer.path, n.Name), edits: n.owned || slices.Contains(outer.edited, n.Name)}
	ch := choice{outer.fields.Inside(n.Name), pick.Below(outer.edited, n.Name), outer.depth + 1, l.path}
	l.descends = ch.edited != nil
	plain := wire.Plain(given)
	items, isList := plain.([]any)
	switch {
	case plain == nil:
		return l, nil
	case ch.depth > MaxDepth:
		return l, refuse.Field(http.StatusBadRequest, place, "%s: records may be nested at most %d deep", refuse.Short(place), MaxDepth)
	case n.ToMany() && !isList:
		return l, refuse.Field(http.StatusUnprocessableEntity, place, "%s must be a list of keys and records, or null", place)
	case !n.ToMany() && isList:
		return l, refuse.Field(http.StatusUnprocessableEntity, place, "%s must be one key, one record or null", place)
	case !n.ToMany():
		items = []any{given}
	}
	for i, item := range items {
		at := place
		if n.ToMany() {
			at = fmt.Sprintf("%s[%d]", place, i)
		}
		rec, err := r.record(n.target, at, item, ch)
		if err != nil {
			return l, err
		}
		l.items = append(l.items, rec)
	}
	return l, nil
}

// key returns the parts of the key that a record gives, or nil if it is a new one.
// Where the key includes a foreign key to the parent, that part may be left out.
func (rec *record) key(under *model.Relation, parent map[string]any) []any {
	m := rec.collection.Model
	parts := make([]any, len(m.Key))
	for i, column := range m.Key {
		parts[i] = wire.Plain(rec.object[column.Path])
		if under != nil && (under.Type == schema.HasOne || under.Type == schema.HasMany) && isBlank(column, parts[i]) {
			if at := slices.Index(under.Hops[0].Far, column); at >= 0 {
				parts[i] = wire.Plain(parent[under.Hops[0].Near[at].Path])
			}
		}
		// A Go client cannot leave out the key of a new record.
		if parts[i] == nil || isBlank(column, parts[i]) && !body.ChoosesKey(m, column) {
			return nil
		}
	}
	return parts
}

func isBlank(c *model.Column, part any) bool {
	return part == nil || part == wire.Plain(reflect.Zero(c.Schema.FieldType).Interface())
}

// edit returns what is to be written of an item that is stored already, or nil.
func (l link) edit(item *record) *record {
	switch {
	case l.edits && item.hasData():
		return item
	case l.descends && item.links != nil:
		bare := *item
		bare.values = map[string]any{}
		return &bare
	}
	return nil
}

// hasData reports whether a record holds more than its key.
func (rec *record) hasData() bool {
	key := rec.collection.Model.Key.Members()
	return slices.ContainsFunc(slices.Collect(maps.Keys(rec.object)), func(name string) bool { return !slices.Contains(key, name) })
}

// spell writes the parts of a key as a URL does.
func spell(key []any) []string {
	texts := make([]string, len(key))
	for i, part := range key {
		texts[i] = fmt.Sprint(part)
	}
	return texts
}

// join puts the path of a field after the place of its record.
func join(place, path string) string {
	if place == "" || path == "" || strings.HasPrefix(path, "[") {
		return place + path
	}
	return place + "." + path
}

// requireKey returns the key that a record in the list of an update has to hold.
func (rec *record) requireKey() ([]string, error) {
	for _, column := range rec.collection.Model.Key {
		switch wire.Plain(rec.object[column.Path]).(type) {
		case string, json.Number, bool:
			if rec.object[column.Path] != "" {
				continue
			}
		}
		place := join(rec.place, column.Path)
		return nil, refuse.Field(http.StatusUnprocessableEntity, place, "%s is required, to say which record to update", place)
	}
	return spell(keyIn(rec.collection.Model, rec.object)), nil
}
