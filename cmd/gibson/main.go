// Command gibson starts an app, and writes models for an existing database.
//
//	gibson new DIR [-module PATH] [-db URL]
//	gibson models -db URL -o DIR
//
// It overwrites no file that it did not write, and changes no database.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
)

const usage = `Usage:
  gibson new DIR [-module PATH] [-db URL]   write a small app; with -db it serves that database's tables
  gibson models -db URL -o DIR              write the package models, for each table and view

URL is a SQLite file, or starts with postgres:// or mysql://.`

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	switch {
	case errors.Is(err, flag.ErrHelp):
		fmt.Println(usage)
	case err != nil:
		fmt.Fprintln(os.Stderr, "gibson:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) error {
	if len(args) == 0 {
		return misuse("name a command")
	}
	switch args[0] {
	case "new":
		return runNew(ctx, args[1:], out)
	case "models":
		return runModels(ctx, args[1:], out)
	case "help", "-h", "-help", "--help":
		return flag.ErrHelp
	}
	return misuse("unknown command %s", quote(args[0]))
}

func misuse(format string, args ...any) error {
	return fmt.Errorf("%s\n\n%s", fmt.Sprintf(format, args...), usage)
}

// parse reads flags wherever they stand, and returns the other arguments.
func parse(flags *flag.FlagSet, args []string) (rest []string, err error) {
	flags.SetOutput(io.Discard)
	for {
		err := flags.Parse(args)
		switch {
		case errors.Is(err, flag.ErrHelp):
			return nil, err
		case err != nil && isURL(err.Error()):
			return nil, misuse("a URL stands in place of a flag; write -db and a space before it")
		case err != nil:
			return nil, misuse("%v", err)
		case flags.NArg() == 0:
			return rest, nil
		}
		rest, args = append(rest, flags.Arg(0)), flags.Args()[1:]
	}
}

// isURL reports whether an argument may hold a password.
func isURL(arg string) bool {
	return strings.Contains(arg, "://") || strings.Contains(arg, "password=") || strings.Contains(arg, ":") && strings.Contains(arg, "@")
}

// quote names an argument in a message.
func quote(arg string) string {
	if isURL(arg) {
		return "(a URL)"
	}
	return fmt.Sprintf("%q", arg)
}
