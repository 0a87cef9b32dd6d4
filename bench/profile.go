package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/pprof"
	"time"

	"github.com/gibson/gibson/bench/apps"
	"github.com/gibson/gibson/bench/work"
)

func profileCommand(flags *flag.FlagSet) action {
	app := flags.String("app", "gibson", "one of "+names(apps.All(), appName))
	row := flags.String("row", "get", "one of "+names(work.Rows(), rowName))
	path := flags.String("o", "cpu.prof", "the file to write")
	duration := 5 * time.Second
	positiveFlag(flags, &duration, "time", "the `time` to run for", time.ParseDuration)
	return func(ctx context.Context, out io.Writer) error {
		a, appErr := named(apps.All(), appName, *app)
		r, rowErr := named(work.Rows(), rowName, *row)
		if err := errors.Join(appErr, rowErr); err != nil {
			return err
		}
		h, err := a.Handler(ctx)
		if err != nil {
			return err
		}
		if err := profile(work.NewExchange(h, r), duration, *path); err != nil {
			return err
		}
		_, err = fmt.Fprintf(out, "Read it with: go tool pprof -top %s\n", *path)
		return err
	}
}

func profile(e *work.Exchange, duration time.Duration, path string) (err error) {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if err := pprof.StartCPUProfile(file); err != nil {
		return err
	}
	defer pprof.StopCPUProfile()
	for start := time.Now(); time.Since(start) < duration; {
		e.Run(1000)
	}
	return e.Check()
}
