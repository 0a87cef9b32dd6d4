// Package health answers the probes of a load balancer or an orchestrator.
//
// /livez answers 200 for as long as the process serves requests. /readyz asks
// every component that has the method
//
//	Check(ctx context.Context) error
//
// and answers 503 if one of them fails, or once the app's shutdown has begun
// (see framework.WithShutdownDelay). The answer names the component, and its
// error goes to the log only.
package health

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/framework"
)

const where = "health.Serve"

// Options says where the probes are served. Every field is optional.
type Options struct {
	LivePath  string // "/livez" by default
	ReadyPath string // "/readyz" by default

	// Timeout is how long each check may take. The default is two seconds.
	Timeout time.Duration

	// Middleware runs around both probes. The app's own middleware does not: a
	// probe has no credentials, and must not be refused by a rate limit.
	Middleware []framework.Middleware
}

// Serve adds /livez and /readyz to the app. Call it at any time before Build.
// The OpenAPI document leaves both out, as they are not for the API's clients.
func Serve(app *framework.App, opts Options) { app.Install(plugin{app, opts}) }

type plugin struct {
	app *framework.App
	Options
}

func (p plugin) Install(b *framework.Builder) {
	if p.Timeout < 0 {
		b.Report(where, fmt.Errorf("the Timeout %v is negative; leave it out for the default", p.Timeout))
	}
	add := func(path, name string, h framework.Handler) {
		b.Add(framework.Endpoint{
			Method: http.MethodGet, Path: path, Name: "health." + name, Action: name, Where: where,
			Bare: true, Middleware: p.Middleware, Doc: framework.Doc{Group: "health", Hidden: true},
			Handler: func(req *framework.Request) framework.Response { return h(req).WithHeader("Cache-Control", "no-store") },
		})
	}
	checks := p.findChecks(b)
	add(cmp.Or(p.LivePath, "/livez"), "Live", func(*framework.Request) framework.Response { return healthy })
	add(cmp.Or(p.ReadyPath, "/readyz"), "Ready", func(*framework.Request) framework.Response { return p.ready(checks) })
}

type checker interface {
	Check(ctx context.Context) error
}

func (p plugin) findChecks(b *framework.Builder) []*check {
	var checks []*check
	for _, info := range b.Container().Components() {
		component, err := container.Get[any](b.Container(), info.Name)
		if err != nil {
			continue // Build reports it
		}
		if c, ok := component.(checker); ok {
			checks = append(checks, &check{name: info.Name, checker: c, timeout: cmp.Or(p.Timeout, 2*time.Second), log: b.Logger()})
		} else if err := nearMiss(component); err != nil {
			b.Warn(where, fmt.Errorf("the component %q is never checked: %w", info.Name, err))
		}
	}
	return checks
}

func nearMiss(component any) error {
	if _, ok := component.(interface{ Check() error }); ok {
		return errors.New("its Check takes no context; write Check(ctx context.Context) error, or rename the method")
	}
	if t := reflect.TypeOf(component); t != nil && reflect.PointerTo(t).Implements(reflect.TypeFor[checker]()) {
		return errors.New("its Check has a pointer receiver; register a pointer")
	}
	return nil
}

var healthy = framework.OK(struct {
	Status string `json:"status"`
}{"ok"})

func (p plugin) ready(checks []*check) framework.Response {
	if p.app.ShuttingDown() {
		return unavailable(framework.FieldError{Message: "the server is shutting down"})
	}
	calls := make([]*call, len(checks))
	for i, c := range checks {
		calls[i] = c.start()
	}
	var failing []framework.FieldError
	for i, c := range checks {
		if calls[i].wait() != nil {
			failing = append(failing, framework.FieldError{Field: c.name, Message: c.name + " is not ready"})
		}
	}
	if failing != nil {
		return unavailable(failing...)
	}
	return healthy
}

// unavailable is not made by framework.Error, which would log every probe.
func unavailable(causes ...framework.FieldError) framework.Response {
	const status = http.StatusServiceUnavailable
	messages := make([]string, len(causes))
	for i, cause := range causes {
		messages[i] = cause.Message
	}
	return framework.JSON(status, &framework.Problem{
		Title: http.StatusText(status), Status: status, Detail: strings.Join(messages, "; "), Errors: causes,
	})
}
