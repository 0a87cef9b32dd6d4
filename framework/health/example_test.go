package health_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http/httptest"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/health"
)

type Mailer struct{}

func (*Mailer) Check(context.Context) error { return errors.New("smtp.internal refused the password") }

func ExampleServe() {
	app := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
	app.Container().Register("mailer", &Mailer{})
	health.Serve(app, health.Options{})
	handler, err := app.Build()
	if err != nil {
		panic(err)
	}

	for _, path := range []string{"/livez", "/readyz"} {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest("GET", path, nil))
		fmt.Println(w.Code, w.Body)
	}
	// Output:
	// 200 {"status":"ok"}
	// 503 {"title":"Service Unavailable","status":503,"detail":"mailer is not ready","errors":[{"field":"mailer","message":"mailer is not ready"}]}
}
