package token

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

const (
	// RetryInterval is the average time between the fetches that requests cause.
	RetryInterval = 5 * time.Second
	fetchBurst    = 2
	// maxAge bounds how long a key is accepted after the provider has withdrawn it.
	maxAge = 5 * time.Minute
	// briefWait is for those who can go on without the fetch that they have begun.
	briefWait = time.Second
)

// keySet is a provider's keys as they were last fetched. Reading them takes no
// lock, and a goroutine runs only for the time of a fetch.
//
// The client of jwkset is not used for this. It forgets every key on an empty
// answer, takes HMAC secrets from the set, and refuses or holds up the requests
// that arrive while a new key is being fetched.
type keySet struct {
	url, method string
	known       atomic.Pointer[fetched] // nil until a fetch has succeeded

	mu      sync.Mutex
	limiter *rate.Limiter
	running *fetch
	failing bool
}

type fetched struct {
	keys []*key
	at   time.Time
}

type fetch struct {
	cancel context.CancelFunc
	done   chan struct{}
}

func newKeySet(url, method string) *keySet {
	return &keySet{url: url, method: method, limiter: rate.NewLimiter(rate.Every(RetryInterval), fetchBurst)}
}

// start fetches the keys ahead of the first request, unless they are known.
func (s *keySet) start(ctx context.Context, log *slog.Logger) {
	s.mu.Lock()
	var f *fetch
	if s.known.Load() == nil && s.running == nil && !s.failing {
		f = s.begin(log)
	}
	s.mu.Unlock()
	f.waitBriefly(ctx)
}

// renew fetches a set that has grown old. Only the request that begins the fetch
// waits, so that an app which was idle does not take a withdrawn key, and in an
// outage none does.
func (s *keySet) renew(ctx context.Context, log *slog.Logger) {
	if known := s.known.Load(); known == nil || time.Since(known.at) < maxAge {
		return
	}
	s.mu.Lock()
	var f *fetch
	if s.running == nil && s.limiter.Allow() {
		if f = s.begin(log); s.failing {
			f = nil
		}
	}
	s.mu.Unlock()
	f.waitBriefly(ctx)
}

// refetch waits for the fetch that is under way, or for a new one if the rate allows.
func (s *keySet) refetch(ctx context.Context, log *slog.Logger) {
	s.mu.Lock()
	if s.running == nil && s.limiter.Allow() {
		s.begin(log)
	}
	f := s.running
	s.mu.Unlock()
	f.wait(ctx)
}

// stop ends the fetch that is under way.
func (s *keySet) stop() {
	s.mu.Lock()
	f := s.running
	s.mu.Unlock()
	if f != nil {
		f.cancel()
		<-f.done
	}
}

// begin starts a fetch that no client can cancel by hanging up. The caller holds mu.
func (s *keySet) begin(log *slog.Logger) *fetch {
	ctx, cancel := context.WithCancel(context.Background())
	f := &fetch{cancel, make(chan struct{})}
	s.running = f
	go func() {
		defer close(f.done)
		defer cancel()
		keys, err := download(ctx, s.url, s.method)

		s.mu.Lock()
		defer s.mu.Unlock()
		s.running = nil
		switch {
		case err == nil:
			s.known.Store(&fetched{keys, time.Now()})
			if s.failing {
				log.Info("the key set can be fetched again", "url", redacted(s.url))
			}
			s.failing = false
		case ctx.Err() == nil && !s.failing:
			log.Warn("the key set cannot be fetched; the known keys stay in use", "url", redacted(s.url), "error", err)
			s.failing = true
		}
	}()
	return f
}

func (f *fetch) wait(ctx context.Context) {
	if f != nil {
		select {
		case <-f.done:
		case <-ctx.Done():
		}
	}
}

func (f *fetch) waitBriefly(ctx context.Context) {
	if f != nil {
		ctx, cancel := context.WithTimeout(ctx, briefWait)
		defer cancel()
		f.wait(ctx)
	}
}
