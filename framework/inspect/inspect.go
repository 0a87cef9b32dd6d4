package inspect

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"strings"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/route"
)

const group = "inspect"

// Serve adds the inspector's page at path, and the routes that it traces with
// below it. All of them run behind m, inside the app's own middleware. The page
// shows how the whole app is wired, so with no m it answers only a direct peer on loopback.
func Serve(app *framework.App, path string, m ...framework.Middleware) {
	if len(m) == 0 {
		m = []framework.Middleware{framework.MiddlewareFunc(loopbackOnly)}
	}
	app.Install(&inspector{path: path, guards: m})
}

// loopbackOnly refuses a proxy on this machine too, as it speaks for others.
func loopbackOnly(req *framework.Request, next framework.Next) framework.Response {
	peer, err := netip.ParseAddrPort(req.HTTP().RemoteAddr)
	direct := err == nil && peer.Addr().IsLoopback()
	for name := range req.Headers() {
		direct = direct && !strings.Contains(name, "Forwarded") && name != "X-Real-Ip" && name != "Via"
	}
	if !direct {
		return framework.Forbidden("the inspector has no guard, so it answers only on loopback and with no proxy; give inspect.Serve a middleware")
	}
	return next()
}

type inspector struct {
	path   string
	guards []framework.Middleware

	page       *page
	endpoints  []framework.Endpoint
	components []container.Info
	tickets    tickets
}

func (in *inspector) Install(b *framework.Builder) {
	where := fmt.Sprintf("inspect.Serve(%q)", in.path)
	pattern, err := route.Parse(in.path)
	if err == nil && len(pattern.Names()) > 0 {
		err = errors.New("the path cannot have parameters; write a fixed path such as /_gibson")
	}
	if err == nil {
		in.page, err = newPage(len(pattern))
	}
	if err != nil {
		b.Report(where, err)
		return
	}

	add := func(method, below, name string, h framework.Handler) {
		b.Add(framework.Endpoint{
			Method: method, Path: route.Join(in.path, below), Name: group + "." + name, Where: where, Middleware: in.guards,
			Doc: framework.Doc{Group: group, Hidden: true},
			Handler: func(req *framework.Request) framework.Response {
				return h(req).WithHeader("Cache-Control", "no-store").WithHeader("X-Content-Type-Options", "nosniff")
			},
		})
	}
	add(http.MethodGet, "", "Page", in.show)
	add(http.MethodPost, "traces", "Ticket", in.issue)
	add(http.MethodGet, "traces/:ticket", "Trace", in.read)

	b.Wrap((&probes{tickets: &in.tickets}).wrap)
	b.Finally(func(endpoints []framework.Endpoint) {
		in.endpoints, in.components = endpoints, b.Container().Components()
	})
}

// show reads the chains anew each time, as a Stack may have changed.
func (in *inspector) show(*framework.Request) framework.Response {
	routes := routesOf(in.endpoints)
	return in.page.render(routes, componentsOf(in.components, routes))
}

// issue refuses other sites, which could not read a ticket but could push one out.
func (in *inspector) issue(req *framework.Request) framework.Response {
	if err := http.NewCrossOriginProtection().Check(req.HTTP()); err != nil {
		return framework.Forbidden("a trace cannot be started from another site")
	}
	return encoded(http.StatusCreated, struct {
		Ticket string `json:"ticket"`
		Header string `json:"header"`
	}{in.tickets.issue(), traceHeader})
}

func (in *inspector) read(req *framework.Request) framework.Response {
	t := in.tickets.find(req.Path("ticket"))
	if t == nil {
		return framework.NotFound("the ticket is unknown or has expired; ask for a new one")
	}
	return encoded(http.StatusOK, t.report(in.endpoints))
}

// encoded answers with bytes, which middleware that wraps JSON bodies leaves alone.
func encoded(status int, v any) framework.Response {
	data, err := json.Marshal(v)
	if err != nil {
		return framework.Error(err)
	}
	return framework.Bytes(status, "application/json", data)
}
