package framework_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

// streamPaced writes each string that it is given, until parts is closed.
func streamPaced(parts <-chan string) framework.Handler {
	return answer(framework.Stream("text/plain", func(ctx context.Context, w io.Writer) error {
		for {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case part, open := <-parts:
				if !open {
					return nil
				}
				if _, err := io.WriteString(w, part); err != nil {
					return err
				}
			}
		}
	}))
}

func TestStreamSendsEachWriteAtOnceWithWhatMiddlewareChanged(t *testing.T) {
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		parts := make(chan string, 1)
		rig.serve(streamPaced(parts), around(func(_ *framework.Request, next framework.Next) framework.Response {
			return next().WithStatus(202).WithHeader("X-Seen", "1")
		}))
		parts <- "one"
		resp := rig.open("GET")
		assert.Equal(t, 202, resp.StatusCode)
		assert.Equal(t, "1", resp.Header.Get("X-Seen"))
		testkit.Expect(t, resp.Body, "one")
		parts <- "two"
		testkit.Expect(t, resp.Body, "two")
		close(parts)
		assert.Empty(t, testkit.Rest(t, resp.Body))
		assert.Equal(t, framework.Outcome{Status: 202, Bytes: 6}, rig.outcome())
	})
}

func TestStreamContextKeepsValuesAndOutlivesMiddleware(t *testing.T) {
	type key struct{}
	app, _ := newApp()
	app.Handle("GET", "/", answer(framework.Stream("", func(ctx context.Context, w io.Writer) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		_, err := io.WriteString(w, ctx.Value(key{}).(string))
		return err
	})), around(func(req *framework.Request, next framework.Next) framework.Response {
		ctx, cancel := context.WithCancel(context.WithValue(req.Context(), key{}, "kept"))
		defer cancel()
		req.SetContext(ctx)
		return next()
	}))
	w := call(mustBuild(t, app), "GET", "/", "")
	assert.Equal(t, "kept", w.Body.String())
	assert.Equal(t, "application/octet-stream", w.Header().Get("Content-Type"))
}

func TestStreamThatFailsBeforeItsFirstByteIsAnErrorAnswer(t *testing.T) {
	for status, fail := range map[int]func() error{
		409: func() error { return framework.Errorf(409, "not yet") },
		410: func() error { return io.ErrNoProgress },
		500: func() error { panic("secret") },
	} {
		app, log := newApp()
		app.MapError(io.ErrNoProgress, 410)
		app.Handle("GET", "/", answer(framework.Stream("text/csv", func(context.Context, io.Writer) error { return fail() }).
			AsDownload("a.csv").WithHeader("X-Kept", "1")))
		w := call(mustBuild(t, app), "GET", "/", "")
		requireProblem(t, w, status)
		assert.NotContains(t, w.Body.String(), "secret")
		assert.Empty(t, w.Header().Get("Content-Disposition"))
		assert.Equal(t, "1", w.Header().Get("X-Kept"))
		assert.Equal(t, status == 500, strings.Contains(log.String(), "secret"))
	}
}

func TestStreamThatFailsLaterIsCutAndLogged(t *testing.T) {
	for name, resp := range map[string]func(read <-chan struct{}) framework.Response{
		"reader": func(read <-chan struct{}) framework.Response {
			return framework.Reader("text/csv", io.MultiReader(strings.NewReader("part"), streamGate(read), iotest.ErrReader(errors.New("disk gone"))))
		},
		"panic": func(read <-chan struct{}) framework.Response {
			return framework.Stream("text/csv", func(_ context.Context, w io.Writer) error {
				_, _ = io.WriteString(w, "part")
				<-read
				panic("disk gone")
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			streamOverBoth(t, func(t *testing.T, rig *streamRig) {
				read := make(chan struct{})
				rig.serve(answer(resp(read)))
				got := rig.open("GET")
				testkit.Expect(t, got.Body, "part")
				close(read)
				_, err := io.ReadAll(got.Body)
				require.Error(t, err)
				assert.NotErrorIs(t, err, context.DeadlineExceeded)
				assert.ErrorContains(t, rig.outcome().Err, "disk gone")
				assert.Contains(t, rig.log.String(), "disk gone")
			})
		})
	}
}

// streamGate is an empty reader that blocks until it is closed.
type streamGate <-chan struct{}

func (g streamGate) Read([]byte) (int, error) {
	<-g
	return 0, io.EOF
}

func TestClientThatLeavesEndsTheProducerInSilence(t *testing.T) {
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		parts := make(chan string, 1)
		rig.serve(streamPaced(parts))
		parts <- "one"
		require.NoError(t, rig.open("GET").Body.Close())
		out := rig.outcome()
		assert.Equal(t, 200, out.Status)
		assert.Error(t, out.Err)
		assert.Empty(t, rig.log.String())
	})
}

func TestClientThatLeavesBeforeTheFirstByteClosesTheReader(t *testing.T) {
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		source, _ := io.Pipe()
		ctx, leave := context.WithCancel(t.Context())
		defer leave()
		rig.serve(func(*framework.Request) framework.Response {
			leave()
			return framework.Reader("text/plain", source)
		})
		req, err := http.NewRequestWithContext(ctx, http.MethodGet, rig.url, nil)
		require.NoError(t, err)
		_, err = rig.client.Do(req) //nolint:bodyclose // there is none
		require.ErrorIs(t, err, context.Canceled)
		assert.Equal(t, 499, rig.outcome().Status)
		assert.Empty(t, rig.log.String())
	})
}

