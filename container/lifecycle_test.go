package container_test

import (
	"context"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/container"
)

type service struct {
	name            string
	log             *[]string
	onStart, onStop func(context.Context) error
}

func (s *service) Start(ctx context.Context) error { return s.run(ctx, "+", s.onStart) }
func (s *service) Stop(ctx context.Context) error  { return s.run(ctx, "-", s.onStop) }

func (s *service) run(ctx context.Context, sign string, hook func(context.Context) error) error {
	*s.log = append(*s.log, sign+s.name)
	if hook == nil {
		return nil
	}
	return hook(ctx)
}

// services wires web, which needs cache, which needs db.
func services() (c *container.Container, db, cache, web *service, log *[]string) {
	type cacheService struct {
		*service
		DB *service `inject:"db"`
	}
	type webService struct{ *service }
	c, log = container.New(), new([]string)
	db, cache, web = &service{name: "db", log: log}, &service{name: "cache", log: log}, &service{name: "web", log: log}
	c.Provide("web", func(*cacheService) webService { return webService{web} })
	c.Register("cache", &cacheService{service: cache})
	c.Register("db", db)
	c.Register("db-alias", db)
	return c, db, cache, web, log
}

func TestStartAndStopRunOnceAndCanRepeat(t *testing.T) {
	c, _, _, web, log := services()
	web.onStart = func(context.Context) error {
		_, err := container.Get[*service](c, "db")
		return err
	}
	require.NoError(t, c.Stop(t.Context()))
	for range 2 {
		require.NoError(t, c.Start(t.Context()))
		require.NoError(t, c.Start(t.Context()))
		require.NoError(t, c.Stop(t.Context()))
		require.NoError(t, c.Stop(t.Context()))
		assert.Equal(t, []string{"+db", "+cache", "+web", "-web", "-cache", "-db"}, *log)
		*log = nil
	}
}

func TestFailedStartStopsWhatStarted(t *testing.T) {
	c, db, cache, web, log := services()
	ctx, cancel := context.WithCancel(t.Context())
	web.onStart = func(ctx context.Context) error { cancel(); return ctx.Err() }
	cache.onStop = func(context.Context) error { return io.EOF }
	db.onStop = func(ctx context.Context) error { assert.NoError(t, ctx.Err()); return nil }

	err := c.Start(ctx)
	assert.ErrorIs(t, err, context.Canceled)
	assert.ErrorIs(t, err, io.EOF)
	assert.ErrorContains(t, err, `start component "web"`)
	require.NoError(t, c.Stop(t.Context()))
	assert.Equal(t, []string{"+db", "+cache", "+web", "-cache", "-db"}, *log)

	web.onStart = nil
	assert.NoError(t, c.Start(t.Context()))
}

func TestPanicInStartIsAnError(t *testing.T) {
	c, _, cache, _, log := services()
	cache.onStart = func(context.Context) error { panic("boom") }
	assert.ErrorContains(t, c.Start(t.Context()), "panic: boom")
	assert.Equal(t, []string{"+db", "+cache", "-db"}, *log)
}

func TestStopGoesOnAfterFailures(t *testing.T) {
	c, _, cache, web, log := services()
	web.onStop = func(context.Context) error { panic(io.ErrClosedPipe) }
	cache.onStop = func(context.Context) error { return io.EOF }
	require.NoError(t, c.Start(t.Context()))

	err := c.Stop(t.Context())
	assert.ErrorIs(t, err, io.ErrClosedPipe)
	assert.ErrorIs(t, err, io.EOF)
	assert.ErrorContains(t, err, `stop component "cache"`)
	assert.Equal(t, []string{"+db", "+cache", "+web", "-web", "-cache", "-db"}, *log)
}
