//go:build unix

package measure

import (
	"syscall"
	"time"
)

const clockName = "CPU time"

// clock counts the garbage collector's work, and not the time that other processes take.
func clock() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err) // only for invalid arguments
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
