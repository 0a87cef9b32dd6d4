package cond

import (
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

type first struct {
	hop   model.Hop
	key   model.Key // tells the rows of hop.To apart
	where Cond
	sorts []Sort
	n     int
}

// First holds for the n rows that come first for each source row of r, among those that r's first hop leads to and where a
// condition holds. Those are links, for a many-to-many. The sorts are always of r's target, which has to have a key.
func First(r *model.Relation, where Cond, sorts []Sort, n int) Cond {
	f := &first{hop: r.Hops[0], key: r.Target.Key, where: where, sorts: Total(sorts, r.Target), n: n}
	if len(r.Hops) == 2 {
		f.key = slices.Concat(r.Hops[0].Far, r.Hops[1].Near)
		for i, s := range f.sorts {
			f.sorts[i].Through = append([]Step{{Hop: r.Hops[1]}}, s.Through...)
		}
	}
	return f
}

// write ranks densely, so that a link which is stored twice takes one place.
func (f *first) write(w writer) {
	in := w.inner()
	dialect.Format("(@0) IN (SELECT ", dialect.Join(w.paired(f.key, f.key), ",")).Write(w.stmt)
	for i := range f.key {
		if i > 0 {
			w.sql(",")
		}
		w.sql("_ranked.", TermName(i))
	}
	w.sql(" FROM (SELECT ")
	for i, x := range in.paired(f.key, f.key) {
		dialect.Format("@0 AS "+TermName(i)+",", x).Write(w.stmt)
	}
	dialect.Format("dense_rank() OVER (PARTITION BY @0 ORDER BY ", dialect.Join(in.paired(f.hop.Far, f.hop.Near), ",")).Write(w.stmt)
	order{f.sorts, f.where}.write(in)
	w.sql(") AS place")
	in.planning(f.where).from(f.hop, f.where, nil)
	w.sql(") _ranked WHERE _ranked.place <= ")
	dialect.Value(int64(f.n)).Write(w.stmt)
	w.sql(")")
}
