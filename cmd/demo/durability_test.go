package main

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/internal/test/testenv"
)

const clients = 8

func madeUpBook(i int) books.Entry {
	book := books.Entry{Title: fmt.Sprintf(` "Volume" %d — <ß> 書 100%% `, i), Author: fmt.Sprint("Author ", i%4000)}
	if i%10 != 0 {
		book.Year, book.ISBN = new(int64(i%4000-2000)), fmt.Sprintf("%09dX", i)
	}
	return book
}

// tenThousandBooks are real ones where the data set lies beside the checkout. Its licence keeps it out of the project.
func tenThousandBooks(t *testing.T) []books.Entry {
	var all []books.Entry
	file, err := os.Open(testenv.Root("..", "shared", "data", "books.csv"))
	if errors.Is(err, fs.ErrNotExist) {
		for i := range 10_000 {
			all = append(all, madeUpBook(i))
		}
		return all
	}
	require.NoError(t, err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	for _, row := range rows[1:] {
		book := books.Entry{Title: row[0], Author: row[1], ISBN: row[3]}
		if row[2] != "" {
			year, err := strconv.ParseInt(row[2], 10, 64)
			require.NoError(t, err)
			book.Year = &year
		}
		all = append(all, book)
	}
	return all
}

// post sends books from several clients at once. Each stops at its first failure.
// It returns what was sent for each id that was acknowledged.
func post(p *process, all []books.Entry, acknowledged func(count int)) (map[int64]books.Entry, []error) {
	var mu sync.Mutex
	var taken atomic.Int64
	var running sync.WaitGroup
	sent, failures := map[int64]books.Entry{}, make([]error, clients)
	for client := range clients {
		running.Go(func() {
			for i := taken.Add(1) - 1; i < int64(len(all)); i = taken.Add(1) - 1 {
				book, answer := all[i], books.Entry{}
				if _, failures[client] = p.call(adminToken, "POST /books", book, &answer); failures[client] != nil {
					return
				}
				book.ID = answer.ID
				mu.Lock()
				sent[book.ID] = book
				acknowledged(len(sent))
				mu.Unlock()
			}
		})
	}
	running.Wait()
	return sent, failures
}

// requireStored starts the demo again, and returns how many books it has besides those that were sent.
func requireStored(t *testing.T, database string, sent map[int64]books.Entry) (others int) {
	p, stored := start(t, "-db", database), map[int64]books.Entry{}
	for n, pages := 1, 1; n <= pages; n++ {
		var got page
		p.must(t, "", fmt.Sprint("GET /books?perPage=1000&page=", n), nil, &got)
		for _, book := range got.Data {
			stored[book.ID] = book
		}
		pages = int(got.Meta.TotalPage)
	}
	for id, book := range sent {
		require.Equal(t, book, stored[id])
	}
	return len(stored) - len(sent)
}

func TestTenThousandBooksSurviveSIGKILL(t *testing.T) {
	database := filepath.Join(t.TempDir(), "books.db")
	p := start(t, "-db", database, "-seed=false")
	sent, failures := post(p, tenThousandBooks(t), func(int) {})
	require.NoError(t, errors.Join(failures...))
	require.Len(t, sent, 10_000)

	require.NoError(t, p.Process.Kill())
	require.Error(t, p.Wait())
	assert.Zero(t, requireStored(t, database, sent))
}

// signalDuringWrites sends the signal after the 200th acknowledged write.
func signalDuringWrites(t *testing.T, p *process, signal os.Signal) map[int64]books.Entry {
	sent, _ := post(p, tenThousandBooks(t), func(count int) {
		if count == 200 {
			assert.NoError(t, p.Process.Signal(signal))
		}
	})
	require.GreaterOrEqual(t, len(sent), 200)
	require.Less(t, len(sent), 10_000)
	return sent
}

func TestSIGKILLDuringWritesLosesNoAcknowledgedOne(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		p := start(t, "-db", database, "-seed=false")
		sent := signalDuringWrites(t, p, syscall.SIGKILL)
		require.Error(t, p.Wait())
		assert.LessOrEqual(t, requireStored(t, database, sent), clients, "only writes in flight may be stored unanswered")
	})
}

