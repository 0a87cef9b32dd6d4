package middleware

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/typednil"
)

// RateLimitOptions configures [RateLimit].
type RateLimitOptions struct {
	// Limit requests may come at once, and they are given back evenly over Per.
	// Both may be left out where every use of the name gives a rate.
	Limit int
	Per   time.Duration
	// FixedWindow gives nothing back until Per after the first request, and
	// then all. It suits sign-in, where "30 a minute" must refuse try 31 however
	// slowly the tries come.
	FixedWindow bool

	// Key says whose request it is, such as a user or an API key. If Key is nil
	// or returns "", it is the client's address, and for IPv6 its /64.
	Key func(*framework.Request) string
	// MaxKeys bounds the keys that are counted in memory; 100,000 by default.
	// No count is ever dropped early: past the bound, new keys share counts.
	MaxKeys int

	// Store keeps the counts for all replicas, as package redislimit does. If
	// it is nil they are kept in memory.
	Store RateStore
	// Name keeps the counts apart from those of other limits of the same rate
	// in the Store.
	Name string
	// StoreTimeout is how long a request waits for the Store; 500 ms by default.
	StoreTimeout time.Duration
	// Outage says what to do while the Store fails; [OutageCountLocally] by default.
	Outage Outage
}

// Rate is what a [RateStore] is asked to keep to; see [RateLimitOptions].
type Rate struct {
	Limit       int
	Per         time.Duration
	FixedWindow bool
}

// RateStore counts requests for several processes.
type RateStore interface {
	// Take counts one request for key and returns 0, or else returns how long
	// it is until one is allowed. It must return when ctx ends. A key always
	// comes with the same rate, and may hold a secret.
	Take(ctx context.Context, key string, rate Rate) (wait time.Duration, err error)
}

// RateLimit answers 429, with Retry-After, to a client that is past its rate.
// The client is Request.ClientIP, so X-Forwarded-For counts only from a trusted
// proxy.
//
// By name it takes a rate, "rate-limit(10/m)" or "rate-limit(100/15m)", and
// perhaps the name of a budget, "rate-limit(10/m, login)". All the uses of one
// RateLimit value that have the same rate and budget share their counts.
func RateLimit(opts RateLimitOptions) framework.Middleware {
	opts.MaxKeys = cmp.Or(opts.MaxKeys, 100_000)
	opts.StoreTimeout = cmp.Or(opts.StoreTimeout, 500*time.Millisecond)
	family := &rateFamily{opts: opts}
	return family.member(Rate{opts.Limit, opts.Per, opts.FixedWindow}, "")
}

// rateFamily is the limits that one RateLimit value has been configured into.
type rateFamily struct {
	opts    RateLimitOptions
	members sync.Map // of *stock, by key prefix
	breaker rateBreaker
}

func (f *rateFamily) member(rate Rate, budget string) framework.Middleware {
	l := &rateLimiter{rateFamily: f, rate: rate, table: newRateTable(rate, f.opts.MaxKeys)}
	l.prefix = fmt.Sprintf("%q %q %d/%s %t ", f.opts.Name, budget, rate.Limit, rate.Per, rate.FixedWindow)
	responses := map[int]string{http.StatusTooManyRequests: "Too many requests; Retry-After says when to try again"}
	if f.opts.Store != nil && f.opts.Outage == OutageRefuse {
		responses[http.StatusServiceUnavailable] = "The rate limit cannot be checked"
	}
	shared, _ := f.members.LoadOrStore(l.prefix, &stock{
		info:     framework.Info{Name: "rate-limit", Outermost: true, Responses: responses},
		mistake:  f.check(rate),
		resolve:  l.resolve,
		withArgs: f.withArgs,
	})
	return shared.(*stock)
}

func (f *rateFamily) check(rate Rate) error {
	var mistakes []error
	if rate.Limit <= 0 || rate.Per < time.Millisecond {
		mistakes = append(mistakes, fmt.Errorf("%d per %s is not a rate; set Limit and Per, such as 10 and time.Minute, "+
			"or give it after the name, as in rate-limit(10/m)", rate.Limit, rate.Per))
	}
	if f.opts.MaxKeys < 0 || f.opts.StoreTimeout < 0 {
		mistakes = append(mistakes, errors.New("MaxKeys or StoreTimeout is negative; leave it out for the default"))
	}
	if f.opts.Outage > OutageRefuse {
		mistakes = append(mistakes, errors.New("unknown Outage; give OutageCountLocally, OutageAllow or OutageRefuse"))
	}
	if typednil.Is(f.opts.Store) {
		mistakes = append(mistakes, fmt.Errorf("the Store is a nil %T; make it with a client, or leave it out to count in memory", f.opts.Store))
	}
	return errors.Join(mistakes...)
}

func (f *rateFamily) withArgs(args []string) (framework.Middleware, error) {
	count, period, _ := strings.Cut(args[0], "/")
	limit, err := strconv.Atoi(strings.TrimSpace(count))
	per := ratePeriod(strings.TrimSpace(period))
	if err != nil || limit <= 0 || per <= 0 || len(args) > 2 {
		return nil, stockArgsError(args, "a rate such as 10/s, 10/m, 10/h, 10/d or 100/15m, and perhaps the name of a budget")
	}
	return f.member(Rate{limit, per, f.opts.FixedWindow}, strings.Join(args[1:], "")), nil
}

// ratePeriod returns 0 for what it cannot read.
func ratePeriod(s string) time.Duration {
	switch s {
	case "s", "second":
		return time.Second
	case "m", "minute":
		return time.Minute
	case "h", "hour":
		return time.Hour
	case "d", "day":
		return 24 * time.Hour
	}
	d, _ := time.ParseDuration(s)
	return d
}

type rateLimiter struct {
	*rateFamily
	rate   Rate
	prefix string // of its keys in the Store
	table  *rateTable
}

func (l *rateLimiter) resolve(req *framework.Request, next framework.Next) framework.Response {
	if req.IsRepeat() { // a run of a live answer
		return next()
	}
	wait, known := l.take(req, l.keyOf(req))
	switch {
	case !known:
		return retryLater(http.StatusServiceUnavailable, "the rate limit cannot be checked", rateBreakerPause)
	case wait > 0:
		return retryLater(http.StatusTooManyRequests, "too many requests", wait)
	}
	return next()
}

func (l *rateLimiter) keyOf(req *framework.Request) string {
	if l.opts.Key != nil {
		if key := l.opts.Key(req); key != "" {
			return "key " + key // so that no key can pass for another client's address
		}
	}
	ip := req.ClientIP()
	if !strings.Contains(ip, ":") {
		return ip
	}
	if addr, err := netip.ParseAddr(ip); err == nil {
		return netip.PrefixFrom(addr, 64).Masked().String() // a subscriber has at least that many
	}
	return ip
}
