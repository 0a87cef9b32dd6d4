package inspect

import (
	"crypto/rand"
	"slices"
	"sync"
	"time"
)

const (
	traceHeader = "Gibson-Trace"
	maxTickets  = 64
	ticketLife  = 10 * time.Minute
)

// tickets holds the latest traces, each under a secret that starts it and reads it.
type tickets struct {
	mu     sync.Mutex
	traces map[string]*trace
	order  []string // oldest first
}

func (s *tickets) issue() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.traces == nil {
		s.traces = map[string]*trace{}
	}
	if len(s.order) == maxTickets {
		delete(s.traces, s.order[0])
		s.order = slices.Delete(s.order, 0, 1)
	}
	ticket := rand.Text()
	s.traces[ticket], s.order = &trace{expires: time.Now().Add(ticketLife)}, append(s.order, ticket)
	return ticket
}

// find returns nil for a ticket that is unknown or too old.
func (s *tickets) find(ticket string) *trace {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t := s.traces[ticket]; t != nil && time.Now().Before(t.expires) {
		return t
	}
	return nil
}
