package shape

import (
	"maps"
	"net/http"
	"slices"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
)

// MaxAppended is how many records one answer may append. Three associations
// that lead back and forth would otherwise multiply a page by millions.
const MaxAppended = 100_000

// Record is a row as it is sent.
type Record = map[string]any

// Records gives rows their shape, with one query for each association and two for a many-to-many.
func (s *Shape) Records(db *gorm.DB, rows []model.Row) ([]Record, error) {
	l := loader{db: db, room: MaxAppended}
	return l.records(s, rows, slices.Repeat([]int{1}, len(rows)))
}

type loader struct {
	db   *gorm.DB
	room int
}

func tooMany() error {
	return refuse.Field(http.StatusBadRequest, "appends",
		"appends: the answer would hold more than %d appended records; ask for a smaller page, or list the association itself", MaxAppended)
}

// records makes each record once. times says how often each will stand in the answer.
func (l *loader) records(s *Shape, rows []model.Row, times []int) ([]Record, error) {
	records := make([]Record, len(rows))
	for i, row := range rows {
		records[i] = model.Record(row, s.fields, len(s.appended))
	}
	for _, a := range s.appended {
		if err := l.append(a, rows, times, records); err != nil {
			return nil, err
		}
	}
	return records, s.conceal(l.db, rows, records)
}

func (l *loader) append(s *Shape, parents []model.Row, times []int, into []Record) error {
	r := s.relation
	rows, owned, err := l.related(s, parents)
	if err != nil {
		return err
	}
	far := r.Hops[len(r.Hops)-1].Far
	held := make([][]int, len(parents)) // the rows of each parent, in the order of their keys
	rowTimes := make([]int, len(rows))
	for i, row := range rows {
		for _, p := range owned[far.Of(row)] {
			if n := len(held[p]); n > 0 && (!r.ToMany() || held[p][n-1] == i) {
				continue
			}
			held[p] = append(held[p], i)
			rowTimes[i] += times[p]
			if l.room -= times[p]; l.room < 0 {
				return tooMany()
			}
		}
	}
	records, err := l.records(s, rows, rowTimes)
	if err != nil {
		return err
	}
	for p, own := range held {
		switch {
		case r.ToMany():
			list := make([]Record, len(own))
			for n, i := range own {
				list[n] = records[i]
			}
			into[p][r.Name] = list
		case len(own) == 0:
			into[p][r.Name] = nil
		default:
			into[p][r.Name] = records[own[0]]
		}
	}
	return nil
}

// owners are the parents that each value of a key belongs to.
type owners map[any][]int

func (o owners) keys() []any { return slices.AppendSeq(make([]any, 0, len(o)), maps.Keys(o)) }

// related returns the rows in view that belong to any of the parents, and
// which parents those are by the value of the rows' far columns.
func (l *loader) related(s *Shape, parents []model.Row) ([]model.Row, owners, error) {
	r := s.relation
	near := make(owners, len(parents))
	for p, parent := range parents {
		if key := r.Hops[0].Near.Of(parent); key != nil {
			near[key] = append(near[key], p)
		}
	}
	last := r.Hops[len(r.Hops)-1]
	if len(r.Hops) == 2 {
		var inView cond.Cond
		if s.view.Rows() != nil {
			inView = cond.Across(last, s.view.Rows())
		}
		links, far, err := l.follow(r.Hops[0], near, inView, slices.Concat(r.Hops[0].Far, last.Near))
		if err != nil {
			return nil, nil, err
		}
		near = make(owners, len(parents))
		for _, link := range links {
			if key := last.Near.Of(link); key != nil {
				near[key] = append(near[key], far[r.Hops[0].Far.Of(link)]...)
			}
		}
	}
	return l.follow(last, near, s.view.Rows(), s.Columns())
}

// follow returns the rows that h leads to from the near values and for which a condition holds, and the owners of the far values.
func (l *loader) follow(h model.Hop, near owners, where cond.Cond, columns []*model.Column) ([]model.Row, owners, error) {
	if len(near) == 0 {
		return nil, nil, nil
	}
	keys := near.keys()
	rows, err := store.Find(l.db, h.To, store.Query{Where: cond.And(cond.Reached(h, keys), where), Limit: l.room + 1, Columns: columns})
	switch {
	case err != nil || len(rows) == 0:
		return nil, nil, err
	case len(rows) > l.room:
		return nil, nil, tooMany()
	}
	if isInteger(h.Near) && isInteger(h.Far) { // which has one spelling
		return rows, near, nil
	}
	far := make(owners, len(near))
	if h.Inexact() {
		for some := range slices.Chunk(keys, maxSpellings) {
			if err := l.respell(h, some, near, far); err != nil {
				return nil, nil, err
			}
		}
		return rows, far, nil
	}
	for key, parents := range near {
		if key = h.Far.Convert(key); far[key] == nil {
			far[key] = slices.Clip(parents)
		} else {
			far[key] = append(far[key], parents...)
		}
	}
	delete(far, nil)
	for _, row := range rows {
		if key := h.Far.Of(row); far[key] == nil { // a text that spells a number in its own way
			far[key] = near[h.Near.Convert(key)]
		}
	}
	return rows, far, nil
}

func isInteger(k model.Key) bool {
	return len(k) == 1 && k[0].Kind == model.Int && k[0].Type().Kind == dialect.Int
}

// maxSpellings is how many keys the database is asked about at once. It tries each row against them in turn.
const maxSpellings = 250

// respell asks the database which far values equal the keys, as only it knows its collation. It names
// one key for each, so those that it has not named are asked about again: they may equal one that it has.
func (l *loader) respell(h model.Hop, keys []any, near, far owners) error {
	for len(keys) > 0 {
		found, err := l.spellings(h, keys)
		if err != nil || len(found) == 0 {
			return err
		}
		named := map[any]bool{}
		for value, key := range found {
			far[value], named[key] = append(far[value], near[key]...), true
		}
		keys = slices.DeleteFunc(slices.Clone(keys), func(key any) bool { return named[key] })
	}
	return nil
}

// spellings returns the first of the keys that each far value equals.
func (l *loader) spellings(h model.Hop, keys []any) (map[any]any, error) {
	rows, err := l.db.Raw("?", cond.Spellings(h, keys)).Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var place int
	parts, dest := make([]any, len(h.Far)), []any{&place}
	for i := range parts {
		dest = append(dest, &parts[i])
	}
	found := map[any]any{}
	for rows.Next() {
		if err := rows.Scan(dest...); err != nil {
			return nil, err
		}
		found[h.Far.Read(parts)] = keys[place]
	}
	return found, rows.Err()
}
