// Package budget holds what one request to a collection may use up: time,
// records and bytes. The context carries it, so the request's parts share it.
package budget

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
)

// Kind is something that is counted.
type Kind uint8

// The kinds.
const (
	Appended Kind = iota // records in the answer, beside those that were asked for
	Changed              // rows that are updated, destroyed, linked or unlinked
	Loaded               // bytes of rows that are read, or copied to be written
	Answered             // bytes of the answer
	kinds
)

// The limits.
const (
	MaxRecords = 100_000
	MaxBytes   = 64 << 20
)

var limits = [kinds]struct {
	most    int64
	refusal error
}{
	Appended: {MaxRecords, refuse.Field(http.StatusBadRequest, "appends", "the answer would hold more than %d appended records; ask for a smaller page or fewer appends", MaxRecords)},
	Changed:  {MaxRecords, refuse.Field(http.StatusBadRequest, "", "this would change more than %d records; do it in parts", MaxRecords)},
	Loaded:   {MaxBytes, refuse.Field(http.StatusBadRequest, "", "this would take more than %d MiB of records; ask for fewer records or fields at a time", MaxBytes>>20)},
	Answered: {MaxBytes, refuse.Field(http.StatusBadRequest, "", "the answer would be larger than %d MiB; ask for fewer records or fields at a time", MaxBytes>>20)},
}

// Budget is that of one request. The nil Budget counts nothing.
type Budget struct {
	timed context.Context
	spent [kinds]atomic.Int64
}

type key struct{}

// Start gives ctx a budget with that much time, unless it is a part of a request that has one.
// The caller ends what it has started.
func Start(ctx context.Context, timeout time.Duration) (_ context.Context, end func()) {
	if Of(ctx) != nil {
		return ctx, func() {}
	}
	b := new(Budget)
	b.timed, end = context.WithTimeout(ctx, timeout)
	return context.WithValue(b.timed, key{}, b), end
}

// Of returns the budget that ctx is held to, or nil. A context that has been freed of its deadline has none.
func Of(ctx context.Context) *Budget {
	b, _ := ctx.Value(key{}).(*Budget)
	if b == nil {
		return nil
	}
	own, _ := b.timed.Deadline()
	if deadline, ok := ctx.Deadline(); !ok || deadline.After(own) {
		return nil
	}
	return b
}

// Spend counts n more of a kind. It fails with a 400 past the limit, and with
// the context's error once the time is up, so a loop that calls it ends with the request.
func (b *Budget) Spend(kind Kind, n int) error {
	if b == nil {
		return nil
	}
	if b.spent[kind].Add(int64(n)) > limits[kind].most {
		return limits[kind].refusal
	}
	return b.timed.Err()
}

// Left returns how much of a kind can still be spent.
func (b *Budget) Left(kind Kind) int {
	if b == nil {
		return int(limits[kind].most)
	}
	return int(max(0, limits[kind].most-b.spent[kind].Load()))
}

// Mark is what had been spent at some moment.
type Mark [kinds]int64

// Mark is for work that may start over, which then calls [Budget.Rewind].
func (b *Budget) Mark() (m Mark) {
	for kind := range m {
		m[kind] = b.spent[kind].Load()
	}
	return m
}

// Rewind gives back all that was spent since m, but the time.
func (b *Budget) Rewind(m Mark) {
	for kind, n := range m {
		b.spent[kind].Store(n)
	}
}
