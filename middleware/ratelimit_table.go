package middleware

import (
	"container/heap"
	"hash/maphash"
	"math"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// rateOverflow is the number of counts that keys share when the table is full.
const rateOverflow = 4096

// rateTable counts requests in bounded memory. It forgets a key only when that
// key's budget is whole again, so no flood of new keys can reset a count.
type rateTable struct {
	rate    Rate
	maxKeys int
	seed    maphash.Seed

	mu       sync.Mutex
	buckets  map[uint64]*rateBucket // by hash, so that a long key costs no more
	byWhole  rateHeap
	overflow map[uint64]*rateBucket
}

func newRateTable(r Rate, maxKeys int) *rateTable {
	return &rateTable{
		rate: r, maxKeys: maxKeys, seed: maphash.MakeSeed(),
		buckets: map[uint64]*rateBucket{}, overflow: map[uint64]*rateBucket{},
	}
}

// take counts a request and returns 0, or returns how long to wait.
func (t *rateTable) take(key string) time.Duration {
	hash := maphash.String(t.seed, key)
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()

	b := t.buckets[hash]
	if b == nil {
		t.sweep(now)
		if len(t.buckets) >= t.maxKeys {
			return t.shared(hash).take(now, t.rate)
		}
		b = t.admit(hash, now)
	}
	wait := b.take(now, t.rate)
	heap.Fix(&t.byWhole, b.index)
	return wait
}

// sweep drops two keys for each that comes, so the table shrinks after a flood
// and needs no goroutine.
func (t *rateTable) sweep(now time.Time) {
	for range 2 {
		if len(t.byWhole) > 0 && !now.Before(t.byWhole[0].whole) {
			delete(t.buckets, heap.Pop(&t.byWhole).(*rateBucket).hash)
		}
	}
}

func (t *rateTable) shared(hash uint64) *rateBucket {
	slot := hash % rateOverflow
	if t.overflow[slot] == nil {
		t.overflow[slot] = newRateBucket(slot, t.rate)
	}
	return t.overflow[slot]
}

// admit starts a key with what it may have spent from a shared count.
func (t *rateTable) admit(hash uint64, now time.Time) *rateBucket {
	b := newRateBucket(hash, t.rate)
	if shared := t.overflow[hash%rateOverflow]; shared != nil && now.Before(shared.whole) {
		b.used, b.whole = shared.used, shared.whole
		if b.tokens != nil {
			b.tokens.AllowN(now, t.rate.Limit-int(shared.tokens.TokensAt(now)))
		}
	}
	t.buckets[hash] = b
	heap.Push(&t.byWhole, b)
	return b
}

// rateBucket is the count of one key.
type rateBucket struct {
	tokens *rate.Limiter // nil for a fixed window
	used   int           // of a fixed window
	whole  time.Time     // when the whole budget is back
	hash   uint64
	index  int // in the heap
}

func newRateBucket(hash uint64, r Rate) *rateBucket {
	b := &rateBucket{hash: hash}
	if !r.FixedWindow {
		b.tokens = rate.NewLimiter(rate.Limit(float64(r.Limit)/r.Per.Seconds()), r.Limit)
	}
	return b
}

func (b *rateBucket) take(now time.Time, r Rate) time.Duration {
	if r.FixedWindow {
		if !now.Before(b.whole) {
			b.used, b.whole = 0, now.Add(r.Per)
		}
		if b.used >= r.Limit {
			return b.whole.Sub(now)
		}
		b.used++
		return 0
	}
	allowed := b.tokens.AllowN(now, 1)
	left, each := b.tokens.TokensAt(now), float64(r.Per)/float64(r.Limit)
	b.whole = now.Add(time.Duration(math.Ceil((float64(r.Limit) - left) * each)))
	if allowed {
		return 0
	}
	return max(time.Duration((1-left)*each), 1)
}

// rateHeap has first the bucket that is whole soonest.
type rateHeap []*rateBucket

func (h rateHeap) Len() int           { return len(h) }
func (h rateHeap) Less(i, j int) bool { return h[i].whole.Before(h[j].whole) }

func (h rateHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *rateHeap) Push(x any) {
	b := x.(*rateBucket)
	b.index = len(*h)
	*h = append(*h, b)
}

func (h *rateHeap) Pop() any {
	last := len(*h) - 1
	b := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return b
}
