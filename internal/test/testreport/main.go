// Command testreport prints the output of "go test -json" as plain "go test"
// would, and adds what that hides: the tests that were skipped, and why.
// With GIBSON_TEST_ALL set, a skip is a failure.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
)

func main() {
	skipped, err := report(os.Stdin, os.Stdout)
	if err == nil && skipped > 0 && os.Getenv("GIBSON_TEST_ALL") != "" {
		err = errors.New("GIBSON_TEST_ALL is set, so no test may be skipped")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

type event struct{ Action, Package, Test, Output string }

func report(in io.Reader, out io.Writer) (skipped int, err error) {
	running := map[event][]string{} // the output of each test that has not ended
	reasons := map[string]int{}
	for events := json.NewDecoder(in); events.More(); {
		var e event
		if err := events.Decode(&e); err != nil {
			return skipped, err
		}
		test := event{Package: e.Package, Test: e.Test}
		switch lines := running[test]; {
		case e.Test == "":
			if e.Output != "PASS\n" && !strings.HasPrefix(e.Output, "?") {
				fmt.Fprint(out, e.Output)
			}
		case e.Action == "output" && !strings.HasPrefix(e.Output, "=== "):
			running[test] = append(lines, e.Output)
		case e.Action == "skip":
			skipped++
			_, reason, _ := strings.Cut(lines[max(len(lines)-2, 0)], ": ") // the last line is "--- SKIP"
			reasons[strings.TrimSpace(reason)]++
			delete(running, test)
		case e.Action == "fail":
			fmt.Fprint(out, strings.Join(lines, ""))
			delete(running, test)
		case e.Action == "pass":
			delete(running, test)
		}
	}
	for _, lines := range running { // a timeout or crash ended these
		fmt.Fprint(out, strings.Join(lines, ""))
	}
	for _, reason := range slices.Sorted(maps.Keys(reasons)) {
		fmt.Fprintf(out, "skipped %d: %s\n", reasons[reason], reason)
	}
	return skipped, nil
}
