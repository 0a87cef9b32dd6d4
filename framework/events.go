package framework

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strconv"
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
			if err := ctx.Err(); err != nil {
				return err
			}
			buf := smallBuffers.Get().(*[]byte)
			defer recycle(buf)
			frame, err := e.appendFrame(*buf)
			if err != nil {
				return err
			}
			*buf = frame
			_, err = w.Write(frame)
			return err
		})
		if ctx.Err() != nil && errors.Is(err, context.Canceled) {
			return nil // events have no whole to fall short of
		}
		return err
	}).WithHeader("Cache-Control", "no-cache").WithHeader("X-Accel-Buffering", "no")
}

// appendFrame needs an empty frame.
func (e Event) appendFrame(frame []byte) ([]byte, error) {
	if strings.ContainsAny(e.Name, "\r\n\x00") || strings.ContainsAny(e.ID, "\r\n\x00") {
		return nil, errors.New("an event's name and ID cannot hold a line break or NUL")
	}
	text, isText := e.Data.(string)
	if e.Name != "" {
		frame = appendField(frame, "event: ", e.Name)
	}
	if e.ID != "" {
		frame = appendField(frame, "id: ", e.ID)
	}
	if e.Retry > 0 {
		frame = appendField(frame, "retry: ", strconv.FormatInt(e.Retry.Milliseconds(), 10))
	}
	switch {
	case e.Data != nil && !isText:
		frame = append(frame, "data: "...)
		data, err := encodeJSON(frame[len(frame):], e.Data) // in the frame's spare room, if it fits
		if err != nil {
			return nil, err
		}
		if bytes.IndexByte(data, '\n') < 0 && bytes.IndexByte(data, '\r') < 0 {
			return append(append(frame, data...), "\n\n"...), nil
		}
		frame = appendLines(frame[:len(frame)-len("data: ")], string(data))
	case isText || e.Name != "": // a client drops an event that has no data line
		frame = appendLines(frame, text)
	case len(frame) == 0:
		frame = append(frame, ":\n"...)
	}
	return append(frame, '\n'), nil
}

func appendField(frame []byte, name, value string) []byte {
	return append(append(append(frame, name...), value...), '\n')
}

func appendLines(frame []byte, text string) []byte {
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	for line := range strings.SplitSeq(text, "\n") {
		frame = appendField(frame, "data: ", line)
	}
	return frame
}