func TestSIGTERMUnderLoadAnswersEveryRequestInFlight(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		p := start(t, "-db", database, "-seed=false")

		// This request is in flight for certain: the server has asked for its body, which comes after the signal.
		const body = `{"title":"Late","author":"Anonymous"}`
		conn, err := net.Dial("tcp", strings.TrimPrefix(p.url, "http://"))
		require.NoError(t, err)
		defer conn.Close()
		fmt.Fprintf(conn, "POST /books HTTP/1.1\r\nHost: books\r\nAuthorization: Bearer %s\r\nContent-Type: application/json\r\n"+
			"Content-Length: %d\r\nExpect: 100-continue\r\n\r\n", adminToken, len(body))
		answers := bufio.NewReader(conn)
		status := func() int {
			resp, err := http.ReadResponse(answers, nil)
			require.NoError(t, err)
			defer resp.Body.Close()
			return resp.StatusCode
		}
		require.Equal(t, http.StatusContinue, status())

		sent := signalDuringWrites(t, p, syscall.SIGTERM)
		fmt.Fprint(conn, body)
		assert.Equal(t, http.StatusCreated, status())
		require.NoError(t, p.Wait())
		assert.Equal(t, 1, requireStored(t, database, sent), "every write that ran was answered")
	})
}

func TestSIGKILLDuringAListLeavesAllOfItOrNone(t *testing.T) {
	const size = 300
	list := make([]map[string]any, size)
	for i, book := range tenThousandBooks(t)[:size] {
		list[i] = map[string]any{"title": book.Title, "year": book.Year, "tags": []int{1}}
	}
	onEachDatabase(t, func(t *testing.T, database string) {
		p := start(t, "-db", database, "-seed=false")
		p.must(t, adminToken, "POST /api/tags", map[string]any{"name": "imported"}, nil)
		began := time.Now()
		p.must(t, adminToken, "POST /api/books", list, nil)

		// Lists follow one another without a pause, so the signal meets one even if the next is quicker.
		time.AfterFunc(time.Since(began)/2, func() { assert.NoError(t, p.Process.Kill()) })
		var acknowledged int64
		for status := http.StatusCreated; status == http.StatusCreated && acknowledged < 100*size; acknowledged += size {
			status, _ = p.call(adminToken, "POST /api/books", list, nil)
		}
		require.Error(t, p.Wait())

		p = start(t, "-db", database)
		var stored, tagged page
		p.must(t, "", "GET /books", nil, &stored)
		p.must(t, "", "GET /api/books?filter[tags.name]=imported", nil, &tagged)
		assert.Contains(t, []int64{acknowledged, acknowledged + size}, stored.Meta.Count)
		assert.Equal(t, stored.Meta.Count, tagged.Meta.Count)
	})
}

func TestSIGTERMTakesAReplicaOutOfRotationAndNoRequestFails(t *testing.T) {
	p := start(t, "-seed=false", "-shutdown-delay", "5s")
	p.must(t, "", "GET /readyz", nil, nil)

	// Like a load balancer, the clients go on for a while after the first 503.
	var answered atomic.Int64
	var running sync.WaitGroup
	for client := range clients {
		running.Go(func() {
			for round, refusals := 0, 0; refusals < 3 && assert.Less(t, round, 1000, "/readyz stays ready"); round++ {
				_, writeErr := p.call(adminToken, "POST /books", madeUpBook(client), nil)
				_, readErr := p.call("", "GET /api/books", nil, nil)
				_, liveErr := p.call("", "GET /livez", nil, nil)
				status, readyErr := p.call("", "GET /readyz", nil, nil)
				if status == http.StatusServiceUnavailable {
					refusals, readyErr = refusals+1, nil
				}
				if !assert.NoError(t, errors.Join(writeErr, readErr, liveErr, readyErr)) {
					return
				}
				if answered.Add(1) == 50 {
					assert.NoError(t, p.Process.Signal(syscall.SIGTERM))
				}
			}
		})
	}
	running.Wait()
	require.Greater(t, answered.Load(), int64(50))
	assert.NoError(t, p.Wait())
}
