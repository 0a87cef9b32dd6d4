package shape

import (
	"database/sql"
	"maps"
	"slices"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
)

// load reads what is appended to rows, with one query for each association and two for a many-to-many.
func (s *Shape) load(db *gorm.DB, rows []model.Row) (*records, error) {
	var times []int
	if len(s.appended) > 0 {
		times = slices.Repeat([]int{1}, len(rows))
	}
	l := loader{db: db, budget: budgetOf(db.Statement.Context)}
	return l.records(s, rows, times)
}

// loader counts the appended records: three associations that lead back and forth would multiply a page by millions.
type loader struct {
	db     *gorm.DB
	budget *budget.Budget
}

// records loads each record once. times says how often each will stand in the answer.
func (l *loader) records(s *Shape, rows []model.Row, times []int) (r *records, err error) {
	r = &records{shape: s, rows: rows, related: make([]related, len(s.appended))}
	for i, a := range s.appended {
		if r.related[i], err = l.append(a, rows, times); err != nil {
			return nil, err
		}
	}
	r.hidden, err = s.concealed(l.db, rows)
	return r, err
}

func (l *loader) append(s *Shape, parents []model.Row, times []int) (r related, err error) {
	rows, owned, err := l.related(s, parents)
	if err != nil {
		return r, err
	}
	type link struct{ parent, row int }
	far, links := s.relation.Hops[len(s.relation.Hops)-1].Far, make([]link, 0, max(len(rows), len(parents)))
	counts, last, rowTimes := make([]int, len(parents)), make([]int, len(parents)), make([]int, len(rows))
	for i, row := range rows {
		for _, p := range owned[far.Of(row)] {
			if counts[p] > 0 && (!s.relation.ToMany() || last[p] == i) {
				continue
			}
			if err := l.budget.Spend(budget.Appended, times[p]); err != nil {
				return r, err
			}
			links, last[p] = append(links, link{p, i}), i
			counts[p]++
			rowTimes[i] += times[p]
		}
	}
	r.starts, r.held = make([]int, len(parents)+1), make([]int, len(links))
	for p, n := range counts {
		r.starts[p+1] = r.starts[p] + n
	}
	for _, link := range links {
		r.held[r.starts[link.parent+1]-counts[link.parent]] = link.row
		counts[link.parent]--
	}
	r.records, err = l.records(s, rows, rowTimes)
	return r, err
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
	last, wanted := r.Hops[len(r.Hops)-1], cond.And(s.view.Rows(), s.within.where)
	q := store.Query{Where: wanted, Sort: s.within.sort, Columns: s.Columns()}
	if len(r.Hops) == 1 {
		q.Where = s.limited(near, wanted)
	} else {
		if wanted != nil {
			wanted = cond.Across(last, wanted)
		}
		links, far, err := l.follow(r.Hops[0], near, store.Query{Where: s.limited(near, wanted), Columns: slices.Concat(r.Hops[0].Far, last.Near)})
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
	return l.follow(last, near, q)
}

// limited keeps a condition on what the first hop leads to within the limit for each parent.
func (s *Shape) limited(near owners, where cond.Cond) cond.Cond {
	if s.within.limit == 0 {
		return where
	}
	return cond.First(s.relation, cond.And(cond.Reached(s.relation.Hops[0], near.keys()), where), s.within.sort, s.within.limit)
}

// follow returns the rows of q that h leads to from the near values, and the owners of the far values.
func (l *loader) follow(h model.Hop, near owners, q store.Query) ([]model.Row, owners, error) {
	if len(near) == 0 {
		return nil, nil, nil
	}
	keys := near.keys()
	q.Where, q.Limit = cond.And(cond.Reached(h, keys), q.Where), l.budget.Left(budget.Appended)+1
	rows, err := store.Find(l.db, h.To, q)
	switch {
	case err != nil || len(rows) == 0:
		return nil, nil, err
	case len(rows) == q.Limit:
		return nil, nil, l.budget.Spend(budget.Appended, len(rows)) // which is too many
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
	found := map[any]any{}
	err := store.Each(l.db, h.To, cond.Spellings(h, keys), func(cells []any) error {
		var place sql.Null[int]
		err := place.Scan(cells[0])
		found[h.Far.Read(cells[1:])] = keys[place.V]
		return err
	})
	return found, err
}
