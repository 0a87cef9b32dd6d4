package telemetry_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/telemetry"
)

func ExampleNew() {
	exporter := tracetest.NewInMemoryExporter()
	app := framework.New()
	app.Use(telemetry.New(telemetry.Options{TracerProvider: sdktrace.NewTracerProvider(sdktrace.WithSyncer(exporter))}))
	app.Handle("GET", "/books/:id", func(*framework.Request) framework.Response { return framework.NoContent() })
	h, _ := app.Build()

	h.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/books/7", nil))
	fmt.Println(exporter.GetSpans()[0].Name)
	// Output: GET /books/:id
}
