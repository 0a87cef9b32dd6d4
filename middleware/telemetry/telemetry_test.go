package telemetry_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/baggage"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/middlewaretest"
	"github.com/gibson/gibson/middleware/telemetry"
)

// sdk is the real SDK, exporting to memory.
type sdk struct {
	spans   *tracetest.InMemoryExporter
	metrics *sdkmetric.ManualReader
	opts    telemetry.Options
}

func newSDK() *sdk {
	s := &sdk{spans: tracetest.NewInMemoryExporter(), metrics: sdkmetric.NewManualReader()}
	s.opts.TracerProvider = sdktrace.NewTracerProvider(sdktrace.WithSyncer(s.spans))
	s.opts.MeterProvider = sdkmetric.NewMeterProvider(sdkmetric.WithReader(s.metrics))
	return s
}

func (s *sdk) span(t *testing.T) tracetest.SpanStub {
	t.Helper()
	require.Len(t, s.spans.GetSpans(), 1)
	return s.spans.GetSpans()[0]
}

func (s *sdk) metric(t *testing.T, name string) metricdata.Aggregation {
	t.Helper()
	var all metricdata.ResourceMetrics
	require.NoError(t, s.metrics.Collect(t.Context(), &all))
	for _, m := range all.ScopeMetrics[0].Metrics {
		if m.Name == name {
			return m.Data
		}
	}
	t.Fatalf("no metric %s", name)
	return nil
}

func (s *sdk) active(t *testing.T) (n int64) {
	t.Helper()
	for _, p := range s.metric(t, "http.server.active_requests").(metricdata.Sum[int64]).DataPoints {
		n += p.Value
	}
	return n
}

func values(attrs []attribute.KeyValue) map[string]any {
	all := map[string]any{}
	for _, a := range attrs {
		all[string(a.Key)] = a.Value.AsInterface()
	}
	return all
}

func TestSpanAndMetricsFollowTheConventions(t *testing.T) {
	s := newSDK()
	r := httptest.NewRequest(http.MethodPut, "https://shop.example:8443/books/7?key=secret", strings.NewReader("abc"))
	r.Header.Set("User-Agent", "curl\xff")
	middlewaretest.Run(t, telemetry.New(s.opts), r, middlewaretest.Pattern("/books/:id"), middlewaretest.Next(framework.Text(201, "hello")))

	want := map[string]any{
		"http.request.method": "PUT", "http.route": "/books/:id", "http.response.status_code": int64(201),
		"url.scheme": "https", "network.protocol.version": "1.1",
	}
	duration := s.metric(t, "http.server.request.duration").(metricdata.Histogram[float64]).DataPoints[0]
	assert.Equal(t, want, values(duration.Attributes.ToSlice()))
	assert.Equal(t, []float64{0.005, 0.01}, duration.Bounds[:2])
	assert.EqualValues(t, 3, s.metric(t, "http.server.request.body.size").(metricdata.Histogram[int64]).DataPoints[0].Sum)
	assert.EqualValues(t, 5, s.metric(t, "http.server.response.body.size").(metricdata.Histogram[int64]).DataPoints[0].Sum)

	span := s.span(t)
	assert.Equal(t, "PUT /books/:id", span.Name)
	assert.Equal(t, trace.SpanKindServer, span.SpanKind)
	want["url.path"], want["client.address"], want["user_agent.original"] = "/books/7", "192.0.2.1", "curl"
	want["server.address"], want["server.port"] = "shop.example", int64(8443)
	assert.Equal(t, want, values(span.Attributes))
}

func TestOmitPath(t *testing.T) {
	s := newSDK()
	s.opts.OmitPath = true
	middlewaretest.Run(t, telemetry.New(s.opts), httptest.NewRequest(http.MethodGet, "/reset/secret", nil), middlewaretest.Pattern("/reset/:token"))
	assert.NotContains(t, fmt.Sprint(values(s.span(t).Attributes)), "secret")
}

func TestOutcomes(t *testing.T) {
	cut := framework.Stream("text/plain", func(_ context.Context, w io.Writer) error {
		_, _ = io.WriteString(w, "part")
		return errors.New("disk")
	})
	for name, c := range map[string]struct {
		resp      framework.Response
		status    int64
		errorType any
	}{
		"the client's error": {framework.NotFound("no"), 404, nil},
		"the server's error": {framework.Error(errors.New("boom")), 500, "500"},
		"unencodable body":   {framework.OK(func() {}), 500, "500"},
		"broken stream":      {cut, 200, "aborted"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSDK()
			middlewaretest.Run(t, telemetry.New(s.opts), httptest.NewRequest(http.MethodGet, "/", nil), middlewaretest.Next(c.resp))
			span := s.span(t)
			assert.Equal(t, c.status, values(span.Attributes)["http.response.status_code"])
			assert.Equal(t, c.errorType, values(span.Attributes)["error.type"])
			assert.Equal(t, c.errorType != nil, span.Status.Code == codes.Error)
			assert.Equal(t, c.errorType != nil, len(span.Events) == 1, "the cause is recorded")
		})
	}
}

