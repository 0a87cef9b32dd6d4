package framework_test

import (
	"context"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

func TestEventFrames(t *testing.T) {
	for _, c := range []struct {
		name  string
		event framework.Event
		want  string // empty if it is refused
	}{
		{"text", framework.Event{Data: "hi"}, "data: hi\n\n"},
		{"all fields", framework.Event{Name: "tick", ID: "7", Retry: 2 * time.Second, Data: map[string]int{"n": 1}},
			"event: tick\nid: 7\nretry: 2000\ndata: {\"n\":1}\n\n"},
		{"text cannot start a field", framework.Event{Data: "a\r\n\nevent: b\rc"}, "data: a\ndata: \ndata: event: b\ndata: c\n\n"},
		{"name alone", framework.Event{Name: "ping"}, "event: ping\ndata: \n\n"},
		{"nil slice", framework.Event{Data: []int(nil)}, "data: []\n\n"},
		{"zero", framework.Event{}, ":\n\n"},
		{"line break in the name", framework.Event{Name: "a\ndata: b"}, ""},
		{"NUL in the ID", framework.Event{ID: "a\x00"}, ""},
		{"no JSON", framework.Event{Data: math.Inf(1)}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			app, _ := newApp()
			app.Handle("GET", "/", answer(framework.Events(func(_ context.Context, send func(framework.Event) error) error {
				assert.Equal(t, c.want == "", send(c.event) != nil)
				return nil
			})))
			w := call(mustBuild(t, app), "GET", "/", "")
			assert.Equal(t, c.want, w.Body.String())
			assert.Equal(t, "text/event-stream", w.Header().Get("Content-Type"))
			assert.Equal(t, "no-cache", w.Header().Get("Cache-Control"))
		})
	}
}

func TestEventsFromManyGoroutinesStayWhole(t *testing.T) {
	app, _ := newApp()
	app.Handle("GET", "/", answer(framework.Events(func(_ context.Context, send func(framework.Event) error) error {
		var senders sync.WaitGroup
		for range 50 {
			senders.Go(func() { assert.NoError(t, send(framework.Event{Name: "n", Data: "a\nb"})) })
		}
		senders.Wait()
		return nil
	})))
	assert.Equal(t, strings.Repeat("event: n\ndata: a\ndata: b\n\n", 50), call(mustBuild(t, app), "GET", "/", "").Body.String())
}

// eventsFrom sends what it is given until its context ends.
func eventsFrom(data <-chan string) framework.Handler {
	return answer(framework.Events(func(ctx context.Context, send func(framework.Event) error) error {
		for {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case d := <-data:
				if err := send(framework.Event{Data: d}); err != nil {
					return err
				}
			}
		}
	}))
}

func TestEventsArriveAtOnceAndEndWithTheClient(t *testing.T) {
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		data := make(chan string)
		rig.serve(eventsFrom(data))
		resp := rig.open("GET") // the headers do not wait for an event
		data <- "one"
		testkit.Expect(t, resp.Body, "data: one\n\n")
		require.NoError(t, resp.Body.Close())
		assert.Equal(t, framework.Outcome{Status: 200, Bytes: 11}, rig.outcome())
		assert.Empty(t, rig.log.String())
	})
}

func TestShutdownEndsEventsCleanly(t *testing.T) {
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		rig.serve(eventsFrom(nil))
		resp := rig.open("GET")
		require.NoError(t, rig.stop())
		assert.Empty(t, testkit.Rest(t, resp.Body))
		assert.Empty(t, rig.log.String())
	})
}
