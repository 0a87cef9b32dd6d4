package apptest_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/gibson/gibson/framework"
)

// recorder stands in for a test, and keeps its failures.
type recorder struct {
	testing.TB
	failures strings.Builder
	cleanups []func()
}

func (*recorder) Helper()            {}
func (r *recorder) Cleanup(f func()) { r.cleanups = append(r.cleanups, f) }

func (r *recorder) Errorf(format string, args ...any) { fmt.Fprintf(&r.failures, format+"\n", args...) }

func (r *recorder) Fatalf(format string, args ...any) {
	r.Errorf(format, args...)
	runtime.Goexit()
}

// failures runs test to the end of its clean-up, and returns what it failed with.
func failures(test func(t testing.TB)) string {
	r, done := &recorder{}, make(chan struct{})
	go func() {
		defer close(done)
		test(r)
	}()
	<-done
	for _, cleanup := range slices.Backward(r.cleanups) {
		cleanup()
	}
	return r.failures.String()
}

func noContent(*framework.Request) framework.Response { return framework.NoContent() }

type plugin func(*framework.Builder)

func (p plugin) Install(b *framework.Builder) { p(b) }
