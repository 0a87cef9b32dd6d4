package idempotency_test

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/database"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware/idempotency"
)

const replicaVariable = "GIBSON_IDEMPOTENCY_REPLICA"

func TestMain(m *testing.M) {
	if url := os.Getenv(replicaVariable); url != "" {
		panic(serveReplica(url))
	}
	os.Exit(m.Run())
}

// serveReplica serves on the listener that it inherits, and ends with its parent.
func serveReplica(url string) error {
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}()
	db, _, err := database.Open(url)
	if err != nil {
		return err
	}
	// The pauses widen the moments before the commit, and between it and the answer.
	dawdle := framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		defer time.Sleep(rand.N(10 * time.Millisecond))
		return next()
	})
	app := framework.New()
	app.Handle(http.MethodPost, "/orders", func(req *framework.Request) framework.Response {
		o := Order{Item: req.Header("Idempotency-Key")}
		if err := db.WithContext(req.Context()).Create(&o).Error; err != nil {
			return framework.Error(err)
		}
		return created(o)
	}, dawdle, idempotency.New(db, idempotency.Options{Scope: func(*framework.Request) string { return "all" }}), dawdle)
	h, err := app.Build()
	if err != nil {
		return err
	}
	listener, err := net.FileListener(os.NewFile(3, "listener"))
	if err != nil {
		return err
	}
	return http.Serve(listener, h)
}

// replica is a process that is killed again and again, behind one address.
type replica struct {
	url      string
	listener *os.File
	answered atomic.Int64
}

func newReplica(t *testing.T) *replica {
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	defer l.Close()
	file, err := l.File()
	require.NoError(t, err)
	t.Cleanup(func() { _ = file.Close() })
	return &replica{url: "http://" + l.Addr().String() + "/orders", listener: file}
}

// live runs a process until it has given some answers, and kills it at a random moment after that.
func (r *replica) live(ctx context.Context, address string, random *rand.Rand) error {
	cmd := exec.Command(os.Args[0])
	cmd.Env, cmd.ExtraFiles, cmd.Stderr = append(os.Environ(), replicaVariable+"="+address), []*os.File{r.listener}, os.Stderr
	if _, err := cmd.StdinPipe(); err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	for until := r.answered.Load() + 5; r.answered.Load() < until && ctx.Err() == nil; {
		time.Sleep(time.Millisecond)
	}
	time.Sleep(time.Duration(random.IntN(40_000)) * time.Microsecond)
	err := cmd.Process.Kill()
	_ = cmd.Wait()
	return err
}

// post returns the body of a success, or "".
func (r *replica) post(ctx context.Context, key string) (body string, cut bool) {
	req, _ := http.NewRequestWithContext(ctx, http.MethodPost, r.url, nil)
	req.Header.Set("Idempotency-Key", key)
	req.Close = true // or the transport would repeat it unseen
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return "", true
	}
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	if r.answered.Add(1); err != nil || resp.StatusCode != http.StatusCreated {
		return "", err != nil
	}
	return string(data), false
}

func TestEachKeyMakesOneRowThoughReplicasAreKilled(t *testing.T) {
	t.Parallel()
	address := testdb.Address(t, "postgres")
	db := testdb.Open(t, testdb.Dialector(t, "postgres", address))
	newApp(t, db)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	var servers, clients sync.WaitGroup
	replicas := []*replica{newReplica(t), newReplica(t)}
	defer servers.Wait()
	defer cancel()

	var kills, cuts atomic.Int64
	for i, r := range replicas {
		servers.Go(func() {
			for random := rand.New(rand.NewPCG(1, uint64(i))); ctx.Err() == nil && assert.NoError(t, r.live(ctx, address, random)); {
				kills.Add(1)
			}
		})
	}
	var mu sync.Mutex
	answers := map[string][]string{}
	for client := range 8 {
		clients.Go(func() {
			for n := 0; kills.Load() < 20 && ctx.Err() == nil; n++ {
				key := fmt.Sprint(client/2, "-", n) // two clients send each key, and each until it has two answers
				for try, got := client, 0; got < 2 && ctx.Err() == nil; try++ {
					body, cut := replicas[try%2].post(ctx, key)
					if cut {
						cuts.Add(1)
					} else if body != "" {
						got++
						mu.Lock()
						answers[key] = append(answers[key], body)
						mu.Unlock()
					}
				}
			}
		})
	}
	clients.Wait()
	require.NoError(t, ctx.Err())

	var orders []Order
	require.NoError(t, db.Find(&orders).Error)
	t.Logf("%d keys, %d kills, %d requests cut", len(answers), kills.Load(), cuts.Load())
	assert.Positive(t, cuts.Load())
	assert.Len(t, orders, len(answers))
	for _, o := range orders {
		assert.NotEmpty(t, answers[o.Item])
		for _, body := range answers[o.Item] {
			assert.JSONEq(t, fmt.Sprintf(`{"id":%d,"item":%q}`, o.ID, o.Item), body)
		}
	}
}
