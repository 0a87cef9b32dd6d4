package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/gibson/gibson/bench/measure"
	"github.com/gibson/gibson/bench/tables"
)

func listsCommand(flags *flag.FlagSet) action {
	rounds := 5
	positiveFlag(flags, &rounds, "rounds", "the `number` of interleaved rounds", strconv.Atoi)
	site, read := databaseFlags(flags)
	return func(ctx context.Context, out io.Writer) error {
		library, err := read()
		if err != nil {
			return err
		}
		t := table{{"Sent", "Records in a request", "Time", "Ratio", "Allocated for a record"}}
		sizes := []int{1, 100, 1000}
		for _, way := range []string{"in process", "over loopback"} {
			times, allocated := make([][]float64, len(sizes)), make([]uint64, len(sizes))
			for range rounds {
				for i, size := range sizes {
					took, used, err := load(ctx, site, library, size, way == "over loopback")
					if err = errors.Join(err, site.Close()); err != nil {
						return err
					}
					times[i], allocated[i] = append(times[i], float64(took)), used/uint64(len(library.Books))
				}
			}
			for i, size := range sizes {
				took := measure.Median(times[i])
				t = append(t, []string{
					way, strconv.Itoa(size), time.Duration(took).Round(time.Millisecond).String(),
					fmt.Sprintf("%.2f", took/measure.Median(times[0])), fmt.Sprintf("%.1f kB", float64(allocated[i])/1000),
				})
			}
		}
		return t.print(out, fmt.Sprintf("Loading %s, one request after another. Medians of %d interleaved rounds, in wall time.", library.Source, rounds))
	}
}

// load creates the books in an empty table, so many in a request, and checks that they are all there.
func load(ctx context.Context, site *tables.Site, l *tables.Library, size int, overLoopback bool) (took time.Duration, allocated uint64, err error) {
	db, err := site.Database(ctx, &tables.Library{Authors: l.Authors})
	if err != nil {
		return 0, 0, err
	}
	h, err := tables.Collections(db)
	if err != nil {
		return 0, 0, err
	}
	client, url := &http.Client{Transport: inProcess{h}}, "http://127.0.0.1"
	if overLoopback {
		server := httptest.NewServer(h)
		defer server.Close()
		client, url = server.Client(), server.URL
	}
	var bodies [][]byte
	for books := range slices.Chunk(l.Books, size) {
		body, _ := json.Marshal(books) // a book always encodes
		if size == 1 {
			body = body[1 : len(body)-1]
		}
		bodies = append(bodies, body)
	}

	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start := time.Now()
	for _, body := range bodies {
		if err := post(ctx, client, url+"/api/books", body); err != nil {
			return 0, 0, err
		}
	}
	took = time.Since(start)
	runtime.ReadMemStats(&after)

	var stored []tables.Book
	err = db.Order("id").Find(&stored).Error
	if err == nil && !slices.EqualFunc(stored, l.Books, func(a, b tables.Book) bool { return a.Title == b.Title && *a.AuthorID == *b.AuthorID }) {
		err = errors.New("the table does not hold the books that were sent")
	}
	return took, after.TotalAlloc - before.TotalAlloc, err
}

func post(ctx context.Context, client *http.Client, url string, body []byte) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/json")
	resp, err := client.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	if err == nil && resp.StatusCode != http.StatusCreated {
		err = fmt.Errorf("want status 201, got %d %.300s", resp.StatusCode, answer)
	}
	return err
}

type inProcess struct{ http.Handler }

func (p inProcess) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	p.ServeHTTP(w, r)
	return w.Result(), nil
}
