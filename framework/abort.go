package framework

import (
	"crypto/tls"
	"net"
	"net/http"
	"runtime"
	"time"
)

// abort cuts the answer, so that the client cannot take a part of the body for the whole.
func abort(w http.ResponseWriter, r *http.Request) {
	if r.Context().Value(http.ServerContextKey) == nil {
		return // a recorder has no connection
	}
	switch r.ProtoMajor {
	case 1:
		if conn, _, err := control(w).Hijack(); err == nil {
			closeAbruptly(conn, r)
			return
		}
	case 2:
		if control(w).SetWriteDeadline(time.Unix(1, 0)) == nil { // a deadline in the past resets the stream
			return
		}
	}
	// A wrapper hides the connection. net/http drops it when a handler does not return,
	// and unlike http.ErrAbortHandler this gets past a host's recovery middleware.
	runtime.Goexit()
}

// closeAbruptly closes conn. HTTP/1.0 has no chunks and ends a body by closing, so there
// it takes a reset to tell the client.
func closeAbruptly(conn net.Conn, r *http.Request) {
	if !r.ProtoAtLeast(1, 1) {
		if secured, ok := conn.(*tls.Conn); ok {
			conn = secured.NetConn()
		}
		if tcp, ok := conn.(interface{ SetLinger(int) error }); ok {
			_ = tcp.SetLinger(0)
		}
	}
	_ = conn.Close()
}
