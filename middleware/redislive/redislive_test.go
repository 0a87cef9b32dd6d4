package redislive_test

import (
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware/live"
	"github.com/gibson/gibson/middleware/redislive"
)

func ExampleNew() {
	client := redis.NewClient(&redis.Options{Addr: "localhost:6379"}) // it connects when the app starts
	defer client.Close()

	app := framework.New()
	app.Container().Register("live", live.New(live.Options{Bus: redislive.New(client, "shop")}))
	_, err := app.Build()
	fmt.Println(err)
	// Output: <nil>
}

// replica shows a number that all share, and reaches Redis through a proxy of its own.
type replica struct {
	*testenv.Proxy
	hub *live.Hub
	url string
	log testkit.Log
}

func newReplica(t *testing.T, namespace string, state *atomic.Int64) *replica {
	r := &replica{Proxy: testenv.NewProxy(t, testenv.Redis(t))}
	opts, err := redis.ParseURL(r.URL)
	require.NoError(t, err)
	client := redis.NewClient(opts)
	t.Cleanup(func() { _ = client.Close() })
	r.hub = live.New(live.Options{Bus: redislive.New(client, namespace), Refresh: time.Hour})

	app := framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(&r.log, nil))))
	app.Container().Register("live", r.hub)
	app.Handle("GET", "/:id", func(*framework.Request) framework.Response { return framework.OK(state.Load()) }, framework.Named("live(orders/:id)"))
	apptest.New(t, app)
	h, err := app.Build()
	require.NoError(t, err)
	server := httptest.NewServer(h)
	t.Cleanup(server.Close)
	r.url = server.URL
	return r
}

func TestAChangeReachesTheOtherReplicaThroughAnyOutage(t *testing.T) {
	var state atomic.Int64
	namespace := rand.Text()
	writer, reader := newReplica(t, namespace, &state), newReplica(t, namespace, &state)
	local, remote := testkit.OpenEvents(t, writer.url+"/7"), testkit.OpenEvents(t, reader.url+"/7")
	change := func() string {
		n := fmt.Sprint(state.Add(1))
		writer.hub.Changed(t.Context(), "orders/7")
		local.Until(n)
		return n
	}
	for range 2 {
		remote.Until(change())
	}

	for i, fail := range []func(){reader.Cut, reader.Freeze} {
		fail()
		missed := change()
		require.Eventually(t, func() bool { return strings.Count(reader.log.String(), "is down") > i }, testkit.Patience, 10*time.Millisecond)
		reader.Restore()
		remote.Until(missed)
	}

	writer.Cut()
	kept := change()
	require.Eventually(t, func() bool { return strings.Contains(writer.log.String(), "is down") }, testkit.Patience, 10*time.Millisecond)
	writer.Restore()
	remote.Until(kept)
}

func TestANilClientIsAMistake(t *testing.T) {
	app := framework.New()
	app.Container().Register("live", live.New(live.Options{Bus: redislive.New((*redis.Client)(nil), "shop")}))
	_, err := app.Build()
	assert.ErrorContains(t, err, "the Bus is a nil")
}
