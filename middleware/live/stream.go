package live

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/gibson/gibson/framework"
)

const (
	// settle is how long a run waits for the changes that come with the one that woke it.
	settle = 20 * time.Millisecond
	// keepAlive is well within the minute after which many proxies close a silent connection.
	keepAlive = 25 * time.Second
)

// stream is one client's. It runs the route only when it can send, so a slow client gets only the latest answer.
type stream struct {
	*use
	req   *framework.Request
	woken alarm
	last  [sha256.Size]byte // of the answer that was sent, which an idle stream need not hold

	mu      sync.Mutex
	watches []watch
	ended   bool
}

type watch struct {
	hub   *Hub
	topic string
}

// watch asks for a further run with each new topic, which may have changed since this run read it.
func (s *stream) watch(h *Hub, topics []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, topic := range topics {
		if w := (watch{h, normal(topic)}); !s.ended && !slices.Contains(s.watches, w) {
			s.watches = append(s.watches, w)
			h.index.add(s.woken, w.topic)
			s.woken.ring()
		}
	}
}

func (s *stream) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended = true
	for _, w := range s.watches {
		w.hub.index.remove(s.woken, w.topic)
	}
}

func (s *stream) produce(ctx context.Context, send func(framework.Event) error) error {
	silence := time.NewTicker(keepAlive)
	defer silence.Stop()
	for {
		if ended, err := s.update(ctx, send); ended || err != nil {
			return err
		}
		if err := s.await(ctx, silence.C, send); err != nil {
			return err
		}
	}
}

// await returns when the next run is due.
func (s *stream) await(ctx context.Context, silence <-chan time.Time, send func(framework.Event) error) error {
	due := time.NewTimer(s.hub.opts.Refresh)
	defer due.Stop()
	for heeded := s.woken; ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-silence:
			if err := send(framework.Event{}); err != nil {
				return err
			}
		case <-heeded:
			heeded = nil
			due.Reset(settle)
		case <-due.C:
			return nil
		}
	}
}

// update runs the route, and sends its answer if that is news.
func (s *stream) update(ctx context.Context, send func(framework.Event) error) (ended bool, err error) {
	got, err := s.run(ctx)
	switch {
	case ctx.Err() != nil:
		return true, ctx.Err()
	case err == nil && got.status >= http.StatusBadRequest:
		return true, send(framework.Event{Name: "error", Data: string(got.body)})
	case err != nil || got.status != http.StatusOK || !isJSON(got.header.Get("Content-Type")):
		detail := fmt.Sprintf("the route has answered %d, with no whole JSON body", got.status)
		return true, send(framework.Event{Name: "error", Data: &framework.Problem{
			Title: http.StatusText(http.StatusNotAcceptable), Status: http.StatusNotAcceptable, Detail: detail, Errors: []framework.FieldError{{Message: detail}},
		}})
	}
	sum := sha256.Sum256(got.body)
	if sum == s.last {
		return false, nil
	}
	s.last = sum
	return false, send(framework.Event{Data: string(got.body)})
}

func (s *stream) run(ctx context.Context) (*answer, error) {
	select {
	case s.runs <- struct{}{}:
		defer func() { <-s.runs }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	select {
	case <-s.woken: // this run will see that change too
	default:
	}
	got := &answer{header: http.Header{}}
	return got, s.req.Repeat(ctx, got, func(run *framework.Request) { streamKey.Set(run, s) })
}

// answer is the writer of a run.
type answer struct {
	header http.Header
	status int
	body   []byte
}

func (a *answer) Header() http.Header    { return a.header }
func (a *answer) WriteHeader(status int) { a.status = status }
func (*answer) Flush()                   {}

// Write ends a file or stream that has taken the place of the JSON.
func (a *answer) Write(data []byte) (int, error) {
	if a.status < http.StatusBadRequest && !isJSON(a.header.Get("Content-Type")) {
		return 0, errors.New("a live route has answered with something else than JSON")
	}
	a.body = append(a.body, data...)
	return len(data), nil
}
