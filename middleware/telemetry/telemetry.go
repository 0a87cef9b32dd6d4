package telemetry

import (
	"errors"
	"fmt"
	"strings"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/semconv/v1.45.0/httpconv"
	"go.opentelemetry.io/otel/trace"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/typednil"
)

const scope = "github.com/gibson/gibson/middleware/telemetry"

// Options configures [New]. Every field is optional.
type Options struct {
	// TracerProvider and MeterProvider are OpenTelemetry's global ones by default.
	TracerProvider trace.TracerProvider
	MeterProvider  metric.MeterProvider
	// Propagator reads the caller's trace. By default it is the global one or,
	// if none has been set by Build, W3C Trace Context and Baggage.
	Propagator propagation.TextMapPropagator
	// Public is for callers that are not trusted. Each request starts a new
	// trace with a link to the caller's, and the caller's baggage is dropped.
	Public bool
	// OmitPath leaves url.path out of spans, for paths that hold secrets. The key
	// of a resource that is granted by key only is always left out.
	OmitPath bool
}

// New returns the middleware. By name it takes "public", as in
// "telemetry(public)", for [Options.Public].
func New(opts Options) framework.Middleware { return &settings{opts} }

// settings is the middleware until Build, by when the global providers are set.
type settings struct{ Options }

func (*settings) Describe() framework.Info { return framework.Info{Name: "telemetry", Outermost: true} }

func (s *settings) Configure(args ...string) (framework.Middleware, error) {
	if len(args) > 1 || len(args) == 1 && args[0] != "public" {
		return nil, fmt.Errorf("cannot use %q; give public, or no arguments", strings.Join(args, ", "))
	}
	opts := s.Options
	opts.Public = opts.Public || len(args) == 1
	return New(opts), nil
}

// Resolve is reached only by a call by hand, which Build never saw.
func (s *settings) Resolve(req *framework.Request, next framework.Next) framework.Response {
	m, err := s.Prepare(nil)
	if err != nil {
		return framework.Error(err)
	}
	return m.Resolve(req, next)
}

func (s *settings) Prepare(b *framework.Builder) (framework.Middleware, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	r := &recorder{settings: settings{s.withDefaults()}, methods: knownMethods()}
	if b != nil {
		r.secretKeys = credential.SecretKeys(b)
	}
	r.tracer = r.TracerProvider.Tracer(scope, trace.WithSchemaURL(semconv.SchemaURL))
	meter := r.MeterProvider.Meter(scope, metric.WithSchemaURL(semconv.SchemaURL))
	var errs [4]error
	r.duration, errs[0] = httpconv.NewServerRequestDuration(meter,
		metric.WithExplicitBucketBoundaries(0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10))
	r.active, errs[1] = httpconv.NewServerActiveRequests(meter)
	r.requestSize, errs[2] = httpconv.NewServerRequestBodySize(meter)
	r.responseSize, errs[3] = httpconv.NewServerResponseBodySize(meter)
	return r, errors.Join(errs[:]...)
}

func (o Options) check() error {
	refuseNil := func(field string, v any) error {
		if typednil.Is(v) {
			return fmt.Errorf("the %s is a nil %T; make one, or leave it out for the global one", field, v)
		}
		return nil
	}
	return errors.Join(
		refuseNil("TracerProvider", o.TracerProvider), refuseNil("MeterProvider", o.MeterProvider), refuseNil("Propagator", o.Propagator))
}

func (o Options) withDefaults() Options {
	if o.TracerProvider == nil {
		o.TracerProvider = otel.GetTracerProvider()
	}
	if o.MeterProvider == nil {
		o.MeterProvider = otel.GetMeterProvider()
	}
	if o.Propagator == nil {
		o.Propagator = otel.GetTextMapPropagator()
		if len(o.Propagator.Fields()) == 0 {
			o.Propagator = propagation.NewCompositeTextMapPropagator(propagation.TraceContext{}, propagation.Baggage{})
		}
	}
	return o
}
