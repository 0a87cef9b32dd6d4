package browser_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/acl/session"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/database"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware/live"
	"github.com/gibson/gibson/middleware/redislive"
)

type Shelf struct {
	ID    int `json:"id"`
	Stock int `json:"stock"`
}

const liveReplicaVariable = "GIBSON_TEST_LIVE_REPLICA"

// The test's own program is the replica, if the variable names its database and its Redis.
func init() {
	if address, redisAddress, ok := strings.Cut(os.Getenv(liveReplicaVariable), " "); ok {
		if err := serveLiveReplica(address, redisAddress); err != nil {
			log.Fatal(err)
		}
		os.Exit(0)
	}
}

// serveLiveReplica prints its URL, and shuts down when its input ends. Neither a refresh nor a timeout comes to its help.
func serveLiveReplica(address, redisAddress string) error {
	db, closeDB, err := database.Open(address)
	if err != nil {
		return err
	}
	defer closeDB()
	hub := live.New(live.Options{Bus: redislive.New(redis.NewClient(&redis.Options{Addr: redisAddress}), "shop"), Refresh: time.Hour})
	app, api, sessions := framework.New(framework.WithShutdownTimeout(time.Hour)), resource.New(resource.Options{}), session.New(db, session.Options{})
	collection.Define[Shelf](api, db, "shelves", collection.WithLive(hub))
	rights := acl.New(api, acl.WithAuthenticator(sessions))
	rights.Allow("shelves:get", acl.SignedIn)
	rights.Allow("shelves:update", acl.Public)
	api.Mount(app)
	withCookie := func(cookie *http.Cookie, err error) framework.Response {
		if err != nil {
			return framework.Error(err)
		}
		return framework.Text(http.StatusOK, "done").WithCookie(cookie)
	}
	app.Handle("GET", "/", func(req *framework.Request) framework.Response {
		return withCookie(sessions.Begin(req, acl.User{ID: "7"}))
	})
	app.Handle("POST", "/sign-out", func(req *framework.Request) framework.Response { return withCookie(sessions.End(req)) })

	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	fmt.Println("http://" + l.Addr().String())
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()
	return app.Serve(ctx, l)
}

// startLiveReplica returns its URL, and the function that shuts it down and waits for that.
func startLiveReplica(t *testing.T, address, redisAddress string) (*url.URL, func() error) {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	cmd, complaints := exec.CommandContext(ctx, os.Args[0]), &testkit.Log{}
	cmd.Env, cmd.Stderr = append(os.Environ(), liveReplicaVariable+"="+address+" "+redisAddress), complaints
	in, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the test's context has ended it
	line, err := bufio.NewReader(out).ReadString('\n')
	require.NoError(t, err, complaints)
	u, err := url.Parse(strings.TrimSpace(line))
	require.NoError(t, err)
	return u, func() error {
		_ = in.Close()
		return cmd.Wait()
	}
}

// startOwnRedis returns the function that kills it, which the server that other tests share could not bear.
func startOwnRedis(t *testing.T, address string) (kill func()) {
	if _, err := exec.LookPath("redis-server"); err != nil {
		t.Skip("redis-server is not on PATH")
	}
	host, port, _ := net.SplitHostPort(address)
	cmd := exec.CommandContext(t.Context(), "redis-server", "--bind", host, "--port", port, "--save", "", "--dir", t.TempDir())
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	return func() {
		require.NoError(t, cmd.Process.Kill())
		_ = cmd.Wait()
	}
}

func TestAnEventSourceFollowsTheWritesOfAnotherProcess(t *testing.T) {
	address := testdb.Address(t, "postgres")
	db := testdb.Open(t, testdb.Dialector(t, "postgres", address))
	require.NoError(t, db.AutoMigrate(&Shelf{}, &session.Record{}))
	require.NoError(t, db.Create(&Shelf{ID: 1}).Error)
	free, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	redisAddress := free.Addr().String()
	require.NoError(t, free.Close())
	killRedis := startOwnRedis(t, redisAddress)
	writer, _ := startLiveReplica(t, address, redisAddress)
	reader, shutDown := startLiveReplica(t, address, redisAddress)
	write := func(stock int) {
		resp, err := http.Post(writer.String()+"/api/shelves:update/1", "application/json", strings.NewReader(fmt.Sprintf(`{"stock":%d}`, stock)))
		require.NoError(t, err)
		defer resp.Body.Close()
		require.Equal(t, http.StatusOK, resp.StatusCode)
	}

	b := open(t, httputil.NewSingleHostReverseProxy(reader), "/")
	listen := func() {
		evaluate[bool](b, `(() => {
			const source = new EventSource("/api/shelves/1");
			source.onmessage = (event) => document.body.append(" stock " + JSON.parse(event.data).data.stock);
			source.onerror = (event) => (document.body.append(" ended by " + (event.data ? JSON.parse(event.data).status : "the server")), source.close());
			return true;
		})()`)
	}
	listen()
	b.await("body", "stock 0")
	write(1)
	b.await("body", "stock 0 stock 1")

	killRedis()
	write(2)
	startOwnRedis(t, redisAddress)
	b.await("body", "stock 1 stock 2")

	evaluate[bool](b, `(fetch("/sign-out", {method: "POST"}).then(() => document.body.append(" signed out")), true)`)
	b.await("body", "signed out")
	write(3)
	b.await("body", "ended by 401")
	assert.NotContains(t, b.texts("body")[0], "stock 3")

	b.visit("/")
	listen()
	b.await("body", "stock 3")
	require.NoError(t, shutDown())
	b.await("body", "stock 3 ended by the server")
}