func TestPropagation(t *testing.T) {
	const traceID, spanID = "4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"
	for _, ref := range []string{"telemetry", "telemetry(public)"} {
		s := newSDK()
		r := httptest.NewRequest(http.MethodGet, "/", nil)
		r.Header.Set("Traceparent", "00-"+traceID+"-"+spanID+"-01")
		r.Header.Set("Baggage", "tenant=blue")
		var inner context.Context
		middlewaretest.Run(t, framework.Named(ref), r, middlewaretest.Component("telemetry", telemetry.New(s.opts)),
			middlewaretest.NextFunc(func(req *framework.Request) framework.Response {
				inner = req.Context()
				return framework.NoContent()
			}))

		span := s.span(t)
		assert.Equal(t, span.SpanContext, trace.SpanContextFromContext(inner))
		if ref == "telemetry" {
			assert.Equal(t, traceID, span.SpanContext.TraceID().String())
			assert.Equal(t, spanID, span.Parent.SpanID().String())
			assert.Equal(t, "blue", baggage.FromContext(inner).Member("tenant").Value())
			continue
		}
		assert.False(t, span.Parent.IsValid())
		require.Len(t, span.Links, 1)
		assert.Equal(t, traceID, span.Links[0].SpanContext.TraceID().String())
		assert.Zero(t, baggage.FromContext(inner).Len())
	}
}

func TestAStreamIsActiveUntilItsLastByte(t *testing.T) {
	s := newSDK()
	got := middlewaretest.Run(t, telemetry.New(s.opts), httptest.NewRequest(http.MethodGet, "/", nil),
		middlewaretest.Next(framework.Stream("text/plain", func(ctx context.Context, w io.Writer) error {
			_, err := fmt.Fprint(w, trace.SpanFromContext(ctx).IsRecording(), s.active(t))
			return err
		})))
	assert.Equal(t, "true 1", got.Body)
	assert.False(t, s.span(t).EndTime.IsZero())
	assert.Zero(t, s.active(t))
}

func TestClientsCannotAddSeries(t *testing.T) {
	s := newSDK()
	app := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
	app.Use(telemetry.New(s.opts))
	app.Handle("GET", "/books/:id", func(*framework.Request) framework.Response { return framework.NoContent() })
	h, err := app.Build()
	require.NoError(t, err)
	for i := range 20 {
		for _, line := range []string{"GET /books/%d", "GET /missing%d", "ODD%d /books/1"} {
			method, path, _ := strings.Cut(fmt.Sprintf(line, i), " ")
			h.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(method, fmt.Sprintf("http://host%d%s", i, path), nil))
		}
	}

	assert.Len(t, s.metric(t, "http.server.request.duration").(metricdata.Histogram[float64]).DataPoints, 3)
	assert.Len(t, s.metric(t, "http.server.active_requests").(metricdata.Sum[int64]).DataPoints, 2)
	names := map[string]int{}
	for _, span := range s.spans.GetSpans() {
		names[span.Name]++
	}
	assert.Equal(t, map[string]int{"GET /books/:id": 20, "GET": 20, "HTTP": 20}, names)
}

func TestWiring(t *testing.T) {
	m := telemetry.New(telemetry.Options{})
	assert.Equal(t, framework.Info{Name: "telemetry", Outermost: true}, m.(framework.Describer).Describe())
	for _, use := range []framework.Middleware{m, framework.MiddlewareFunc(m.Resolve)} {
		assert.Equal(t, 200, middlewaretest.Run(t, use, httptest.NewRequest(http.MethodGet, "/", nil)).Status, "with no SDK")
	}

	app := framework.New()
	app.Container().Register("telemetry", m)
	app.Use(framework.Named("telemetry(private)"))
	_, err := app.Build()
	assert.ErrorContains(t, err, `cannot use "private"; give public, or no arguments`)
}

func TestRouteAndSchemeAreThoseThatTheClientUsed(t *testing.T) {
	for peer, scheme := range map[string]string{"10.0.0.1:1234": "https", "192.0.2.1:1234": "http"} {
		s, app := newSDK(), framework.New(framework.WithTrustedProxies("10.0.0.0/8"))
		app.Use(telemetry.New(s.opts))
		app.Handle("GET", "/books/:id", func(*framework.Request) framework.Response { return framework.NoContent() })
		gin.SetMode(gin.ReleaseMode)
		host := gin.New()
		require.NoError(t, app.Mount(host.Group("/shops/:shop")))

		r := httptest.NewRequest(http.MethodGet, "/shops/3/books/7", nil)
		r.RemoteAddr = peer
		r.Header.Set("X-Forwarded-Proto", "https")
		host.ServeHTTP(httptest.NewRecorder(), r)
		assert.Equal(t, "GET /shops/:shop/books/:id", s.span(t).Name)
		assert.Subset(t, values(s.span(t).Attributes), map[string]any{"http.route": "/shops/:shop/books/:id", "url.scheme": scheme})
	}
}

func TestANilProviderIsABuildError(t *testing.T) {
	for field, opts := range map[string]telemetry.Options{
		"TracerProvider": {TracerProvider: (*sdktrace.TracerProvider)(nil)},
		"MeterProvider":  {MeterProvider: (*sdkmetric.MeterProvider)(nil)},
		"Propagator":     {Propagator: (*propagation.TraceContext)(nil)},
	} {
		app := framework.New()
		app.Use(telemetry.New(opts))
		_, err := app.Build()
		assert.ErrorContains(t, err, "the "+field+" is a nil *")
	}
}
