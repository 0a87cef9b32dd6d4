package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/gibson/gibson/bench/work"
)

// wrk is a run of the load generator of that name.
type wrk struct{ seconds, connections int }

const summaryScript = `
function done(summary, latency)
  local e = summary.errors
  io.write(string.format("summary: %d %d %d %d %d\n",
    summary.requests, summary.duration, latency:percentile(99), e.status, e.connect + e.read + e.write + e.timeout))
end
`

// run returns the requests a second and the 99th percentile of their latency.
func (w wrk) run(ctx context.Context, addr string, row work.Row) (float64, time.Duration, error) {
	file, err := os.CreateTemp("", "wrk-*.lua")
	if err != nil {
		return 0, 0, err
	}
	defer os.Remove(file.Name())
	_, err = file.WriteString(script(row))
	if err = errors.Join(err, file.Close()); err != nil {
		return 0, 0, err
	}
	output, err := exec.CommandContext(ctx, "wrk", "-t", "1", "-c", strconv.Itoa(w.connections), "-d", strconv.Itoa(w.seconds),
		"-s", file.Name(), "http://"+addr+row.Target).CombinedOutput()
	if err != nil {
		return 0, 0, fmt.Errorf("wrk: %w: %s", err, output)
	}
	return readSummary(string(output), row)
}

// script is Lua, which reads Go's quoting of ASCII.
func script(row work.Row) string {
	var lua strings.Builder
	fmt.Fprintf(&lua, "wrk.method = %q\n", row.Method)
	if row.Body != "" {
		fmt.Fprintf(&lua, "wrk.body = %q\nwrk.headers[%q] = %q\n", row.Body, "Content-Type", "application/json")
	}
	for name, value := range row.Header {
		fmt.Fprintf(&lua, "wrk.headers[%q] = %q\n", name, value)
	}
	return lua.String() + summaryScript
}

func readSummary(output string, row work.Row) (float64, time.Duration, error) {
	var requests, micros, p99, refused, broken int64
	_, summary, _ := strings.Cut(output, "summary:")
	if _, err := fmt.Sscan(summary, &requests, &micros, &p99, &refused, &broken); err != nil {
		return 0, 0, fmt.Errorf("wrk gave no summary: %s", output)
	}
	wantRefused := int64(0)
	if row.Status >= http.StatusBadRequest {
		wantRefused = requests
	}
	if requests == 0 || refused != wantRefused || broken > 0 {
		return 0, 0, fmt.Errorf("of %d requests, %d had an error status (want %d) and %d broke", requests, refused, wantRefused, broken)
	}
	return float64(requests) / float64(micros) * 1e6, time.Duration(p99) * time.Microsecond, nil
}
