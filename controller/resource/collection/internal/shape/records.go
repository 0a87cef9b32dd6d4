package shape

import (
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// Record is a row as middleware sees it.
type Record = map[string]any

// records are rows with all that their shape appends. One that several others share is there once.
type records struct {
	shape   *Shape
	rows    []model.Row
	related []related  // in the order of shape.appended, which is that of their names
	hidden  [][]string // the members that each row does not show; nil if all show all
}

// related are the records that one association leads to.
type related struct {
	*records
	// Those of the parent p are held[starts[p]:starts[p+1]].
	starts, held []int
}

func (r related) of(parent int) []int { return r.held[r.starts[parent]:r.starts[parent+1]] }

func (r *records) hides(i int, name string) bool {
	return r.hidden != nil && slices.Contains(r.hidden[i], name)
}

func (r *records) writeAll(w *writer) { w.list(len(r.rows), func(i int) { r.write(w, i) }) }

// write gives the bytes that encoding the map of a record would: its members are in the order of their names.
func (r *records) write(w *writer, i int) {
	fields, links, before := r.shape.byName, r.related, byte('{')
	for len(fields)+len(links) > 0 && w.goesOn() {
		if len(links) == 0 || len(fields) > 0 && fields[0].Name < links[0].shape.relation.Name {
			if f := fields[0]; !r.hides(i, f.Name) && f.IsIn(r.rows[i]) {
				w.buf, w.err = f.AppendJSON(append(append(w.buf, before), f.Key...), r.rows[i])
				before = ','
			}
			fields = fields[1:]
			continue
		}
		if link := links[0]; !r.hides(i, link.shape.relation.Name) {
			w.buf = append(append(w.buf, before), link.shape.key...)
			link.writeOf(w, i)
			before = ','
		}
		links = links[1:]
	}
	if before == '{' {
		w.buf = append(w.buf, '{')
	}
	w.buf = append(w.buf, '}')
}

func (r related) writeOf(w *writer, parent int) {
	switch own := r.of(parent); {
	case r.shape.relation.ToMany():
		w.list(len(own), func(i int) { r.write(w, own[i]) })
	case len(own) == 0:
		w.buf = append(w.buf, "null"...)
	default:
		r.write(w, own[0])
	}
}

func (r *records) maps() []Record {
	maps := make([]Record, len(r.rows))
	for i, row := range r.rows {
		maps[i] = model.Record(row, r.shape.fields, len(r.related))
	}
	for _, link := range r.related {
		link.addTo(maps)
	}
	for i, names := range r.hidden {
		for _, name := range names {
			delete(maps[i], name)
		}
	}
	return maps
}

func (r related) addTo(parents []Record) {
	maps, name := r.maps(), r.shape.relation.Name
	for p, parent := range parents {
		switch own := r.of(p); {
		case r.shape.relation.ToMany():
			list := make([]Record, len(own))
			for n, i := range own {
				list[n] = maps[i]
			}
			parent[name] = list
		case len(own) == 0:
			parent[name] = nil
		default:
			parent[name] = maps[own[0]]
		}
	}
}
