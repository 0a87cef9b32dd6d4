package telemetry

import (
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"

	"github.com/gibson/gibson/framework"
)

const (
	otherMethod = "_OTHER"
	// maxText bounds, in bytes, each piece of the client's text in a span.
	maxText = 256
)

// knownMethods are the only ones that are recorded by name, so that a client cannot add series.
// OpenTelemetry's conventions let a variable replace the list.
func knownMethods() []string {
	if named := strings.Fields(strings.ReplaceAll(os.Getenv("OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS"), ",", " ")); len(named) > 0 {
		return named
	}
	return []string{
		http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete,
		http.MethodOptions, http.MethodConnect, http.MethodTrace, "QUERY",
	}
}

func (r *recorder) methodOf(h *http.Request) string {
	if slices.Contains(r.methods, h.Method) {
		return h.Method
	}
	return otherMethod
}

// pathOf hides what follows the name of a resource whose keys are secrets, as in shares/KEY and shares:get/KEY.
func (r *recorder) pathOf(h *http.Request) string {
	path, secret := h.URL.EscapedPath(), r.secretKeys.All()
	if len(secret) == 0 {
		return path
	}
	segments, hide := strings.Split(path, "/"), false
	for i, segment := range segments {
		if hide && segment != "" {
			segments[i] = "REDACTED"
		}
		decoded, _ := url.PathUnescape(segment) // EscapedPath is well formed
		name, _, _ := strings.Cut(decoded, ":")
		hide = slices.Contains(secret, name) || hide && segment == ""
	}
	return strings.Join(segments, "/")
}

func versionOf(h *http.Request) string {
	switch {
	case h.ProtoMajor == 3:
		return "3"
	case h.ProtoMajor == 2:
		return "2"
	case h.ProtoMinor == 0:
		return "1.0"
	}
	return "1.1"
}

// clientAttributes are those that a client chooses freely, so spans have them
// and metrics do not.
func (r *recorder) clientAttributes(req *framework.Request, h *http.Request) []attribute.KeyValue {
	host := url.URL{Host: h.Host}
	attrs := []attribute.KeyValue{semconv.ClientAddress(req.ClientIP()), semconv.ServerAddress(clip(host.Hostname()))}
	if port, err := strconv.Atoi(host.Port()); err == nil {
		attrs = append(attrs, semconv.ServerPort(port))
	}
	if !r.OmitPath {
		attrs = append(attrs, semconv.URLPath(clip(r.pathOf(h))))
	}
	if agent := h.UserAgent(); agent != "" {
		attrs = append(attrs, semconv.UserAgentOriginal(clip(agent)))
	}
	if r.methodOf(h) == otherMethod {
		attrs = append(attrs, semconv.HTTPRequestMethodOriginal(clip(h.Method)))
	}
	return attrs
}

// clip also drops invalid UTF-8, for which an exporter refuses a whole batch.
func clip(s string) string { return strings.ToValidUTF8(s[:min(len(s), maxText)], "") }
