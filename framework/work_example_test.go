package framework_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"net/http/httptest"
	"os"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

type Mailer struct{}

func (Mailer) Work(context.Context) error { return errors.New("the mail server is gone") }

// A component's Work runs in the background. If it fails, the app shuts down.
func ExampleApp_Run_work() {
	app := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
	app.Container().Register("mailer", Mailer{})
	fmt.Println(app.Run(context.Background(), "127.0.0.1:0"))
	// Output: work of component "mailer" (framework_test.Mailer): the mail server is gone
}

func ExampleKey_From() {
	tenant := framework.NewKey[string]("tenant")
	countBooks := func(ctx context.Context) string { // a store, which knows no Request
		name, _ := tenant.From(ctx)
		return "the books of " + name
	}

	app := framework.New()
	app.Handle("GET", "/:tenant/books", func(req *framework.Request) framework.Response {
		tenant.Set(req, req.Path("tenant"))
		return framework.Text(200, countBooks(req.Context()))
	})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest("GET", "/acme/books", nil))
	fmt.Println(w.Body)
	// Output: the books of acme
}

func ExampleLogger() {
	withoutTime := &slog.HandlerOptions{ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.Attr{}
		}
		return a
	}}
	charge := func(ctx context.Context) { framework.Logger(ctx).Info("charged") }

	app := framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(os.Stdout, withoutTime))))
	app.Use(middleware.RequestID())
	app.Handle("POST", "/pay", func(req *framework.Request) framework.Response {
		charge(req.Context())
		return framework.NoContent()
	})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}
	r := httptest.NewRequest("POST", "/pay", nil)
	r.Header.Set("X-Request-Id", "r7")
	h.ServeHTTP(httptest.NewRecorder(), r)
	// Output: level=INFO msg=charged request_id=r7
}
