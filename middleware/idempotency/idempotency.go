// Package idempotency does the work of a request once, however often a client
// sends it with the same Idempotency-Key. The answer is stored in the transaction
// of the work, so that holds across replicas and through a crash.
package idempotency

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
)

const defaultLifetime = 24 * time.Hour

// Options configure [New].
type Options struct {
	// Scope says whose key it is, such as the user's ID, so that nobody gets another's answer.
	// It is required, and "" is a 500.
	Scope func(req *framework.Request) string
	// Lifetime is how long a key is remembered. The default is 24 hours.
	Lifetime time.Duration
	// Optional lets a request with no key pass. Otherwise it is a 400.
	Optional bool
}

// New returns middleware that runs the inner layers in a transaction on db, or
// in the request's, and stores their answer in it. db needs the table of [Record].
//
// Build refuses it ahead of a middleware that asks for a credential.
//
// A repeat gets that answer, with Idempotent-Replayed: true. One that comes meanwhile
// waits for it or gets a 409, and the same key with another request is a 422. An answer of 400
// or above rolls back and stores nothing. GET, HEAD and OPTIONS pass untouched.
func New(db *gorm.DB, opts Options) framework.Middleware {
	m := &middleware{opts: opts}
	switch {
	case !database.IsOpen(db):
		m.mistake = errors.New("the database is nil; pass what gorm.Open returned")
	case opts.Scope == nil:
		m.mistake = errors.New("Options.Scope is nil, so one client could get another's answer; give a function that returns the user's ID")
	case opts.Lifetime < 0:
		m.mistake = fmt.Errorf("Options.Lifetime is %v; give a positive duration, or none for a day", opts.Lifetime)
	default:
		m.table = newTable(db, cmp.Or(opts.Lifetime, defaultLifetime))
	}
	return m
}

type middleware struct {
	opts    Options
	table   *table
	mistake error
}

// claimed marks the context of a request whose key is held, as its parts carry the same header.
type claimed struct{}

var (
	errRefused = errors.New("the answer is an error")
	errNoScope = errors.New("idempotency: Options.Scope returned no scope; put the middleware behind the one that signs the user in")
	errInPart  = errors.New(`idempotency: the middleware sees the single records of a request, and not the whole; ` +
		`make it the first middleware of api.Use`)
)

func (m *middleware) Resolve(req *framework.Request, next framework.Next) (resp framework.Response) {
	if m.mistake != nil {
		return framework.Error(m.mistake)
	}
	ctx := req.Context()
	if isSafe(req.Method()) || ctx.Value(claimed{}) != nil {
		return next()
	}
	if m.opts.Optional && len(req.Headers()[keyHeader]) == 0 {
		return next()
	}
	c, err := m.read(req)
	if err != nil {
		return framework.Error(err)
	}
	err = database.Run(ctx, m.table.db, database.Options{ForeignKeys: true}, func(ctx context.Context) (err error) {
		resp, err = m.once(ctx, req, c, next)
		return err
	})
	if err != nil && !errors.Is(err, errRefused) {
		return framework.Error(err)
	}
	return resp
}

func isSafe(method string) bool {
	return method == http.MethodGet || method == http.MethodHead || method == http.MethodOptions
}

func (m *middleware) read(req *framework.Request) (claim, error) {
	key, err := keyOf(req)
	if err != nil {
		return claim{}, err
	}
	if database.InParts(req.Context()) {
		return claim{}, errInPart
	}
	scope := m.opts.Scope(req)
	if scope == "" {
		return claim{}, errNoScope
	}
	return newClaim(req, scope, key)
}

// once gives the answer that is stored for a claim, or else makes and stores it.
func (m *middleware) once(ctx context.Context, req *framework.Request, c claim, next framework.Next) (framework.Response, error) {
	earlier, err := m.table.take(ctx, c)
	switch {
	case errors.Is(err, errBusy):
		return framework.Error(err).WithHeader("Retry-After", "1"), errRefused
	case err != nil:
		return framework.Response{}, err
	case earlier != nil:
		return c.replay(earlier)
	}
	req.SetContext(context.WithValue(ctx, claimed{}, true))
	resp, body, whole := next(), []byte(nil), true
	if resp.Status() < http.StatusBadRequest {
		resp, body, whole = resp.Encode()
	}
	switch {
	case resp.Status() >= http.StatusBadRequest:
		return resp, errRefused
	case !whole:
		return resp, errStreamed
	case len(body) > maxAnswer:
		return resp, errTooLarge
	}
	return resp, m.table.store(ctx, c, c.seal(resp, body))
}

type (
	requiredKey struct {
		Key string `header:"Idempotency-Key" validate:"required,max=255" description:"A random text, new for each operation and the same for each repeat of it"`
	}
	optionalKey struct {
		Key string `header:"Idempotency-Key" validate:"max=255" description:"A random text, new for each operation and the same for each repeat of it"`
	}
)

// Describe gives the header and the statuses to OpenAPI, and has App.Use put it around the middleware of resources too.
func (m *middleware) Describe() framework.Info {
	input := reflect.TypeFor[requiredKey]()
	if m.opts.Optional {
		input = reflect.TypeFor[optionalKey]()
	}
	return framework.Info{Name: "idempotency", Outermost: true, Input: input, Responses: map[int]string{
		http.StatusBadRequest:          "The Idempotency-Key is missing or not valid",
		http.StatusConflict:            "A request with this Idempotency-Key is still running",
		http.StatusUnprocessableEntity: "The Idempotency-Key was used for another request",
		http.StatusServiceUnavailable:  "The database is not available",
	}}
}
