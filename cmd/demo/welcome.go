package main

import (
	"fmt"
	"io"
	"net"
	"regexp"
	"strings"
	"text/tabwriter"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework"
)

// printWelcome leads with the URL. It ends with it too, as the routes may push the first line off the screen.
func printWelcome(w io.Writer, routes []framework.Route, addr *net.TCPAddr, config books.Config) {
	if addr.IP.IsUnspecified() {
		addr = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: addr.Port}
	}
	url := "http://" + addr.String()
	fmt.Fprintf(w, "Listening on %s\n\n", url)
	printRoutes(w, routes)
	fmt.Fprintf(w, "\nOpen in a browser: %s/\nAPI documentation: %s/docs\n", url, url)
	if config.Inspect {
		fmt.Fprintf(w, "Inspector: %s/_gibson\n", url)
	}
	if givenToken() == "" {
		fmt.Fprintf(w, "Admin token for this run (%s is not set): %s\n", tokenVariable, config.AdminToken)
	}
	fmt.Fprintf(w, "Try: curl '%s/books?q=the'\n", url)
}

// printRoutes names the middleware that all routes begin with only once. The health probes have none.
func printRoutes(w io.Writer, routes []framework.Route) {
	shared := routes[0].Middleware
	for _, r := range routes {
		if len(r.Middleware) > 0 {
			shared = commonStart(shared, r.Middleware)
		}
	}
	fmt.Fprintf(w, "Every route but /livez and /readyz begins with: %s\n\n", strings.Join(shared, ", "))

	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, r := range joinActions(routes) {
		fmt.Fprintf(table, "%s\t%s\t%s\n", r.Method, r.Path, strings.Join(r.Middleware[min(len(shared), len(r.Middleware)):], ", "))
	}
	_ = table.Flush() // a closed standard output is no reason not to serve
}

var actionName = regexp.MustCompile(`\b:\w+$`)

// joinActions makes one line of the stock actions of a collection, with the middleware that they share. -routes shows each.
func joinActions(routes []framework.Route) []framework.Route {
	var lines []framework.Route
	for _, r := range routes {
		if actionName.MatchString(r.Path) && !strings.HasPrefix(r.Path, "/api/auth:") {
			r.Method, r.Path = "*", actionName.ReplaceAllString(r.Path, ":<action>")
		}
		if last := len(lines) - 1; last >= 0 && lines[last].Method == r.Method && lines[last].Path == r.Path {
			lines[last].Middleware = commonStart(lines[last].Middleware, r.Middleware)
		} else {
			lines = append(lines, r)
		}
	}
	return lines
}

func commonStart(a, b []string) []string {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return a[:n]
}
