// Package telemetry records OpenTelemetry traces and metrics for each request.
//
//	app.Use(telemetry.New(telemetry.Options{TracerProvider: traces, MeterProvider: metrics}))
//
// Each request gets a server span named by its route, such as "GET /books/:id",
// that continues the caller's trace and lasts until the last byte. Handlers find
// it in Request.Context. The metrics are those of the HTTP semantic conventions:
//
//	http.server.request.duration
//	http.server.active_requests
//	http.server.request.body.size
//	http.server.response.body.size
//
// A client cannot add series to them: their attributes are the route's pattern,
// the status, the scheme, the protocol's version and a method from a fixed list.
// The query is never recorded, and of the headers only Host and User-Agent are.
package telemetry
