package framework

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
)

// Event is one server-sent event. The zero Event is sent as a comment, which
// keeps an idle connection open through proxies.
type Event struct {
	Name  string        // the client's event type; "message" if empty
	ID    string        // comes back as Last-Event-ID when the client reconnects
	Data  any           // a string is sent as it is, anything else as JSON
	Retry time.Duration // how long the client waits before it reconnects
}

// Events answers with a stream of server-sent events. The headers and each
// event are sent at once. The context ends when the client leaves or at
// shutdown, and produce should then return; send is safe for concurrent use.
func Events(produce func(ctx context.Context, send func(Event) error) error) Response {
	return Stream("text/event-stream", func(ctx context.Context, w io.Writer) error {
		if _, err := w.Write(nil); err != nil {
			return err
		}
		err := produce(ctx, func(e Event) error {
			frame, err := e.frame()
			if err = errors.Join(err, ctx.Err()); err == nil {
				_, err = w.Write(frame)
			}
			return err
		})
		if ctx.Err() != nil && errors.Is(err, context.Canceled) {
			return nil // events have no whole to fall short of
		}
		return err
	}).WithHeader("Cache-Control", "no-cache").WithHeader("X-Accel-Buffering", "no")
}

func (e Event) frame() ([]byte, error) {
	if strings.ContainsAny(e.Name+e.ID, "\r\n\x00") {
		return nil, errors.New("an event's name and ID cannot hold a line break or NUL")
	}
	var frame []byte
	if e.Name != "" {
		frame = fmt.Appendf(frame, "event: %s\n", e.Name)
	}
	if e.ID != "" {
		frame = fmt.Appendf(frame, "id: %s\n", e.ID)
	}
	if e.Retry > 0 {
		frame = fmt.Appendf(frame, "retry: %d\n", e.Retry.Milliseconds())
	}
	text, isText := e.Data.(string)
	if !isText && e.Data != nil {
		data, err := encodeJSON(nil, e.Data)
		if err != nil {
			return nil, err
		}
		text = string(data)
	}
	if e.Data != nil || e.Name != "" { // a client drops an event that has no data line
		text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
		for line := range strings.SplitSeq(text, "\n") {
			frame = fmt.Appendf(frame, "data: %s\n", line)
		}
	}
	if frame == nil {
		frame = []byte(":\n")
	}
	return append(frame, '\n'), nil
}
