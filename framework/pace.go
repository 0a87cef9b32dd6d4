package framework

import (
	"net/http"
	"time"
)

const (
	// patience is how long a write waits for a client that takes nothing.
	patience = time.Minute
	// stride is how much is written under one deadline, so that a slow client is not taken for a stalled one.
	stride = 32 << 10
)

// pace drops a client that has stopped taking its answer. A deadline of the
// server's or the request's own holds in its place. The zero pace does nothing.
type pace struct {
	req  *Request
	conn interface{ SetWriteDeadline(time.Time) error }
}

func (r *Request) paceOf(w http.ResponseWriter) pace {
	server, _ := r.base.Context().Value(http.ServerContextKey).(*http.Server)
	if server == nil || server.WriteTimeout > 0 || isForeign(w) {
		return pace{}
	}
	conn, _ := serverWriter(w).(interface{ SetWriteDeadline(time.Time) error })
	return pace{r, conn}
}

// write leaves the deadline in place, for what the server still holds in its buffer.
func (p pace) write(w http.ResponseWriter, data []byte) (n int, err error) {
	if p.conn == nil {
		return w.Write(data)
	}
	for {
		p.renew()
		written, err := w.Write(data[n:min(n+stride, len(data))])
		if n += written; err != nil || written == 0 || n >= len(data) {
			return n, err
		}
	}
}

func (p pace) renew() {
	if p.conn != nil {
		p.set(time.Now().Add(patience))
	}
}

// rest lifts the deadline between the writes of a stream, which may be idle for as long as it likes.
func (p pace) rest() {
	if p.conn != nil {
		p.set(time.Time{})
	}
}

func (p pace) set(deadline time.Time) {
	if c := findConnection(p.req.values.Load()); c != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.writeDeadline != nil && !c.writeDeadline.IsZero() {
			return
		}
	}
	_ = p.conn.SetWriteDeadline(deadline) // the write reports a broken connection
}
