package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"

	"github.com/gibson/gibson/bench/apps"
	"github.com/gibson/gibson/bench/work"
)

// serveCommand is the child process of load. It prints its address and serves until its input closes,
// so it cannot outlive its parent.
func serveCommand(flags *flag.FlagSet) action {
	name := flags.String("app", "gibson", "one of "+names(apps.All(), appName))
	return func(ctx context.Context, out io.Writer) error {
		app, err := named(apps.All(), appName, *name)
		if err != nil {
			return err
		}
		h, err := app.Handler(ctx)
		if err != nil {
			return err
		}
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return err
		}
		ctx, stop := context.WithCancel(ctx)
		defer stop()
		go func() {
			_, _ = io.Copy(io.Discard, os.Stdin)
			stop()
		}()
		fmt.Fprintln(out, l.Addr())
		if app.Name == "gibson" { // its own server, with the timeouts that users get
			return apps.Gibson(work.NewStore()).Serve(ctx, l)
		}
		return servePlainly(ctx, l, h)
	}
}

// servePlainly sets no timeouts, like Gin's Run.
func servePlainly(ctx context.Context, l net.Listener, h http.Handler) error {
	server := &http.Server{Handler: h}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	if err := server.Serve(l); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
