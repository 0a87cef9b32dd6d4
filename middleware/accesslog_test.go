package middleware_test

import (
	"context"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func TestAccessLogRecordsWhatWasSent(t *testing.T) {
	file := framework.File(fstest.MapFS{"a.txt": {Data: []byte("0123456789")}}, "a.txt")
	broken := framework.Stream("text/plain", func(_ context.Context, w io.Writer) error {
		_, _ = io.WriteString(w, "part")
		return errors.New("disk")
	})
	for name, c := range map[string]struct {
		resp    framework.Response
		path    string
		route   string
		status  int
		level   string
		aborted any
	}{
		"success":          {framework.OK("hi"), "/reset/SECRET", "/reset/:token", 200, "INFO", nil},
		"no route":         {framework.OK("hi"), "/SECRET", "", 404, "INFO", nil},
		"unencodable body": {framework.OK(math.Inf(1)), "/reset/SECRET", "/reset/:token", 500, "ERROR", nil},
		"range of a file":  {file, "/reset/SECRET", "/reset/:token", 206, "INFO", nil},
		"broken stream":    {broken, "/reset/SECRET", "/reset/:token", 200, "INFO", true},
	} {
		t.Run(name, func(t *testing.T) {
			log := &stockLog{}
			h := log.app(t, "/reset/:token", answering(c.resp), middleware.AccessLog(), middleware.RequestID())
			w := stockCall(h, stockRequest("GET", c.path+"?key=SECRET", "Range", "bytes=0-3",
				"Authorization", "Bearer SECRET", "Cookie", "a=SECRET", "Referer", "/SECRET", "User-Agent", "SECRET"))

			records := log.records(t, "request")
			require.Len(t, records, 1)
			assert.Subset(t, records[0], map[string]any{
				"method": "GET", "route": c.route, "status": float64(c.status), "bytes": float64(w.Body.Len()),
				"ip": "192.0.2.1", "level": c.level, "request_id": w.Header().Get("X-Request-Id"),
			})
			assert.Equal(t, c.aborted, records[0]["aborted"])
			assert.NotContains(t, log.String(), "SECRET")
		})
	}
}

func TestAccessLogTimesAStreamToItsEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := &stockLog{}
		slow := framework.Stream("text/plain", func(context.Context, io.Writer) error {
			time.Sleep(time.Minute)
			return nil
		})
		middlewaretest.Run(t, middleware.AccessLog(), stockRequest("GET", "/"), middlewaretest.Next(slow), log.option())
		assert.Equal(t, float64(time.Minute), log.records(t, "request")[0]["duration"])
	})
}

func TestAccessLogOptions(t *testing.T) {
	log := &stockLog{}
	m := middleware.AccessLog(middleware.AccessLogTo(log.logger()), middleware.AccessLogSkip("/healthz"))
	health := middlewaretest.Pattern("/healthz")

	middlewaretest.Run(t, m, stockRequest("GET", "/healthz"), health)
	assert.Empty(t, log.String())

	middlewaretest.Run(t, m, stockRequest("GET", "/healthz"), health, middlewaretest.Next(framework.Text(503, "down")))
	stockRunNamed(t, m, "it(debug)", stockRequest(strings.Repeat("A", 5000), "/"))
	stockCall(stockApp(t, answering(framework.NoContent()), m, middleware.RequestID()), stockRequest("GET", "/", "X-Request-Id", "7"))
	records := log.records(t, "request")
	require.Len(t, records, 3)
	assert.Equal(t, "ERROR", records[0]["level"])
	assert.Equal(t, "DEBUG", records[1]["level"])
	assert.Len(t, records[1]["method"], 24)
	assert.Equal(t, "7", records[2]["request_id"])
}
