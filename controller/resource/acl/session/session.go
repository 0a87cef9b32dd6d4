// Package session keeps users signed in with a cookie. The sessions are rows in
// the app's own database, so replicas share them, and each can be ended at once.
//
//	sessions := session.New(db, session.Options{})
//	app.Container().Register("auth", acl.Require(sessions))
//
// The cookie is HttpOnly, SameSite=Lax and, except on a loopback host, Secure.
// The table holds only its hash.
package session

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"golang.org/x/net/http/httpguts"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/commit"
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/errs"
)

// Options configures [New]. Every field is optional.
type Options struct {
	// Cookie is the cookie's name: "session" by default. Stores with different
	// names may share the table, and do not take each other's sessions.
	Cookie string
	// Lifetime ends a session that long after Begin: 14 days by default. Idle,
	// unless it is 0, also ends one that has not been used for that long.
	Lifetime, Idle time.Duration
	// LoadUser gives the user as it is now, or nil if there is none any more.
	// Without it the user has the roles and attributes that Begin was given.
	LoadUser func(ctx context.Context, id string) (*acl.User, error)
}

// Store begins and ends sessions, and is the [acl.Authenticator] for them. Its
// statements are part of the request's transaction, if it has one.
type Store struct {
	opts  Options
	table table
	err   error // the mistakes in what New was given
}

// New makes a Store on the table of [Record]. Build reports a mistake in opts, and so do its methods.
func New(db *gorm.DB, opts Options) *Store {
	opts.Cookie, opts.Lifetime = cmp.Or(opts.Cookie, "session"), cmp.Or(opts.Lifetime, 14*24*time.Hour)
	var mistakes []error
	if db == nil || db.Config == nil {
		mistakes = append(mistakes, errors.New("the database is nil; pass what gorm.Open returned"))
	}
	if !httpguts.ValidHeaderFieldName(opts.Cookie) {
		mistakes = append(mistakes, fmt.Errorf("%q is not the name of a cookie; give one such as session", opts.Cookie))
	}
	const least = 10 * time.Millisecond // a number of seconds with no unit is less
	if shortest := min(opts.Lifetime, cmp.Or(opts.Idle, opts.Lifetime)); shortest < least {
		mistakes = append(mistakes, fmt.Errorf("a Lifetime or Idle of %v is too short; give one such as 8 * time.Hour", shortest))
	}
	return &Store{opts, table{db}, errs.Prefix("session.New", errors.Join(mistakes...))}
}

// Check implements [framework.Checker]. It also has Start refuse a database that lacks the table.
func (s *Store) Check(b *framework.Builder) error {
	if s.err != nil {
		return s.err
	}
	b.Shared(s, new(sync.Once)).(*sync.Once).Do(func() {
		b.OnStart(func(ctx context.Context) { b.Report("session.New", s.table.check(ctx)) })
	})
	return nil
}

// Describe names the cookie for OpenAPI.
func (s *Store) Describe() framework.Info {
	return framework.Info{Security: &framework.Security{Name: "session", Type: "apiKey", In: "cookie", Param: s.opts.Cookie}}
}

// Begin signs u in, and returns the cookie for the answer to set. It ends the
// session that the request came with. Numbers in the user's Attrs come back as json.Number.
//
// Like End, it refuses with 403 a write from a page of an origin that is not trusted.
func (s *Store) Begin(req *framework.Request, u acl.User) (*http.Cookie, error) {
	secret, now := rand.Text(), time.Now()
	r, err := newRecord(s.hash(secret), u)
	if err != nil {
		return nil, err
	}
	r.EndsAt = now.Add(s.opts.Lifetime).UnixMilli()
	r.ExpiresAt = s.expiry(&r, now)
	if _, err := s.End(req); err != nil {
		return nil, err
	}
	if err := s.table.insert(req.Context(), &r); err != nil {
		return nil, err
	}
	s.sweep(req.Context())
	return credential.NewCookie(req, s.opts.Cookie, secret, s.opts.Lifetime), nil
}