func TestShutdownEndsAStreamAndAnswersOneNotBegun(t *testing.T) {
	rig := newStreamRig(t, false)
	parts := make(chan string, 1)
	rig.serve(streamPaced(parts))
	parts <- "one"
	begun := rig.open("GET")
	rig.app.Drain()
	_, err := io.ReadAll(begun.Body)
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF, "a part must not pass for the whole")
	assert.Equal(t, 503, rig.open("GET").StatusCode)
	require.NoError(t, rig.stop())
}

func TestShutdownFreesAProducerWhoseClientHasStoppedReading(t *testing.T) {
	rig := newStreamRig(t, false)
	rig.serve(answer(framework.Stream("", func(_ context.Context, w io.Writer) error {
		for chunk := make([]byte, 1<<20); ; {
			if _, err := w.Write(chunk); err != nil {
				return err
			}
		}
	})))
	rig.open("GET")
	require.NoError(t, rig.stop())
	assert.Empty(t, rig.log.String())
}

func TestShutdownWaitsForAReader(t *testing.T) {
	rig := newStreamRig(t, false)
	gate := make(chan struct{})
	rig.serve(answer(framework.Reader("", io.MultiReader(strings.NewReader("one"), streamGate(gate), strings.NewReader("two")))))
	resp := rig.open("GET")
	rig.app.Drain()
	close(gate)
	assert.Equal(t, "onetwo", testkit.Rest(t, resp.Body))
}

func TestReadTimeoutLeavesStreamsAlone(t *testing.T) {
	const timeout = 250 * time.Millisecond
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		gate := make(chan struct{})
		rig.serve(answer(framework.Stream("", func(ctx context.Context, w io.Writer) error {
			_, err := io.Copy(w, io.MultiReader(strings.NewReader("one"), streamGate(gate), strings.NewReader("two")))
			return errors.Join(err, ctx.Err())
		})))
		get := rig.open("GET")
		post, err := rig.client.Post(rig.url, "text/plain", strings.NewReader("never read"))
		require.NoError(t, err)
		defer post.Body.Close()
		time.Sleep(timeout * 3 / 2)
		close(gate)
		assert.Equal(t, "onetwoonetwo", testkit.Rest(t, get.Body)+testkit.Rest(t, post.Body))
	}, framework.WithServer(func(s *http.Server) { s.ReadTimeout = timeout }))
}

func TestHeadRunsNoProducer(t *testing.T) {
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		rig.serve(streamPaced(nil))
		resp := rig.open("HEAD")
		assert.Equal(t, "text/plain", resp.Header.Get("Content-Type"))
		assert.Equal(t, framework.Outcome{Status: 200}, rig.outcome())
	})
}

func TestStreamRefusesAWriteAfterItsEnd(t *testing.T) {
	var kept io.Writer
	app, _ := newApp()
	app.Handle("GET", "/", answer(framework.Stream("", func(_ context.Context, w io.Writer) error {
		kept = w
		return nil
	})))
	w := call(mustBuild(t, app), "GET", "/", "")
	_, err := kept.Write([]byte("late"))
	assert.Error(t, err)
	assert.Empty(t, w.Body.String())
}

func TestUpgradeHandsOverTheConnectionUntilShutdown(t *testing.T) {
	rig := newStreamRig(t, false)
	rig.serve(answer(framework.Upgrade(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusSwitchingProtocols)
		if conn, rw, err := http.NewResponseController(w).Hijack(); assert.NoError(t, err) {
			_, _ = io.Copy(conn, rw.Reader) // it knows no context
		}
	})).WithHeader("Connection", "Upgrade").WithHeader("Upgrade", "echo")))
	rig.client.Timeout = 0 // it would hide the connection
	resp := rig.open("GET", "Connection", "Upgrade", "Upgrade", "echo")
	require.Equal(t, 101, resp.StatusCode)
	_, err := io.WriteString(resp.Body.(io.Writer), "ping")
	require.NoError(t, err)
	testkit.Expect(t, resp.Body, "ping")

	require.NoError(t, rig.stop())
	require.Len(t, rig.outcomes, 1, "shutdown waits for the handler")
	assert.Equal(t, 101, rig.outcome().Status)
	assert.Empty(t, testkit.Rest(t, resp.Body))
	assert.Empty(t, rig.log.String())
}

func TestUpgradeDoesNotRunUnderAnotherStatus(t *testing.T) {
	app, _ := newApp()
	app.Handle("GET", "/", answer(framework.Upgrade(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		t.Error("it ran")
	})).WithStatus(403)))
	assert.Equal(t, 403, call(mustBuild(t, app), "GET", "/", "").Code)
}

func TestUpgradeThatFailsClosesItsConnectionAndFinishes(t *testing.T) {
	for _, fail := range []func(){func() { panic("lost") }, runtime.Goexit} {
		rig := newStreamRig(t, false)
		rig.serve(answer(framework.Upgrade(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_, _, _ = http.NewResponseController(w).Hijack()
			fail()
		}))))
		_, err := rig.client.Get(rig.url) //nolint:bodyclose // there is none
		require.ErrorIs(t, err, io.EOF)
		require.NoError(t, rig.stop())
		require.Len(t, rig.outcomes, 1, "shutdown waits for OnFinish")
		assert.Error(t, rig.outcome().Err)
	}
}
