package telemetry

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/semconv/v1.45.0/httpconv"
	"go.opentelemetry.io/otel/trace"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
)

// recorder is the middleware with its instruments.
type recorder struct {
	settings
	methods      []string
	secretKeys   *credential.Set[string]
	tracer       trace.Tracer
	duration     httpconv.ServerRequestDuration
	active       httpconv.ServerActiveRequests
	requestSize  httpconv.ServerRequestBodySize
	responseSize httpconv.ServerResponseBodySize
}

func (r *recorder) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if req.IsRepeat() {
		return next()
	}
	start, h := time.Now(), req.HTTP()
	attrs := []attribute.KeyValue{semconv.HTTPRequestMethodKey.String(r.methodOf(h)), semconv.URLScheme(req.Scheme())}
	activeAttrs := attribute.NewSet(attrs...)
	attrs = append(attrs, semconv.NetworkProtocolVersion(versionOf(h)))
	if route := req.FullPattern(); route != "" {
		attrs = append(attrs, semconv.HTTPRoute(route))
	}

	ctx, span := r.startSpan(req, h, attrs)
	req.SetContext(ctx)
	r.active.AddSet(ctx, 1, activeAttrs)
	req.OnFinish(func(out framework.Outcome) {
		ctx := context.WithoutCancel(ctx)
		all := attribute.NewSet(slices.Concat(attrs, endSpan(span, out))...)
		r.active.AddSet(ctx, -1, activeAttrs)
		r.duration.RecordSet(ctx, time.Since(start).Seconds(), all)
		r.responseSize.RecordSet(ctx, out.Bytes, all)
		if h.ContentLength >= 0 {
			r.requestSize.RecordSet(ctx, h.ContentLength, all)
		}
	})
	return next()
}

func (r *recorder) startSpan(req *framework.Request, h *http.Request, attrs []attribute.KeyValue) (context.Context, trace.Span) {
	name := r.methodOf(h)
	if name == otherMethod {
		name = "HTTP"
	}
	if route := req.FullPattern(); route != "" {
		name += " " + route
	}
	opts := []trace.SpanStartOption{
		trace.WithSpanKind(trace.SpanKindServer),
		trace.WithAttributes(attrs...),
		trace.WithAttributes(r.clientAttributes(req, h)...),
	}
	ctx := r.Propagator.Extract(req.Context(), propagation.HeaderCarrier(h.Header))
	if r.Public {
		if link := trace.LinkFromContext(ctx); link.SpanContext.IsValid() {
			opts = append(opts, trace.WithLinks(link))
		}
		ctx, opts = req.Context(), append(opts, trace.WithNewRoot())
	}
	return r.tracer.Start(ctx, name, opts...)
}

// endSpan returns the attributes of the outcome, which the metrics have too. A
// 4xx is the client's error, and leaves a server's span unmarked.
func endSpan(span trace.Span, out framework.Outcome) []attribute.KeyValue {
	attrs := []attribute.KeyValue{semconv.HTTPResponseStatusCode(out.Status)}
	switch {
	case out.Status >= http.StatusInternalServerError:
		attrs = append(attrs, semconv.ErrorTypeKey.String(strconv.Itoa(out.Status)))
		span.SetStatus(codes.Error, "")
	case out.Err != nil:
		attrs = append(attrs, semconv.ErrorTypeKey.String("aborted"))
		span.SetStatus(codes.Error, "the answer was cut short")
	}
	span.RecordError(out.Err)
	span.SetAttributes(attrs...)
	span.End()
	return attrs
}