// End ends the request's session, if it has one, and returns the cookie that removes the browser's.
func (s *Store) End(req *framework.Request) (*http.Cookie, error) {
	if err := cmp.Or(s.err, credential.CheckOrigin(req)); err != nil {
		return nil, err
	}
	if secret := s.secretOf(req); secret != "" {
		if err := s.table.remove(req.Context(), s.hash(secret)); err != nil {
			return nil, err
		}
	}
	return s.removal(req), nil
}

// EndAll ends every session of a user, as when its password has changed.
func (s *Store) EndAll(ctx context.Context, userID string) error {
	if s.err != nil {
		return s.err
	}
	return s.table.removeUser(ctx, userID)
}

// Authenticate finds the user of the request's cookie. The 401 for one that is
// forged, expired or ended also removes it from the browser.
func (s *Store) Authenticate(req *framework.Request) (*acl.User, error) {
	secret := s.secretOf(req)
	if s.err != nil || secret == "" {
		return nil, s.err
	}
	ctx, now := req.Context(), time.Now()
	r, found, err := s.table.find(ctx, s.hash(secret))
	switch {
	case err != nil:
		return nil, err
	case !found:
		return nil, s.refuse(req, "the session is not known, or has expired or ended; sign in again")
	case r.ExpiresAt <= now.UnixMilli():
		s.sweep(ctx)
		return nil, s.refuse(req, "the session has expired; sign in again")
	}
	user, err := s.userOf(ctx, &r)
	if err != nil {
		return nil, err
	}
	if user == nil {
		return nil, s.refuse(req, "the session's user no longer exists")
	}
	if !req.IsRepeat() { // a stream that is left open is no sign of its user
		s.prolong(ctx, &r, now)
	}
	return user, nil
}

func (s *Store) userOf(ctx context.Context, r *Record) (*acl.User, error) {
	if s.opts.LoadUser == nil {
		return r.user()
	}
	user, err := s.opts.LoadUser(ctx, r.UserID)
	if err != nil {
		return nil, fmt.Errorf("loading the user of a session: %w", err)
	}
	return user, nil
}

// expiry is when r ends if it is not used after now.
func (s *Store) expiry(r *Record, now time.Time) int64 {
	if s.opts.Idle == 0 {
		return r.EndsAt
	}
	return min(r.EndsAt, now.Add(s.opts.Idle).UnixMilli())
}

// prolong spares most requests a write, so a session may end a tenth of Idle early, and a minute at most.
func (s *Store) prolong(ctx context.Context, r *Record, now time.Time) {
	if expiry := s.expiry(r, now); expiry-r.ExpiresAt > min(s.opts.Idle/10, time.Minute).Milliseconds() {
		hash := r.Hash
		tidy(ctx, "a session could not be prolonged", func(ctx context.Context) error { return s.table.prolong(ctx, hash, expiry) })
	}
}

// sweep runs with each new row, so the table cannot outgrow the sessions that last.
func (s *Store) sweep(ctx context.Context) {
	tidy(ctx, "expired sessions could not be removed", s.table.removeExpired)
}

// tidy does what the request does not depend on. Within its transaction, a failure could undo all the rest.
func tidy(ctx context.Context, failure string, do func(context.Context) error) {
	commit.After(ctx, func(ctx context.Context) {
		if err := do(ctx); err != nil {
			framework.Logger(ctx).WarnContext(ctx, failure, "error", err)
		}
	})
}

// secretOf takes the last cookie of its name, as a browser sends those of longer paths, and older ones, first.
func (s *Store) secretOf(req *framework.Request) string {
	all := (&http.Request{Header: req.Headers()}).CookiesNamed(s.opts.Cookie)
	if len(all) == 0 {
		return ""
	}
	return all[len(all)-1].Value
}

func (s *Store) hash(secret string) string {
	sum := sha256.Sum256([]byte(s.opts.Cookie + "=" + secret))
	return hex.EncodeToString(sum[:])
}

func (s *Store) removal(req *framework.Request) *http.Cookie {
	return credential.NewCookie(req, s.opts.Cookie, "", 0)
}

func (s *Store) refuse(req *framework.Request, why string) error {
	return credential.AsError(framework.Unauthorized(why).WithCookie(s.removal(req)))
}
