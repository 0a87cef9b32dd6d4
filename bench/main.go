// Command bench measures Gibson beside other Go frameworks and prints Markdown tables.
//
//	go run .                               every framework on five kinds of request, in process
//	go run . -apps gibson -rows post,list  a subset; Gin is always there
//	go run . wide                          every feature, beside the same work by hand on Gin and GORM
//	go run . load                          requests a second and p99 over loopback, with wrk
//	go run . build                         Build with 1,000 and 10,000 routes
//	go run . resource                      a resource action beside a controller route
//	go run . collections                   collections beside GORM by hand, database/sql and PocketBase
//	go run . lists                         10,000 books, created one by one and in lists
//	go run . profile -row post             a CPU profile of one row, for go tool pprof
//
// Each command lists its flags under -h. Every answer is checked before it is timed.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
)

// command declares its flags and returns what to run once they are parsed.
type command func(*flag.FlagSet) action

type action func(ctx context.Context, out io.Writer) error

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdout); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	commands := map[string]command{
		"compare": compareCommand, "load": loadCommand, "serve": serveCommand,
		"build": buildCommand, "resource": resourceCommand, "profile": profileCommand,
		"collections": collectionsCommand, "lists": listsCommand, "wide": wideCommand,
	}
	name := "compare"
	if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		name, args = args[0], args[1:]
	}
	declare, ok := commands[name]
	if !ok {
		return fmt.Errorf("unknown command %q; choose from %s", name, strings.Join(slices.Sorted(maps.Keys(commands)), ", "))
	}
	flags := flag.NewFlagSet(name, flag.ContinueOnError)
	act := declare(flags)
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q; the command comes before its flags", flags.Arg(0))
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	return act(ctx, out)
}
