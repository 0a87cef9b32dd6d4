package framework_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/framework"
)

// lockedDoor admits nobody, whatever its arguments.
type lockedDoor struct {
	container.Component `name:"door"`
}

func (d *lockedDoor) Configure(...string) (framework.Middleware, error) { return d, nil }

func (*lockedDoor) Resolve(*framework.Request, framework.Next) framework.Response {
	return framework.Unauthorized("locked")
}

// holding runs the middleware that it holds, as a Stack does.
type holding struct{ framework.Middleware }

func (h *holding) Prepare(b *framework.Builder) (framework.Middleware, error) {
	layer, err := b.Resolve(h.Middleware)
	return layer.Middleware, err
}

func TestAReplacedMiddlewareIsReplacedInEveryUse(t *testing.T) {
	open := around(func(_ *framework.Request, next framework.Next) framework.Response { return next() })
	for name, c := range map[string]struct {
		use, replacement framework.Middleware
		status           int
	}{
		"by name":                       {framework.Named("door"), open, 200},
		"with arguments":                {framework.Named("door(staff)"), open, 200},
		"by value":                      {&lockedDoor{}, open, 200},
		"by value inside another":       {&holding{&lockedDoor{}}, open, 200},
		"by one that wraps an original": {&lockedDoor{}, &holding{&lockedDoor{}}, 401},
		"by one of the same type":       {&lockedDoor{}, &lockedDoor{}, 401},
		"not at all":                    {&lockedDoor{}, nil, 401},
	} {
		t.Run(name, func(t *testing.T) {
			app, _ := newApp()
			app.Container().Add(&lockedDoor{})
			app.Use(c.use)
			app.Handle("GET", "/me", answer(framework.OK("me")))
			if c.replacement != nil {
				app.Container().Replace("door", c.replacement)
			}
			assert.Equal(t, c.status, call(mustBuild(t, app), "GET", "/me", "").Code)
		})
	}
}
