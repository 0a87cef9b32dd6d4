package live_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/live"
	"github.com/gibson/gibson/middleware/transaction"
)

func ExampleNew() {
	var stock atomic.Int32
	hub, app := live.New(live.Options{}), framework.New()
	app.Container().Register("live", hub)
	app.Handle("GET", "/books/:id/stock", func(*framework.Request) framework.Response {
		return framework.OK(stock.Load())
	}, framework.Named("live(books/:id)"))
	h, _ := app.Build()
	server := httptest.NewServer(h)
	defer server.Close()

	r, _ := http.NewRequest("GET", server.URL+"/books/7/stock", nil)
	r.Header.Set("Accept", "text/event-stream")
	resp, err := server.Client().Do(r)
	if err != nil {
		return
	}
	defer resp.Body.Close()
	event := make([]byte, len("data: 0\n\n"))
	for range 2 {
		_, _ = io.ReadFull(resp.Body, event)
		fmt.Print(string(event))
		stock.Store(3)
		hub.Changed(context.Background(), "books/7")
	}
	// Output:
	// data: 0
	//
	// data: 3
}

// shop has a hub by the name live, and a number that its handler show answers with.
type shop struct {
	*framework.App
	hub         *live.Hub
	state, runs atomic.Int64
	log         testkit.Log
}

func newShop(opts live.Options) *shop {
	s := &shop{hub: live.New(opts)}
	s.App = framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(&s.log, nil))))
	s.Container().Register("live", s.hub)
	return s
}

func (s *shop) show(*framework.Request) framework.Response {
	s.runs.Add(1)
	return framework.OK(s.state.Load())
}

func (s *shop) change(topics ...string) string {
	n := s.state.Add(1)
	s.hub.Changed(context.Background(), topics...)
	return fmt.Sprint(n)
}

func (s *shop) serve(t testing.TB) string {
	h, err := s.Build()
	require.NoError(t, err)
	server := httptest.NewServer(h)
	t.Cleanup(server.Close)
	return server.URL
}

// watch opens a stream with no network, for synctest. Its writer blocks until the test has read the event.
func (s *shop) watch(t *testing.T, path string) <-chan string {
	h, err := s.Build()
	require.NoError(t, err)
	r := httptest.NewRequestWithContext(t.Context(), "GET", path, nil)
	r.Header.Set("Accept", "text/event-stream")
	w := &slowWriter{httptest.NewRecorder(), t.Context(), make(chan string)}
	go h.ServeHTTP(w, r)
	return w.events
}

type slowWriter struct {
	http.ResponseWriter
	ctx    context.Context
	events chan string
}

func (*slowWriter) Flush() {}

func (w *slowWriter) Write(data []byte) (int, error) {
	if event, isData := strings.CutPrefix(strings.TrimSpace(string(data)), "data: "); isData {
		select {
		case w.events <- event:
		case <-w.ctx.Done():
		}
	}
	return len(data), nil
}

// news returns the event of the next second, or "".
func news(events <-chan string) string {
	select {
	case event := <-events:
		return event
	case <-time.After(time.Second):
		return ""
	}
}

func TestWhichChangesWakeAStream(t *testing.T) {
	for _, c := range []struct {
		path, changed string
		wakes         bool
	}{
		{"/orders/7", "orders/7", true}, {"/orders/7", "orders", true}, {"/orders/7", "orders/7/lines/2", true},
		{"/orders/7", "prices/books", true}, {"/orders/7", "stock", true}, {"/orders", "orders/8", true},
		{"/orders/007", "orders/7", true}, {"/orders/9F2A", "orders/9f2a", true}, {"/orders/" + strings.Repeat("a%2F", 5000), "orders/a", true},
		{"/orders/7", "orders/8", false}, {"/orders/7", "orders/70", false}, {"/orders/7", "order", false}, {"/orders", "stock", false},
	} {
		synctest.Test(t, func(t *testing.T) {
			s := newShop(live.Options{})
			orders := s.Group("/orders", framework.Named("live(orders/:id, prices)"))
			orders.Handle("GET", "", s.show)
			orders.Handle("GET", "/:id", s.show, framework.Named("live(stock)"))
			events := s.watch(t, c.path)
			assert.Equal(t, "0", news(events))
			s.change(c.changed)
			assert.Equal(t, c.wakes, news(events) == "1", "%.40s by %s", c.path, c.changed)
		})
	}
}

