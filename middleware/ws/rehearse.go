package ws

import (
	"bufio"
	"net"
	"net/http"
	"strings"

	"github.com/coder/websocket"

	"github.com/gibson/gibson/framework"
)

// rehearse lets the library judge a handshake with no connection to take, so
// that a refusal is a Response and middleware sees its true status.
func rehearse(r *http.Request, opts *websocket.AcceptOptions) (refusal framework.Response, refused bool) {
	w := &rehearsal{header: http.Header{}}
	_, _ = websocket.Accept(w, r, opts) // it always fails, at Hijack if not before
	if w.status == http.StatusSwitchingProtocols {
		return refusal, false
	}
	refusal = framework.Error(framework.Errorf(w.status, "%.200s", strings.TrimSpace(w.reason.String())))
	for _, name := range [...]string{"Connection", "Upgrade", "Sec-WebSocket-Version"} {
		if value := w.header.Get(name); value != "" && r.ProtoMajor == 1 { // HTTP/2 forbids the first two
			refusal = refusal.WithHeader(name, value)
		}
	}
	return refusal, true
}

type rehearsal struct {
	header http.Header
	status int
	reason strings.Builder
}

func (w *rehearsal) Header() http.Header            { return w.header }
func (w *rehearsal) Write(data []byte) (int, error) { return w.reason.Write(data) }

func (w *rehearsal) WriteHeader(status int) {
	if w.status == 0 {
		w.status = status
	}
}

func (*rehearsal) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return nil, nil, http.ErrNotSupported
}
