package framework

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/go-playground/validator/v10"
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

// WithTrustedProxies names the proxies whose X-Forwarded-For is believed, as
// CIDR ranges or single addresses. By default there are none.
func WithTrustedProxies(cidrs ...string) Option {
	return func(a *App) {
		for _, cidr := range cidrs {
			prefix, err := netip.ParsePrefix(cidr)
			if addr, single := netip.ParseAddr(cidr); single == nil {
				prefix, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
			}
			if err != nil {
				a.mistake(fmt.Errorf("WithTrustedProxies: %q is not an address or a range; write it like 10.0.0.0/8", cidr))
				continue
			}
			a.proxies = append(a.proxies, prefix)
		}
	}
}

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

// WithShutdownTimeout sets how long Serve waits for requests in flight, and
// then again for components to stop. The default is 30 seconds.
func WithShutdownTimeout(d time.Duration) Option {
	return func(a *App) { setPositive(a, "WithShutdownTimeout", &a.shutdownTimeout, d) }
}

// WithServer adjusts the http.Server of Run and Serve, after the defaults are
// set: timeouts, protocols, or a TLSConfig with certificates to serve HTTPS.
func WithServer(adjust func(*http.Server)) Option {
	return func(a *App) { a.adjustServer = append(a.adjustServer, adjust) }
}

// WithRule adds a rule for validate tags to this app.
func WithRule(name string, rule validator.Func) Option {
	return func(a *App) { a.rules[name] = rule }
}

func setPositive[T ~int | ~int64](a *App, option string, dst *T, n T) {
	if n <= 0 {
		a.mistake(fmt.Errorf("%s: %v is not positive; leave the option out for the default of %v", option, n, *dst))
		return
	}
	*dst = n
}
