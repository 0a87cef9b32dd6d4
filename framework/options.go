package framework

import (
	"fmt"
	"log/slog"
)

// Option configures an App in [New]. Build reports a bad value.
type Option func(*App)

// Limits bounds what a client may send.
type Limits struct {
	Body      int64 // bytes; 4 MiB unless [WithBodyLimit] says otherwise
	Multipart int64 // bytes of a multipart body; 32 MiB unless [WithMultipartLimit] does
	JSONDepth int   // levels; 128 unless [WithJSONDepthLimit] does
	Params    int   // parameters of a query or form; 1,000 unless [WithParamLimit] does
}

// WithLogger sets the logger for errors and warnings. The default is slog's.
func WithLogger(l *slog.Logger) Option { return func(a *App) { a.logger = l } }

// WithBodyLimit sets the size in bytes past which a body is a 413.
func WithBodyLimit(n int64) Option {
	return func(a *App) { setPositive(a, "WithBodyLimit", &a.limits.Body, n) }
}

// WithMultipartLimit sets the size in bytes past which a multipart body is a 413.
func WithMultipartLimit(n int64) Option {
	return func(a *App) { setPositive(a, "WithMultipartLimit", &a.limits.Multipart, n) }
}

// WithJSONDepthLimit sets the nesting past which a JSON body is a 400.
func WithJSONDepthLimit(n int) Option {
	return func(a *App) { setPositive(a, "WithJSONDepthLimit", &a.limits.JSONDepth, n) }
}

// WithParamLimit sets the number of parameters past which a query or form is a 400.
func WithParamLimit(n int) Option {
	return func(a *App) { setPositive(a, "WithParamLimit", &a.limits.Params, n) }
}

func setPositive[T ~int | ~int64](a *App, option string, dst *T, n T) {
	if n <= 0 {
		a.mistake(fmt.Errorf("%s: %v is not positive; leave the option out for the default of %v", option, n, *dst))
		return
	}
	*dst = n
}
