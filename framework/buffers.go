package framework

import (
	"io"
	"sync"
)

// Large buffers have a pool of their own, which only routes with large answers
// draw from. So the collector frees them once such answers stop.
const (
	smallBuffer = 256 << 10
	largeBuffer = 16 << 20
)

var (
	smallBuffers = sync.Pool{New: func() any { return new([]byte) }}
	largeBuffers = sync.Pool{New: func() any { return new([]byte) }}
)

// buffer returns one for an answer like the target's last.
func (t *Target) buffer() *[]byte {
	if t.large.Load() {
		return largeBuffers.Get().(*[]byte)
	}
	return smallBuffers.Get().(*[]byte)
}

// release takes a buffer back, with the answer that was made in it.
func (t *Target) release(buf *[]byte) {
	if large := len(*buf) > smallBuffer/2 && cap(*buf) > smallBuffer; large != t.large.Load() {
		t.large.Store(large)
	}
	recycle(buf)
}

func recycle(buf *[]byte) {
	*buf = (*buf)[:0]
	switch size := cap(*buf); {
	case size <= smallBuffer:
		smallBuffers.Put(buf)
	case size <= largeBuffer:
		largeBuffers.Put(buf)
	}
}

var copyBuffers = sync.Pool{New: func() any { return new([stride]byte) }}

func copyPooled(w io.Writer, r io.Reader) (int64, error) {
	buf := copyBuffers.Get().(*[stride]byte)
	defer copyBuffers.Put(buf)
	return io.CopyBuffer(struct{ io.Writer }{w}, r, buf[:]) // without w's own ReadFrom
}
