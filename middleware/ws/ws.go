// Package ws answers a route with a WebSocket, over github.com/coder/websocket.
//
//	app.Handle("GET", "/echo", func(req *framework.Request) framework.Response {
//		return ws.Accept(req, nil, func(ctx context.Context, conn *websocket.Conn) error {
//			kind, message, err := conn.Read(ctx)
//			if err != nil {
//				return err
//			}
//			return conn.Write(ctx, kind, message)
//		})
//	})
//
// The handshake passes through the route's middleware like any request, so
// guards apply and headers reach the client.
package ws

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"path"
	"syscall"

	"github.com/coder/websocket"

	"github.com/gibson/gibson/framework"
)

// Accept answers 101, and calls serve with the connection once the outermost
// middleware has returned. A bad handshake is an ordinary error answer. opts may
// be nil; a page of another origin gets 403 unless opts.OriginPatterns names it.
//
// The connection is closed when serve returns: with status 1000 for nil, and
// with 1011 for an error, whose text goes to the log only. At shutdown it is
// closed with 1001, and then ctx ends. Only a read notices that the client has
// left, so a serve that just writes should use the context of conn.CloseRead.
func Accept(req *framework.Request, opts *websocket.AcceptOptions, serve func(ctx context.Context, conn *websocket.Conn) error) framework.Response {
	if err := checkPatterns(opts); err != nil {
		return framework.Error(err)
	}
	// Inner layers may have replaced the request, so this one is kept for later.
	handshake := req.HTTP()
	if refusal, refused := rehearse(handshake, opts); refused {
		return refusal
	}
	return framework.Upgrade(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn, err := websocket.Accept(w, handshake, opts)
		if err == nil {
			err = converse(r.Context(), conn, serve)
		}
		if err != nil {
			req.Logger().Log(r.Context(), levelOf(err), "the WebSocket failed", "route", req.Pattern(), "error", err)
		}
	}))
}

func checkPatterns(opts *websocket.AcceptOptions) error {
	if opts == nil {
		return nil
	}
	for _, pattern := range opts.OriginPatterns {
		if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf("ws.Accept: the origin pattern %q: %w; write it like *.example.com", pattern, err)
		}
	}
	return nil
}

func converse(stream context.Context, conn *websocket.Conn, serve func(context.Context, *websocket.Conn) error) error {
	defer conn.CloseNow() //nolint:errcheck // for a panic; otherwise it is closed already

	// A read whose context ends drops the connection, so the close frame goes first.
	ctx, cancel := context.WithCancel(context.WithoutCancel(stream))
	defer cancel()
	defer context.AfterFunc(stream, func() {
		_ = conn.Close(websocket.StatusGoingAway, "the server is shutting down")
		cancel()
	})()

	err := serve(ctx, conn)
	status := websocket.StatusNormalClosure
	if err != nil {
		status = websocket.StatusInternalError
	}
	_ = conn.Close(status, "") // the client may be gone
	return err
}

// levelOf keeps the ways in which clients leave out of the error log.
func levelOf(err error) slog.Level {
	if websocket.CloseStatus(err) != -1 {
		return slog.LevelDebug
	}
	for _, ordinary := range [...]error{
		io.EOF, io.ErrUnexpectedEOF, net.ErrClosed, context.Canceled,
		syscall.ECONNRESET, syscall.EPIPE, websocket.ErrMessageTooBig,
	} {
		if errors.Is(err, ordinary) {
			return slog.LevelDebug
		}
	}
	return slog.LevelError
}
