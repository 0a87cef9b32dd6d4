package middleware

import (
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/gibson/gibson/framework"
)

// accessLogMaxMethod bounds the one piece of the client's text in a record.
const accessLogMaxMethod = 24

// AccessLogOption configures [AccessLog].
type AccessLogOption func(*accessLog)

// AccessLogTo writes the records to l in place of the app's logger.
func AccessLogTo(l *slog.Logger) AccessLogOption {
	return func(a *accessLog) { a.logger = l }
}

// AccessLogSkip leaves out the routes with these patterns, such as "/healthz",
// unless they answer with a 5xx.
func AccessLogSkip(patterns ...string) AccessLogOption {
	return func(a *accessLog) { a.skip = slices.Concat(a.skip, patterns) }
}

// AccessLog logs one record, "request", after the last byte of each answer:
// method, route, status, duration, bytes and ip, with aborted if the answer was
// cut short. The route is its pattern, such as /books/:id. No path, query or
// header is logged, as any of them may hold a secret.
//
// The level is Info, and Error for a 5xx. By name it takes a level in place of
// Info: "access-log(debug)".
func AccessLog(opts ...AccessLogOption) framework.Middleware {
	return stockOptions(accessLog{level: slog.LevelInfo}, opts).middleware()
}

type accessLog struct {
	logger *slog.Logger
	skip   []string
	level  slog.Level
}

func (a accessLog) middleware() framework.Middleware {
	return &stock{
		info:    framework.Info{Name: "access-log", Outermost: true},
		resolve: a.resolve,
		withArgs: func(args []string) (framework.Middleware, error) {
			named := a
			if len(args) != 1 || named.level.UnmarshalText([]byte(args[0])) != nil {
				return nil, stockArgsError(args, "one level: debug, info, warn or error")
			}
			return named.middleware(), nil
		},
	}
}

func (a *accessLog) resolve(req *framework.Request, next framework.Next) framework.Response {
	if req.IsRepeat() { // a run of a live answer
		return next()
	}
	start := time.Now()
	req.OnFinish(func(out framework.Outcome) { a.record(req, out, time.Since(start)) })
	return next()
}

func (a *accessLog) record(req *framework.Request, out framework.Outcome, took time.Duration) {
	level, failed := a.level, out.Status >= http.StatusInternalServerError
	if failed {
		level = slog.LevelError
	} else if slices.Contains(a.skip, req.Pattern()) {
		return
	}
	logger := a.logger
	if logger == nil {
		logger = req.Logger()
	}
	if !logger.Enabled(req.Context(), level) {
		return
	}
	method := req.Method()
	attrs := append(make([]slog.Attr, 0, 8),
		slog.String("method", method[:min(len(method), accessLogMaxMethod)]),
		slog.String("route", req.Pattern()),
		slog.Int("status", out.Status),
		slog.Duration("duration", took),
		slog.Int64("bytes", out.Bytes),
		slog.String("ip", req.ClientIP()))
	if out.Err != nil && !failed {
		attrs = append(attrs, slog.Bool("aborted", true))
	}
	if id := RequestIDOf(req); id != "" && a.logger != nil { // the request's logger has it already
		attrs = append(attrs, slog.String("request_id", id))
	}
	logger.LogAttrs(req.Context(), level, "request", attrs...)
}
