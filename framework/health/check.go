package health

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// maxRunning bounds the goroutines that a check which ignores its deadline can hold.
const maxRunning = 8

// check is one component's Check. Probes that arrive together share a call, so
// that however many there are, the component is asked one time after another.
type check struct {
	name    string
	ask     func(context.Context) error
	timeout time.Duration
	log     *slog.Logger

	mu      sync.Mutex
	latest  *call
	running int
	failing bool
}

// call has its verdict when Check returns or at the deadline, whichever is first.
type call struct {
	decided chan struct{}
	err     error
}

func (c *call) wait() error {
	<-c.decided
	return c.err
}

func (c *call) isDecided() bool {
	select {
	case <-c.decided:
		return true
	default:
		return false
	}
}

func (c *check) start() *call {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.latest == nil || c.latest.isDecided() && c.running < maxRunning {
		c.latest = &call{decided: make(chan struct{})}
		c.running++
		go c.run(c.latest)
	}
	return c.latest
}

func (c *check) run(this *call) {
	ctx, cancel := context.WithTimeout(context.Background(), c.timeout)
	defer cancel()
	defer context.AfterFunc(ctx, func() { c.decide(this, fmt.Errorf("no answer within %v", c.timeout)) })()

	err := errors.New("it ended its goroutine without returning")
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
		c.mu.Lock()
		c.running--
		c.mu.Unlock()
		c.decide(this, err)
	}()
	err = c.ask(ctx)
}

// decide logs changes only, as a probe comes every few seconds.
func (c *check) decide(this *call, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if this.isDecided() {
		return
	}
	switch {
	case err != nil && !c.failing:
		c.log.Error("a component is not ready", "component", c.name, "error", err)
	case err == nil && c.failing:
		c.log.Info("a component is ready again", "component", c.name)
	}
	c.failing, this.err = err != nil, err
	close(this.decided)
}
