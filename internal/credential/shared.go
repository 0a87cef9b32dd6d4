package credential

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/gibson/gibson/framework"
)

// Issuer is a maker of tokens that can withdraw them.
type Issuer interface {
	// Withdrawn returns an error of status 401 for a token of its own that no longer counts.
	Withdrawn(ctx context.Context, raw string) error
}

type (
	issuersKey    struct{}
	secretKeysKey struct{}
)

// Issuers returns those of an app.
func Issuers(b *framework.Builder) *Set[Issuer] {
	return b.Shared(issuersKey{}, &Set[Issuer]{}).(*Set[Issuer])
}

// SecretKeys returns the names, as a URL has them, of the app's resources in which a record's key is the credential.
func SecretKeys(b *framework.Builder) *Set[string] {
	return b.Shared(secretKeysKey{}, &Set[string]{}).(*Set[string])
}

// Set is filled in Build, in any order, and read by requests without a lock.
type Set[T comparable] struct {
	mu      sync.Mutex
	members atomic.Pointer[[]T]
}

// Add adds v, unless it is there.
func (s *Set[T]) Add(v T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if members := s.All(); !slices.Contains(members, v) {
		members = append(slices.Clip(members), v)
		s.members.Store(&members)
	}
}

// All returns the members, which are read only. A nil Set has none.
func (s *Set[T]) All() []T {
	if s == nil || s.members.Load() == nil {
		return nil
	}
	return *s.members.Load()
}
