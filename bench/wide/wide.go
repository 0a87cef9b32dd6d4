// Package wide holds a request for each feature of Gibson, served both by
// Gibson with default options and by hand on Gin and GORM.
package wide

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"
	"gorm.io/gorm"

	"github.com/gibson/gibson/bench/tables"
	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/framework"
)

// Case is a request with the two ways to serve it.
type Case struct {
	work.Row
	// Database gives each side the library in a database of its own.
	Database bool

	gin    func(r *gin.Engine, db *gorm.DB)
	gibson func(app *framework.App, db *gorm.DB)
	// ready changes the row for one side.
	ready func(row *work.Row, h http.Handler, db *gorm.DB)
}

// Cases returns them all.
func Cases(l *tables.Library) []Case {
	return slices.Concat(routeCases(), inputCases(), answerCases(), middlewareCases(), adapterCases(), serviceCases(), readCases(l), writeCases(l))
}

// Exchanges builds both sides, the hand-written one first. They live until ctx ends and the site is closed.
func (c Case) Exchanges(ctx context.Context, site *tables.Site, l *tables.Library) ([]*work.Exchange, error) {
	var exchanges []*work.Exchange
	for _, serve := range []func(context.Context, *gorm.DB) (http.Handler, error){c.byHand, c.byGibson} {
		var db *gorm.DB
		var err error
		if c.Database {
			db, err = site.Database(ctx, l)
		}
		var h http.Handler
		if err == nil {
			h, err = serve(ctx, db)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.Name, err)
		}
		row := c.Row
		row.Cancellable = true
		if c.ready != nil {
			c.ready(&row, h, db)
		}
		exchanges = append(exchanges, work.NewExchange(h, row))
	}
	return exchanges, nil
}

// byHand has no Recovery and no body limit, though Gibson pays for both.
func (c Case) byHand(_ context.Context, db *gorm.DB) (http.Handler, error) {
	gin.SetMode(gin.ReleaseMode)
	r := gin.New()
	c.gin(r, db)
	return r, nil
}

func (c Case) byGibson(ctx context.Context, db *gorm.DB) (http.Handler, error) {
	app := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
	c.gibson(app, db)
	h, err := app.Build()
	if err != nil {
		return nil, err
	}
	return h, app.Start(ctx)
}

type change func(*work.Row)

// row makes one from a line such as "GET /books".
func row(name, title, line string, status int, changes ...change) work.Row {
	method, target, _ := strings.Cut(line, " ")
	r := work.Row{Name: name, Title: title, Method: method, Target: target, Status: status}
	for _, apply := range changes {
		apply(&r)
	}
	return r
}

func body(text string) change { return func(r *work.Row) { r.Body = text } }
func answers(v any) change    { return func(r *work.Row) { r.WantJSON = v } }
func blames(f string) change  { return func(r *work.Row) { r.WantField = f } }

func headers(pairs ...string) change     { return func(r *work.Row) { r.Header = paired(pairs) } }
func withHeaders(pairs ...string) change { return func(r *work.Row) { r.WantHeader = paired(pairs) } }

func paired(pairs []string) map[string]string {
	m := map[string]string{}
	for pair := range slices.Chunk(pairs, 2) {
		m[pair[0]] = pair[1]
	}
	return m
}

// holds wants text that many times in the answer.
func holds(n int, text string) change {
	return func(r *work.Row) {
		r.Verify = func(_ string, answer []byte) error {
			if got := bytes.Count(answer, []byte(text)); got != n {
				return fmt.Errorf("%.40q %d times, not %d", text, n, got)
			}
			return nil
		}
	}
}

// must is for set-up that cannot fail unless the benchmark is wrong.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type failure struct {
	Error string `json:"error"`
}

// failed answers an error by hand, if there is one.
func failed(c *gin.Context, status int, err error) bool {
	if err != nil {
		c.AbortWithStatusJSON(status, failure{err.Error()})
	}
	return err != nil
}
