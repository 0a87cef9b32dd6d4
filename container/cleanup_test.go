package container_test

import (
	"context"
	"errors"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/container"
)

// provideCleaned adds a service whose cleanup logs "~name".
func provideCleaned(c *container.Container, s *service) {
	c.Provide(s.name, func() (*service, func(), error) {
		return s, func() { *s.log = append(*s.log, "~"+s.name) }, nil
	})
}

func twoCleaned() (c *container.Container, second *service, log *[]string) {
	c, log = container.New(), new([]string)
	second = &service{name: "b", log: log}
	provideCleaned(c, &service{name: "a", log: log})
	provideCleaned(c, second)
	return c, second, log
}

func TestCleanupRunsOnceAfterItsComponentStops(t *testing.T) {
	c, _, log := twoCleaned()
	require.NoError(t, c.Start(t.Context()))
	require.NoError(t, c.Stop(t.Context()))
	require.ErrorContains(t, c.Start(t.Context()), `cannot start again, as the cleanup of component "a"`)
	require.NoError(t, c.Stop(t.Context()))
	assert.Equal(t, []string{"+a", "+b", "-b", "~b", "-a", "~a"}, *log)
}

func TestCleanupRunsWithoutAStart(t *testing.T) {
	t.Run("Stop", func(t *testing.T) {
		c, _, log := twoCleaned()
		require.NoError(t, c.Build())
		require.NoError(t, c.Stop(t.Context()))
		assert.Equal(t, []string{"~b", "~a"}, *log)
	})
	t.Run("Start fails", func(t *testing.T) {
		c, second, log := twoCleaned()
		second.onStart = func(context.Context) error { return io.EOF }
		require.ErrorIs(t, c.Start(t.Context()), io.EOF)
		assert.Equal(t, []string{"+a", "+b", "~b", "-a", "~a"}, *log)
	})
	t.Run("Build fails", func(t *testing.T) {
		c, _, log := twoCleaned()
		c.Provide("failing", func() (int, func(), error) { return 0, func() { t.Error("cleaned up after an error") }, io.EOF })
		c.Provide("nil", func() (*int, context.CancelFunc, error) { return nil, func() { *log = append(*log, "~nil") }, nil })
		require.ErrorIs(t, c.Build(), io.EOF)
		require.ErrorIs(t, c.Build(), io.EOF)
		assert.Equal(t, []string{"~nil", "~b", "~a"}, *log)
	})
}

func TestLateRegistrationLeavesComponentsInUse(t *testing.T) {
	c, _, log := twoCleaned()
	require.NoError(t, c.Build())
	c.Register("late", 1)
	require.Error(t, c.Build())
	assert.Empty(t, *log)
}

func TestCleanupMayBeNilOrPanic(t *testing.T) {
	c, _, log := twoCleaned()
	c.Provide("none", func() (int, func(), error) { return 1, nil, nil })
	c.Provide("bad", func() (string, func(), error) { return "", func() { panic(errors.New("no")) }, nil })
	require.NoError(t, c.Build())
	require.EqualError(t, c.Stop(t.Context()), `clean up component "bad" (string): panic: no`)
	assert.Equal(t, []string{"~b", "~a"}, *log)
}

func TestCleanupOfAnotherShapeIsAMistake(t *testing.T) {
	for _, constructor := range []any{
		func() (int, func()) { return 0, nil },
		func() (int, func() error, error) { return 0, nil, nil },
		func() (int, func(), bool) { return 0, nil, true },
	} {
		c := container.New()
		c.Provide("x", constructor)
		assert.ErrorContains(t, c.Build(), "or func(deps...) (T, func(), error)")
	}
}
