// Command demo runs the books app of examples/books. It needs no set-up:
//
//	go run ./cmd/demo
//
// Run it with -h for its flags.
package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework/inspect"
)

const tokenVariable = "BOOKS_ADMIN_TOKEN"

func main() {
	config := books.Config{
		AdminToken: cmp.Or(givenToken(), rand.Text()),
		Logger:     slog.New(slog.NewTextHandler(os.Stderr, nil)),
	}
	addr := flag.String("addr", "127.0.0.1:8080", "the `address` to listen on")
	routes := flag.Bool("routes", false, "print every route with its chain, and exit")
	flag.StringVar(&config.Database, "db", "books.db", "a SQLite `file`, or a postgres:// or mysql:// URL")
	flag.StringVar(&config.Redis, "redis", "", "a redis:// `URL`, so that replicas share the sign-in limit and live answers")
	flag.BoolVar(&config.Seed, "seed", true, "give a new database a dozen books")
	flag.BoolVar(&config.Inspect, "inspect", false, "serve the inspector at /_gibson, to this machine alone")
	flag.DurationVar(&config.ShutdownDelay, "shutdown-delay", 0, "how long to go on serving after SIGTERM, with /readyz at 503")
	flag.Func("trusted-proxies", "the `addresses` or ranges whose X-Forwarded-For is believed, with commas between", func(list string) error {
		config.TrustedProxies = append(config.TrustedProxies, strings.Fields(strings.ReplaceAll(list, ",", " "))...)
		return nil
	})
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	var err error
	switch {
	case flag.NArg() > 0:
		err = fmt.Errorf("unexpected argument %q; a switch is turned off as in -seed=false", flag.Arg(0))
	case *routes:
		err = printChains(ctx, config)
	default:
		err = serve(ctx, *addr, config)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "demo:", strings.Join(strings.Fields(err.Error()), " "))
		os.Exit(1)
	}
}

// givenToken is trimmed, as a header's value is: a secret read from a file often ends in a line break.
func givenToken() string { return strings.TrimSpace(os.Getenv(tokenVariable)) }

// serve listens first, so that a port in use leaves no new database behind.
func serve(ctx context.Context, addr string, config books.Config) error {
	l, err := net.Listen("tcp", addr)
	if err != nil {
		return fmt.Errorf("%w; choose another with -addr", err)
	}
	app, err := books.New(ctx, config)
	if err != nil {
		return err
	}
	if err := app.Start(ctx); err != nil { // ahead of Serve, so that a bad start prints its error alone
		return err
	}
	printWelcome(os.Stdout, app.Routes(), l.Addr().(*net.TCPAddr), config)
	return app.Serve(ctx, l)
}

// printChains builds the app on a database of its own, and leaves the user's alone.
func printChains(ctx context.Context, config books.Config) error {
	dir, err := os.MkdirTemp("", "books")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	config.Database = filepath.Join(dir, "books.db")
	app, err := books.New(ctx, config)
	if err != nil {
		return err
	}
	return inspect.Print(os.Stdout, app)
}
