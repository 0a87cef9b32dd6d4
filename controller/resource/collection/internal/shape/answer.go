package shape

import (
	"context"
	"fmt"
	"sync"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/jsonenc"
)

// One returns the body that shows a row. To middleware it is a [Record].
func (s *Shape) One(db *gorm.DB, row model.Row) (framework.LazyBody, error) {
	r, err := s.load(db, []model.Row{row})
	if err != nil {
		return nil, err
	}
	whole, err := write(db.Statement.Context, func(w *writer) { r.write(w, 0) }, nil)
	return &engine.Answer{Whole: whole, Make: func() any { return r.maps()[0] }}, err
}

// List returns the body that shows rows. To middleware it is a slice of [Record].
func (s *Shape) List(db *gorm.DB, rows []model.Row) (framework.LazyBody, error) {
	r, err := s.load(db, rows)
	if err != nil {
		return nil, err
	}
	whole, err := write(db.Statement.Context, r.writeAll, nil)
	return &engine.Answer{Whole: whole, Make: func() any { return r.maps() }}, err
}

// Page returns the body that shows rows with as much of meta as paging says. To middleware it is a [resource.Page] of [Record].
func (s *Shape) Page(db *gorm.DB, rows []model.Row, meta resource.Meta, paging engine.Paging) (framework.LazyBody, error) {
	r, err := s.load(db, rows)
	if err != nil {
		return nil, err
	}
	whole, err := write(db.Statement.Context, r.writeAll, engine.Meta(meta).Sent(paging))
	return &engine.Answer{Whole: whole, Page: true, Make: func() any { return resource.Page[Record]{Data: r.maps(), Meta: meta} }}, err
}

// Rows returns the body for rows that are no model's, such as totals. To middleware it is a [resource.Page] of them.
func Rows(ctx context.Context, rows []Record) (framework.LazyBody, error) {
	whole, err := write(ctx, func(w *writer) { w.list(len(rows), func(i int) { w.value(rows[i]) }) }, nil)
	return &engine.Answer{Whole: whole, Page: true, Make: func() any { return resource.Page[Record]{Data: rows} }}, err
}

// budgetOf returns the request's budget, or a new one where its context has none.
func budgetOf(ctx context.Context) *budget.Budget {
	if b := budget.Of(ctx); b != nil {
		return b
	}
	return budget.Untimed()
}

// writer holds the JSON of an answer, or only its end if the rest has been counted and dropped.
type writer struct {
	buf     []byte
	keep    int // how long buf may get before it is dropped
	dropped int
	limit   int
	err     error
}

// scratchBytes is the length of an answer that is written once. A longer one is first measured.
const scratchBytes = 2 << 20

var scratches = sync.Pool{New: func() any { return new([]byte) }}

// write returns an envelope with data and perhaps meta, in memory of just its length. That is taken only
// if the request's budget allows it: a record that is appended to many others can make a small read a huge answer.
func write(ctx context.Context, data func(*writer), meta any) ([]byte, error) {
	scratch, allowed := scratches.Get().(*[]byte), budgetOf(ctx)
	w := &writer{buf: (*scratch)[:0], keep: scratchBytes, limit: allowed.Left(budget.Answered)}
	defer func(used *writer) {
		if cap(used.buf) <= 2*scratchBytes {
			*scratch = used.buf
			scratches.Put(scratch)
		}
	}(w)
	if w.envelope(data, meta); w.err != nil {
		return nil, fmt.Errorf("encoding a record as JSON: %s", w.err.Error()) // not wrapped: whatever it says, the fault is the server's
	}
	size := w.dropped + len(w.buf)
	if err := allowed.Spend(budget.Answered, size); err != nil {
		return nil, err
	}
	if w.dropped == 0 {
		return append(make([]byte, 0, size), w.buf...), nil
	}
	exact := &writer{buf: make([]byte, 0, size), keep: w.limit, limit: w.limit}
	exact.envelope(data, meta)
	return exact.buf, exact.err
}

func (w *writer) envelope(data func(*writer), meta any) {
	w.buf = append(w.buf, engine.Envelope...)
	if data(w); meta != nil {
		w.buf = append(w.buf, `,"meta":`...)
		w.value(meta)
	}
	w.buf = append(w.buf, '}')
}

// goesOn reports whether there is any use in writing more.
func (w *writer) goesOn() bool {
	if len(w.buf) > w.keep {
		w.dropped += len(w.buf)
		w.buf = w.buf[:0]
	}
	return w.err == nil && w.dropped <= w.limit
}

func (w *writer) value(v any) {
	if w.err == nil {
		w.buf, w.err = jsonenc.Append(w.buf, v)
	}
}

func (w *writer) list(n int, item func(i int)) {
	w.buf = append(w.buf, '[')
	for i := 0; i < n && w.goesOn(); i++ {
		if i > 0 {
			w.buf = append(w.buf, ',')
		}
		item(i)
	}
	w.buf = append(w.buf, ']')
}
