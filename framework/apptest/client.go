package apptest

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/gibson/gibson/framework"
)

const stopTimeout = 30 * time.Second

// Client sends requests to an app. It keeps the cookies that answers set, as a
// browser on HTTPS does, and is safe for concurrent use.
type Client struct {
	t       testing.TB
	handler http.Handler
	cookies cookies
}

// New builds and starts app, and stops it when the test ends. A mistake or a
// warning fails the test, as under framework.WithStrict.
func New(t testing.TB, app *framework.App) *Client {
	t.Helper()
	handler := build(t, app)
	if err := app.Start(context.Background()); err != nil {
		t.Fatalf("apptest: the app does not start:\n%v", err)
	}
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
		defer cancel()
		if err := app.Stop(ctx); err != nil {
			t.Errorf("apptest: the app does not stop:\n%v", err)
		}
	})
	refuseWarnings(t, app)
	return &Client{t, handler, newCookies()}
}

func build(t testing.TB, app *framework.App) http.Handler {
	t.Helper()
	handler, err := app.Build()
	if err != nil {
		t.Fatalf("apptest: the app does not build:\n%v", err)
	}
	refuseWarnings(t, app)
	return handler
}

func refuseWarnings(t testing.TB, app *framework.App) {
	t.Helper()
	if warnings := app.Warnings(); len(warnings) > 0 {
		t.Fatalf("apptest: the app has warnings:\n%s", strings.Join(warnings, "\n"))
	}
}

// Option changes a request before [Client.Do] sends it.
type Option func(*http.Request)

// Header adds a line to the request's header.
func Header(name, value string) Option {
	if strings.EqualFold(name, "Host") { // net/http keeps it apart
		return func(r *http.Request) { r.Host = value }
	}
	return func(r *http.Request) { r.Header.Add(name, value) }
}

// Do sends a request and returns the whole answer, so a stream has to end. The
// target is a path with its query, in which spaces need no escape.
//
// The body is nil, a string, a []byte or an io.Reader, which is sent as it is,
// or any other value, which is sent as JSON. Its Content-Type is
// application/json unless an option gives one.
//
// A Cookie header takes the place of the kept cookies of the same names, and an
// empty one of them all.
func (c *Client) Do(method, target string, body any, opts ...Option) *Result {
	c.t.Helper()
	content, err := readerOf(body)
	if err != nil {
		c.t.Fatalf("apptest: %s %s: the body cannot be encoded: %v", method, target, err)
	}
	answered := false
	defer func() {
		c.t.Helper()
		switch p := recover(); {
		case p != nil && p != http.ErrAbortHandler: //nolint:errorlint // net/http compares it so
			c.t.Fatalf("apptest: %s %s: %v", method, target, p)
		case !answered: // the app cuts an answer by not returning
			c.t.Fatalf("apptest: %s %s: the answer was cut short; the app's log has the cause", method, target)
		}
	}()

	r := httptest.NewRequest(method, strings.ReplaceAll(target, " ", "%20"), content)
	for _, opt := range opts {
		opt(r)
	}
	if _, given := r.Header["Content-Type"]; content != nil && !given {
		r.Header.Set("Content-Type", "application/json")
	}
	keep := c.cookies.addTo(r)
	// The app aborts an answer that fails half-way only if it sees a server.
	ctx, cancel := context.WithCancel(context.WithValue(r.Context(), http.ServerContextKey, &http.Server{}))
	defer cancel()
	w := recorder{httptest.NewRecorder()}
	c.handler.ServeHTTP(w, r.WithContext(ctx))
	answered = true
	sent := w.Result()
	defer sent.Body.Close()
	keep(sent.Cookies())
	return &Result{Status: sent.StatusCode, Header: sent.Header, Body: w.Body.String(), t: c.t}
}

// recorder takes deadlines as a connection does. Nothing waits on it, so none can pass.
type recorder struct{ *httptest.ResponseRecorder }

func (recorder) SetReadDeadline(time.Time) error  { return nil }
func (recorder) SetWriteDeadline(time.Time) error { return nil }
func (recorder) EnableFullDuplex() error          { return nil }

func readerOf(body any) (io.Reader, error) {
	switch body := body.(type) {
	case nil:
		return nil, nil
	case string:
		return strings.NewReader(body), nil
	case []byte:
		return bytes.NewReader(body), nil
	case io.Reader:
		return body, nil
	}
	data, err := json.Marshal(body)
	return bytes.NewReader(data), err
}

// Result is the answer that a client would get.
type Result struct {
	Status int
	Header http.Header
	Body   string

	t testing.TB
}

// Decode reads the body as JSON into v, and fails the test if it cannot.
func (r *Result) Decode(v any) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.Body), v); err != nil {
		r.t.Fatalf("apptest: the answer does not decode into %T: %v\nstatus %d: %.2000s", v, err, r.Status, r.Body)
	}
}
