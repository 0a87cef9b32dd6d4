package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"time"

	"github.com/gibson/gibson/bench/measure"
	"github.com/gibson/gibson/bench/work"
)

func loadCommand(flags *flag.FlagSet) action {
	rows := subsetFlag(flags, "rows", work.Rows(), rowName)
	load, rounds := wrk{seconds: 2, connections: 32}, 3
	positiveFlag(flags, &rounds, "rounds", "the `number` of interleaved rounds", strconv.Atoi)
	positiveFlag(flags, &load.seconds, "seconds", "the `number` of seconds in each run of wrk", strconv.Atoi)
	positiveFlag(flags, &load.connections, "connections", "the `number` of open connections", strconv.Atoi)
	return func(ctx context.Context, out io.Writer) error {
		if _, err := exec.LookPath("wrk"); err != nil {
			return fmt.Errorf("load needs wrk installed: %w", err)
		}
		t := table{{"Work", "Gin, requests a second", "Gibson, requests a second", "Gin, p99", "Gibson, p99"}}
		for _, row := range *rows {
			line, err := loadLine(ctx, load, rounds, row)
			if err != nil {
				return err
			}
			t = append(t, line)
		}
		return t.print(out, fmt.Sprintf("Medians of %d interleaved rounds of %d s over loopback: %d connections, one thread of wrk, the server on one CPU.",
			rounds, load.seconds, load.connections))
	}
}

func loadLine(ctx context.Context, load wrk, rounds int, row work.Row) ([]string, error) {
	var rates, tails [2][]float64
	for round := range rounds {
		for turn := range 2 {
			i := (round + turn) % 2
			app := [...]string{"gin", "gibson"}[i]
			err := withServer(ctx, app, func(addr string) error {
				rate, p99, err := load.run(ctx, addr, row)
				rates[i], tails[i] = append(rates[i], rate), append(tails[i], float64(p99))
				return err
			})
			if err != nil {
				return nil, fmt.Errorf("%s: %s: %w", app, row.Name, err)
			}
		}
	}
	rate := func(i int) string { return fmt.Sprintf("%.0f", measure.Median(rates[i])) }
	tail := func(i int) string {
		return time.Duration(measure.Median(tails[i])).Round(10 * time.Microsecond).String()
	}
	return []string{row.Title, rate(0), rate(1), tail(0), tail(1)}, nil
}

// withServer runs app in a child process for as long as use takes.
func withServer(ctx context.Context, app string, use func(addr string) error) (err error) {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	child := exec.CommandContext(ctx, self, "serve", "-app", app)
	child.Env, child.Stderr = append(os.Environ(), "GOMAXPROCS=1"), os.Stderr
	input, inputErr := child.StdinPipe()
	output, outputErr := child.StdoutPipe()
	if err := errors.Join(inputErr, outputErr); err != nil {
		return err
	}
	if err := child.Start(); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, input.Close(), child.Wait()) }()
	var addr string
	if _, err := fmt.Fscanln(output, &addr); err != nil {
		return fmt.Errorf("the server gave no address: %w", err)
	}
	return use(addr)
}
