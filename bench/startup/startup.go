// Package startup measures how Build grows with the number of routes.
package startup

import (
	"fmt"
	"net/http"

	"github.com/gibson/gibson/bench/measure"
	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/framework"
)

// GroupSize is how many routes share a prefix, or a controller.
const GroupSize = 20

// Declare adds the routes GET /group<group>/route<0 to GroupSize-1>/:id, which answer with the id through
// the middleware named "pass".
type Declare func(app *framework.App, group int)

// Handlers declares a group with App.Handle.
func Handlers(app *framework.App, group int) {
	for route := range GroupSize {
		app.Handle(http.MethodGet, fmt.Sprintf("/group%d/route%d/:id", group, route), func(req *framework.Request) framework.Response {
			return framework.OK(map[string]string{"id": req.Path("id")})
		}, framework.Named("pass"))
	}
}

// Measure times declaring and building an app of so many routes, and one of ten times as many.
func Measure(plan measure.Plan, routes int, declare Declare) ([]measure.Result, error) {
	var subjects []measure.Subject
	for _, groups := range []int{routes / GroupSize, 10 * routes / GroupSize} {
		if err := check(newApp(groups, declare), groups); err != nil {
			return nil, err
		}
		subjects = append(subjects, func(n int) {
			for range n {
				_, _ = newApp(groups, declare).Build() // the same app passed the check
			}
		})
	}
	return plan.Compare(subjects...), nil
}

func newApp(groups int, declare Declare) *framework.App {
	app := framework.New()
	app.Container().Register("pass", framework.MiddlewareFunc(func(_ *framework.Request, next framework.Next) framework.Response {
		return next()
	}))
	for group := range groups {
		declare(app, group)
	}
	return app
}

func check(app *framework.App, groups int) error {
	h, err := app.Build()
	if err != nil {
		return err
	}
	if got := len(app.Routes()); got != groups*GroupSize {
		return fmt.Errorf("built %d routes, not %d", got, groups*GroupSize)
	}
	e := work.NewExchange(h, work.Row{
		Name: "last route", Method: http.MethodGet, Target: fmt.Sprintf("/group%d/route%d/7", groups-1, GroupSize-1),
		Status: http.StatusOK, WantJSON: map[string]string{"id": "7"},
	})
	e.Run(1)
	return e.Check()
}
