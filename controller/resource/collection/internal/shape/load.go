package shape

import (
	"maps"
	"net/http"
	"reflect"
	"slices"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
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
func (s *Shape) Records(db *gorm.DB, rows []reflect.Value) ([]Record, error) {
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
func (l *loader) records(s *Shape, rows []reflect.Value, times []int) ([]Record, error) {
	records := make([]Record, len(rows))
	for i, row := range rows {
		records[i] = model.Record(row, s.fields, len(s.appended))
	}
	for _, a := range s.appended {
		if err := l.append(a, rows, times, records); err != nil {
			return nil, err
		}
	}
	return records, nil
}

func (l *loader) append(s *Shape, parents []reflect.Value, times []int, into []Record) error {
	r := s.relation
	rows, owners, err := l.related(s, parents)
	if err != nil {
		return err
	}
	far := r.Hops[len(r.Hops)-1].Far
	held := make([][]int, len(parents)) // the rows of each parent, in the order of their keys
	rowTimes := make([]int, len(rows))
	for i, row := range rows {
		for _, p := range owners[far.Of(row)] {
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

// related returns the rows in view that belong to any of the parents, and
// which parents those are by the value of the rows' far column.
func (l *loader) related(s *Shape, parents []reflect.Value) ([]reflect.Value, map[any][]int, error) {
	r := s.relation
	owners := make(map[any][]int, len(parents))
	for p, parent := range parents {
		if near := r.Hops[0].Near.Of(parent); near != nil {
			owners[near] = append(owners[near], p)
		}
	}
	if len(owners) == 0 {
		return nil, nil, nil
	}
	if len(r.Hops) == 2 {
		direct, links := owners, 0
		owners = make(map[any][]int, len(parents))
		err := store.Links(l.db, r, keysOf(direct), s.view.Rows(), l.room+1, func(near, far any) {
			if links++; far != nil {
				owners[far] = append(owners[far], direct[near]...)
			}
		})
		if err == nil && links > l.room {
			err = tooMany()
		}
		if err != nil {
			return nil, nil, err
		}
	}
	rows, err := store.Find(l.db, r.Target, store.Query{
		Where:   cond.And(cond.Reached(r.Hops[len(r.Hops)-1], keysOf(owners)), s.view.Rows()),
		Limit:   l.room + 1,
		Columns: s.Columns(),
	})
	if len(rows) > l.room {
		err = tooMany()
	}
	return rows, owners, err
}

func keysOf(owners map[any][]int) []any {
	return slices.AppendSeq(make([]any, 0, len(owners)), maps.Keys(owners))
}