func TestAStreamRunsNoMoreThanItMust(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newShop(live.Options{})
		s.Handle("GET", "/", s.show, framework.Named("live(orders)"))
		events := s.watch(t, "/")
		news(events)
		s.runs.Store(0)

		for range 10 {
			s.change("orders")
			time.Sleep(time.Millisecond)
		}
		assert.Equal(t, []string{"10", ""}, []string{news(events), news(events)})
		assert.EqualValues(t, 1, s.runs.Swap(0), "changes that come together")

		s.hub.Changed(t.Context(), "orders")
		assert.Empty(t, news(events), "the answer is the same")
		s.runs.Store(0)

		for range 10 {
			s.change("orders")
			time.Sleep(time.Second)
		}
		assert.Equal(t, []string{"11", "20", ""}, []string{news(events), news(events), news(events)}, "a client that did not read")
		assert.EqualValues(t, 2, s.runs.Swap(0))

		s.change()
		time.Sleep(28 * time.Second)
		assert.Zero(t, s.runs.Load())
		time.Sleep(time.Second)
		assert.Equal(t, "21", news(events), "the refresh")
	})
}

func TestAChangeWaitsForItsCommit(t *testing.T) {
	db := testdb.New(t, "sqlite")
	s := newShop(live.Options{Refresh: time.Hour})
	s.Handle("GET", "/:id", s.show, framework.Named("live(orders/:id)"))
	url := s.serve(t)
	seven, eight := testkit.OpenEvents(t, url+"/7"), testkit.OpenEvents(t, url+"/8")
	assert.Equal(t, []string{"0", "0"}, []string{seven.Next(), eight.Next()})
	for _, outcome := range []error{errors.New("undone"), nil} {
		require.Equal(t, outcome, transaction.Run(t.Context(), db, func(ctx context.Context) error {
			s.state.Add(1)
			s.hub.Changed(ctx, "orders/7")
			eight.Until(s.change("orders/8")) // time enough for the other to have run
			s.state.Add(1)
			return outcome
		}))
	}
	assert.Equal(t, "6", seven.Next())
}

func TestOtherRequestsAreAnsweredAsBefore(t *testing.T) {
	s := newShop(live.Options{})
	s.Handle("GET", "/json", s.show, s.hub)
	s.Handle("GET", "/text", func(*framework.Request) framework.Response { return framework.Text(200, "a") }, s.hub)
	s.Handle("GET", "/closed", s.show, s.hub, acl.Require(acl.StaticToken("a", acl.User{})))
	h, err := s.Build()
	require.NoError(t, err)
	for _, c := range [][4]string{
		{"GET", "/json", "*/*", "200 application/json"}, {"GET", "/json", "text/event-stream;q=0, */*", "200 application/json"},
		{"HEAD", "/json", "text/event-stream", "200 application/json"}, {"GET", "/text", "text/event-stream", "200 text/plain"},
		{"GET", "/closed", "text/event-stream", "401 application/problem+json"},
	} {
		w, r := httptest.NewRecorder(), httptest.NewRequest(c[0], c[1], nil)
		r.Header.Set("Accept", c[2])
		h.ServeHTTP(w, r)
		assert.Contains(t, fmt.Sprint(w.Code, " ", w.Header().Get("Content-Type")), c[3], c)
		assert.Equal(t, "Accept", w.Header().Get("Vary"), c)
	}
}

// shouting stands for a filter that redacts.
type shouting struct{ http.ResponseWriter }

func (w shouting) Write(data []byte) (int, error) {
	return w.ResponseWriter.Write([]byte(strings.ToUpper(string(data))))
}
func (shouting) Close() error { return nil }

func TestEachRunPassesTheWholeChain(t *testing.T) {
	var signedOut atomic.Bool
	s := newShop(live.Options{})
	s.Use(middleware.AccessLog())
	s.Use(middleware.RateLimit(middleware.RateLimitOptions{Limit: 1, Per: time.Hour}))
	s.Use(middleware.Compress(middleware.CompressMinSize(1)))
	s.Use(middleware.Timeout(time.Hour))
	s.Use(acl.Require(acl.AuthenticatorFunc(func(req *framework.Request) (*acl.User, error) {
		if signedOut.Load() {
			return nil, framework.Errorf(401, "you have signed out")
		}
		return &acl.User{ID: req.Header("X-User")}, nil
	})))
	outer := framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		resp := next()
		if resp.IsJSON() {
			return resp.WithBody([]any{resp.Body()})
		}
		return resp
	})
	inner := framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		return next().WithFilter(func(w http.ResponseWriter) framework.FilterWriter { return shouting{w} })
	})
	s.Handle("GET", "/orders", func(req *framework.Request) framework.Response {
		return framework.OK(fmt.Sprint(req.Path("tenant"), " ", acl.UserOf(req).ID, " ", req.Query("q"), " ", s.state.Load()))
	}, outer, framework.Named("live(orders)"), inner)
	gin.SetMode(gin.ReleaseMode)
	host := gin.New()
	require.NoError(t, s.Mount(host.Group("/:tenant")))
	server := httptest.NewServer(host)
	t.Cleanup(server.Close)

	events := testkit.OpenEvents(t, server.URL+"/north/orders?q=open", "X-User", "till")
	assert.Equal(t, `["NORTH TILL OPEN 0"]`, events.Next())
	assert.Equal(t, "private, no-cache", events.Header.Get("Cache-Control"))
	s.change("orders")
	assert.Equal(t, `["NORTH TILL OPEN 1"]`, events.Next())
	assert.Empty(t, s.log.String(), "a run is no request of a client's")
	signedOut.Store(true)
	s.change("orders")
	assert.Regexp(t, `^error \{.*"status":401,"detail":"you have signed out"`, events.Next())
	assert.Empty(t, events.Next())
}

