package testkit

import (
	"bufio"
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Events is a client of a stream of server-sent events.
type Events struct {
	Status int
	Header http.Header
	Close  func()

	t      testing.TB
	events chan string
}

// OpenEvents asks for a stream, with headers as name, value, name, value. It is closed when the test ends.
func OpenEvents(t testing.TB, url string, headers ...string) *Events {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	r, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	require.NoError(t, err)
	r.Header.Set("Accept", "text/event-stream")
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	resp, err := http.DefaultClient.Do(r) //nolint:bodyclose // the reader below closes it
	require.NoError(t, err)
	e := &Events{Status: resp.StatusCode, Header: resp.Header, Close: cancel, t: t, events: make(chan string)}
	go func() {
		defer close(e.events)
		defer resp.Body.Close()
		lines, event := bufio.NewScanner(resp.Body), ""
		lines.Buffer(nil, 64<<20)
		for lines.Scan() {
			if _, value, isField := strings.Cut(lines.Text(), ": "); isField {
				event += " " + value
			} else if event != "" {
				select {
				case e.events <- event[1:]:
					event = ""
				case <-ctx.Done():
					return
				}
			}
		}
	}()
	return e
}

// Next waits for an event, and returns its name, if it has one, and its data. At the end of the stream it returns "".
func (e *Events) Next() string {
	e.t.Helper()
	select {
	case event := <-e.events:
		return event
	case <-time.After(Patience):
		require.Fail(e.t, "no event has come")
		return ""
	}
}

// Until skips the events ahead of want, which has to come.
func (e *Events) Until(want string) {
	e.t.Helper()
	for event := e.Next(); event != want; event = e.Next() {
		require.NotEmpty(e.t, event, "the stream has ended ahead of %s", want)
	}
}
