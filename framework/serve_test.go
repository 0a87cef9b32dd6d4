package framework_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

type lifecycle struct {
	log      *testkit.Log
	startErr error
}

func (l *lifecycle) Start(context.Context) error {
	fmt.Fprint(l.log, "start ")
	return l.startErr
}

func (l *lifecycle) Stop(ctx context.Context) error {
	fmt.Fprint(l.log, "stop")
	return ctx.Err()
}

// fetchStatus asks on a connection of its own, and gives 0 if there is no answer.
func fetchStatus(url string) int {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	resp, err := client.Get(url)
	if err != nil {
		return 0
	}
	defer resp.Body.Close()
	return resp.StatusCode
}

func TestShutdownAnswersRequestsInFlightThenStops(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	const clients = 20
	entered, release := make(chan struct{}), make(chan struct{})
	app, log := newApp()
	app.Container().Register("store", &lifecycle{log: log})
	app.Handle("GET", "/slow", func(req *framework.Request) framework.Response {
		entered <- struct{}{}
		<-release
		assert.NoError(t, req.Context().Err())
		assert.Equal(t, "start ", log.String())
		return framework.NoContent()
	})
	url, stop := serveApp(t, app)

	var all sync.WaitGroup
	for range clients {
		all.Go(func() { assert.Equal(t, http.StatusNoContent, fetchStatus(url+"/slow")) })
		<-entered
	}
	all.Go(func() { assert.NoError(t, stop()) })
	require.Eventually(t, func() bool { return fetchStatus(url+"/") == 0 }, time.Minute, time.Millisecond)
	close(release)
	all.Wait()
	assert.Equal(t, "start stop", log.String())
}

func TestShutdownCutsARequestThatNeverEnds(t *testing.T) {
	entered := make(chan struct{})
	app, log := newApp(framework.WithShutdownTimeout(20 * time.Millisecond))
	app.Container().Register("store", &lifecycle{log: log})
	app.Handle("GET", "/", func(req *framework.Request) framework.Response {
		close(entered)
		<-req.Context().Done()
		return framework.NoContent()
	})
	url, stop := serveApp(t, app)
	go fetchStatus(url)
	<-entered

	require.ErrorContains(t, stop(), "requests were still running 20ms after shutdown began")
	assert.Contains(t, log.String(), "stop")
}

func TestRunReportsWhyItCannotServe(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()

	app, log := newApp()
	app.Container().Register("store", &lifecycle{log: log, startErr: errors.New("no disk")})
	require.ErrorContains(t, app.Run(t.Context(), taken.Addr().String()), "address already in use")
	assert.Empty(t, log.String())
	assert.ErrorContains(t, app.Run(t.Context(), "127.0.0.1:0"), "no disk")
}

func TestServeSpeaksTLS(t *testing.T) {
	certified := httptest.NewTLSServer(nil)
	defer certified.Close()
	app, _ := newApp(framework.WithServer(func(s *http.Server) { s.TLSConfig = &tls.Config{Certificates: certified.TLS.Certificates} }))
	app.Handle("GET", "/", answer(framework.NoContent()))
	url, _ := serveApp(t, app)

	resp, err := certified.Client().Get(strings.Replace(url, "http", "https", 1))
	require.NoError(t, err)
	defer resp.Body.Close()
	assert.Equal(t, http.StatusNoContent, resp.StatusCode)
}

func faultyApp(opts ...framework.Option) *framework.App {
	app := framework.New(opts...)
	app.Use(around(func(req *framework.Request, next framework.Next) framework.Response {
		if req.Query("panic") == "in" {
			panic("in")
		}
		resp := next()
		if req.Query("panic") == "out" {
			panic("out")
		}
		return resp.WithHeader("X-Seen", "1")
	}))
	app.Handle(framework.AnyMethod, "/books/:id", func(req *framework.Request) framework.Response {
		switch _, err := req.Body(); {
		case err != nil:
			return framework.Error(err)
		case req.Query("panic") == "handler":
			panic("handler")
		case req.Query("panic") == "encoder":
			return framework.OK(panickyJSON{})
		case req.Query("large") != "":
			return framework.Bytes(200, "", make([]byte, 16<<20))
		}
		return framework.OK(req.Path("id"))
	})
	return app
}

func TestServerOutlivesBadClientsAndPanics(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	url, stop := serveApp(t, faultyApp(quietLog(), framework.WithServer(func(s *http.Server) {
		assert.Positive(t, min(s.ReadHeaderTimeout, s.ReadTimeout, s.IdleTimeout))
		s.ReadHeaderTimeout, s.ReadTimeout = 500*time.Millisecond, time.Second
	})))

	const get, post = "GET /books/1?%s HTTP/1.1\r\nHost: x\r\n\r\n", "POST /books/1 HTTP/1.1\r\nHost: x\r\n%s\r\n\r\nzz\r\n"
	var clients sync.WaitGroup
	for request, want := range map[string]string{
		"GET /books/1 HTTP/1.1\r\nHost: x\r\n":           "", // the headers never end
		fmt.Sprintf(post, "Content-Length: 100"):         "408",
		fmt.Sprintf(post, "Content-Length: 99999999999"): "413",
		fmt.Sprintf(post, "Transfer-Encoding: chunked"):  "400",
		fmt.Sprintf(get, "large=1"):                      "200", // and the client leaves
		fmt.Sprintf(get, "panic=in"):                     "500",
		fmt.Sprintf(get, "panic=out"):                    "500",
		fmt.Sprintf(get, "panic=handler"):                "500",
		fmt.Sprintf(get, "panic=encoder"):                "500",
	} {
		clients.Go(func() {
			conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
			if !assert.NoError(t, err) {
				return
			}
			defer conn.Close()
			_, err = io.WriteString(conn, request)
			assert.NoError(t, err)
			line, _ := bufio.NewReader(conn).ReadString('\n')
			status, _, _ := strings.Cut(strings.TrimPrefix(line, "HTTP/1.1 "), " ")
			assert.Equal(t, want, status, request)
		})
	}
	clients.Wait()
	assert.Equal(t, 200, fetchStatus(url+"/books/1"))
	require.NoError(t, stop())
}

// BenchmarkMemoryOverManyRequests fails if the heap or the goroutines grow with
// the requests. Run it with -benchtime 1000000x.
func BenchmarkMemoryOverManyRequests(b *testing.B) {
	url, _ := serveApp(b, faultyApp(quietLog()))
	client := http.Client{Transport: &http.Transport{}}
	defer client.CloseIdleConnections()
	request := func(i int) {
		target := fmt.Sprint(url, "/books/", i)
		if i%100 == 0 {
			target += "?panic=" + []string{"in", "out", "handler", "encoder"}[i/100%4]
		}
		resp, err := client.Post(target, "text/plain", strings.NewReader("body"))
		require.NoError(b, err)
		if i%1000 != 1 { // otherwise the client leaves in the middle of the answer
			_, err = io.Copy(io.Discard, resp.Body)
			require.NoError(b, err)
		}
		resp.Body.Close()
	}
	liveKiB := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1024
	}

	for i := range 1000 {
		request(i)
	}
	heap, goroutines := liveKiB(), runtime.NumGoroutine()
	for i := 0; b.Loop(); i++ {
		request(i)
	}
	grown := liveKiB() - heap
	b.ReportMetric(heap, "KiB-live-before")
	b.ReportMetric(grown, "KiB-grown")
	assert.Less(b, grown, 512.0)
	assert.LessOrEqual(b, runtime.NumGoroutine(), goroutines+3, "one connection may still be closing")
}
