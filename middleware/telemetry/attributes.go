package telemetry

import (
	"net/http"
	"net/url"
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

func methodOf(h *http.Request) string {
	switch h.Method {
	case http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete,
		http.MethodOptions, http.MethodConnect, http.MethodTrace, "QUERY":
		return h.Method
	}
	return otherMethod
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
func clientAttributes(req *framework.Request, h *http.Request, omitPath bool) []attribute.KeyValue {
	host := url.URL{Host: h.Host}
	attrs := []attribute.KeyValue{semconv.ClientAddress(req.ClientIP()), semconv.ServerAddress(clip(host.Hostname()))}
	if port, err := strconv.Atoi(host.Port()); err == nil {
		attrs = append(attrs, semconv.ServerPort(port))
	}
	if !omitPath {
		attrs = append(attrs, semconv.URLPath(clip(h.URL.EscapedPath())))
	}
	if agent := h.UserAgent(); agent != "" {
		attrs = append(attrs, semconv.UserAgentOriginal(clip(agent)))
	}
	if methodOf(h) == otherMethod {
		attrs = append(attrs, semconv.HTTPRequestMethodOriginal(clip(h.Method)))
	}
	return attrs
}

// clip also drops invalid UTF-8, for which an exporter refuses a whole batch.
func clip(s string) string { return strings.ToValidUTF8(s[:min(len(s), maxText)], "") }
