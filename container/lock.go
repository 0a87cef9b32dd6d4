package container

import (
	"fmt"
	"runtime"
)

// lock takes the container's lock and returns its release. Constructors run under that lock and
// may call back, so the goroutine that is building passes through, while any other waits.
func (c *Container) lock() (unlock func()) {
	if builder := c.builder.Load(); builder != 0 && builder == goroutineID() {
		return func() {}
	}
	c.mu.Lock()
	return c.mu.Unlock
}

// goroutineID reads the first line of a stack trace, as a constructor takes no context that
// could carry a token. Nothing else tells a constructor's Get from that of another goroutine, which
// has to wait. It is called only while Build runs.
func goroutineID() (id uint64) {
	var header [64]byte
	_, _ = fmt.Sscanf(string(header[:runtime.Stack(header[:], false)]), "goroutine %d", &id)
	return id
}