func TestARunThatGivesNoJSONEndsTheStream(t *testing.T) {
	for want, later := range map[string]func() framework.Response{
		`"status":500`: func() framework.Response { panic("private cause") },
		`"status":404`: func() framework.Response { return framework.NotFound("it has gone") },
		"answered 302": func() framework.Response { return framework.Redirect(302, "/sign-in") },
		"answered 200": func() framework.Response { return framework.Reader("text/plain", rand.NewChaCha8([32]byte{})) },
	} {
		s := newShop(live.Options{})
		s.Handle("GET", "/", func(*framework.Request) framework.Response {
			if s.state.Load() > 0 {
				return later()
			}
			return framework.OK(0)
		}, framework.Named("live(orders)"))
		events := testkit.OpenEvents(t, s.serve(t))
		events.Until("0")
		s.change("orders")
		assert.Regexp(t, "^error .*"+want, events.Next())
		assert.Empty(t, events.Next())
	}
}

func TestTooManyStreams(t *testing.T) {
	s := newShop(live.Options{MaxStreams: 1})
	s.Handle("GET", "/", s.show, s.hub)
	url := s.serve(t)
	first := testkit.OpenEvents(t, url)
	second := testkit.OpenEvents(t, url)
	assert.Equal(t, []any{200, 503, "5"}, []any{first.Status, second.Status, second.Header.Get("Retry-After")})
	first.Close()
	assert.Eventually(t, func() bool { return testkit.OpenEvents(t, url).Status == 200 }, testkit.Patience, 10*time.Millisecond)
}

func TestShutdownDoesNotWaitForAStream(t *testing.T) {
	s := newShop(live.Options{})
	s.Handle("GET", "/", s.show, s.hub)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	var served sync.WaitGroup
	served.Go(func() { assert.NoError(t, s.Serve(ctx, l)) })
	events := testkit.OpenEvents(t, "http://"+l.Addr().String())
	events.Until("0")
	stop()
	assert.Empty(t, events.Next())
	served.Wait()
}

func TestAHandlerAddsTopics(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newShop(live.Options{})
		s.Handle("GET", "/", func(req *framework.Request) framework.Response {
			resp := s.show(req)
			if resp.Body() == int64(1) {
				s.change("step/1") // between the read and its Watch
			}
			s.hub.Watch(req.Context(), fmt.Sprint("step/", resp.Body()))
			return resp
		}, s.hub)
		events := s.watch(t, "/")
		assert.Equal(t, "0", news(events))
		s.change("step/0")
		assert.Equal(t, []string{"1", "2", ""}, []string{news(events), news(events), news(events)})
		assert.Equal(t, s.change("step/2"), news(events))
	})
}

func TestOpenAPIHasTheStream(t *testing.T) {
	s := newShop(live.Options{})
	s.Handle(framework.AnyMethod, "/orders", s.show, s.hub)
	openapi.Serve(s.App, openapi.Options{})
	var document struct {
		Paths map[string]map[string]struct {
			Responses map[string]struct{ Content map[string]any }
		}
	}
	apptest.New(t, s.App).Do("GET", "/openapi.json", nil).Decode(&document)
	assert.Contains(t, document.Paths["/orders"]["get"].Responses["2XX"].Content, "text/event-stream")
	assert.NotContains(t, document.Paths["/orders"]["post"].Responses["2XX"].Content, "text/event-stream")
}

func TestMistakes(t *testing.T) {
	for _, c := range []struct {
		opts              live.Options
		method, ref, want string
	}{
		{live.Options{Refresh: 30}, "GET", "live", "a Refresh of 30ns is too short"},
		{live.Options{MaxStreams: -1}, "GET", "live", "MaxStreams is -1"},
		{live.Options{}, "GET", "live(orders/:key)", "names :key, but the route has no such parameter"},
		{live.Options{}, "GET", "live(orders/{id})", "is not a topic"},
		{live.Options{}, "GET", "live(orders prices)", "is not a topic"},
		{live.Options{}, "POST", "live(orders)", "is for GET routes"},
	} {
		s := newShop(c.opts)
		s.Handle(c.method, "/orders/:id", s.show, framework.Named(c.ref))
		_, err := s.Build()
		assert.ErrorContains(t, err, c.want)
	}
}
