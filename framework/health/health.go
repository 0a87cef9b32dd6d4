// Package health answers the probes of a load balancer or an orchestrator.
//
// /livez answers 200 for as long as the process serves requests. /readyz asks
// every component that has the method
//
//	Check(ctx context.Context) error
//
// and pings each *sql.DB and *gorm.DB. It answers 503 if one of them fails,
// while the app starts, and once its shutdown has begun (see
// framework.WithShutdownDelay). The answer names the component, and its error
// goes to the log only.
package health

import (
	"cmp"
	"context"
	"database/sql"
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

	// Timeout is how long each check may take. The default is 800 ms, as
	// Kubernetes gives a probe one second.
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

func (p plugin) findChecks(b *framework.Builder) []*check {
	var checks []*check
	for _, info := range b.Container().Components() {
		component, err := container.Get[any](b.Container(), info.Name)
		if err != nil {
			continue // Build reports it
		}
		if ask := checkOf(component); ask != nil {
			checks = append(checks, &check{name: info.Name, ask: ask, timeout: cmp.Or(p.Timeout, 800*time.Millisecond), log: b.Logger()})
		} else if err := nearMiss(reflect.TypeOf(component)); err != nil {
			b.Report(where, fmt.Errorf("the component %q would never be checked: %w", info.Name, err))
		}
	}
	return checks
}

// checkOf returns how to ask a component whether it is ready, or nil.
func checkOf(component any) func(context.Context) error {
	switch c := component.(type) {
	case interface{ Check(context.Context) error }:
		return c.Check
	case interface{ Check() error }:
		return func(context.Context) error { return c.Check() }
	case interface{ PingContext(context.Context) error }:
		return c.PingContext
	case interface{ DB() (*sql.DB, error) }: // as *gorm.DB, which is not linked for this
		return func(ctx context.Context) error {
			db, err := c.DB()
			if err != nil {
				return err
			}
			return db.PingContext(ctx)
		}
	}
	return nil
}

func nearMiss(t reflect.Type) error {
	if t.Kind() != reflect.Pointer && checkOf(reflect.New(t).Interface()) != nil {
		return errors.New("its method has a pointer receiver; register a pointer")
	}
	m, ok := t.MethodByName("Check")
	if ok && (m.Type.NumIn() == 1 || m.Type.NumIn() == 2 && m.Type.In(1) == reflect.TypeFor[context.Context]()) {
		return errors.New("its Check has other results; write Check(ctx context.Context) error, or rename the method")
	}
	return nil
}

var healthy = framework.OK(struct {
	Status string `json:"status"`
}{"ok"})

func (p plugin) ready(checks []*check) framework.Response {
	if p.app.Starting() {
		return unavailable(framework.FieldError{Message: "the server is starting"})
	}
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
