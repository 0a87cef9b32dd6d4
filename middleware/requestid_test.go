package middleware_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func TestRequestIDKeepsOnlyAPlainID(t *testing.T) {
	seen := map[string]bool{}
	for id, kept := range map[string]bool{
		"6f1c2d3e-0b4a-4c5d-8e9f-0a1b2c3d4e5f": true,
		"Root=1-abc_d.e:f+g/h":                 true,
		strings.Repeat("a", 128):               true,
		strings.Repeat("a", 129):               false,
		"":                                     false,
		"a b":                                  false,
		"a\nlevel=ERROR":                       false,
		"<script>":                             false,
		"é":                                    false,
		"\xff":                                 false,
	} {
		got := middlewaretest.Run(t, middleware.RequestID(), stockRequest("GET", "/", "X-Request-Id", id))
		sent := got.Header.Get("X-Request-Id")
		assert.Equal(t, sent, middleware.RequestIDOf(got.Request))
		if kept {
			assert.Equal(t, id, sent)
			continue
		}
		assert.Regexp(t, `^[A-Z2-7]{26}$`, sent)
		assert.False(t, seen[sent], "IDs differ")
		seen[sent] = true
	}
}

func TestRequestIDTiesAFailureToItsLog(t *testing.T) {
	log := &stockLog{}
	h := log.app(t, "/", answering(framework.Error(errors.New("boom"))),
		middleware.RequestID(), middleware.RequestID(middleware.RequestIDHeader("X-Trace")))
	w := stockCall(h, stockRequest("GET", "/"))
	records := log.records(t, "request failed")
	require.Len(t, records, 1)
	assert.Equal(t, w.Header().Get("X-Request-Id"), records[0]["request_id"])
	assert.Equal(t, w.Header().Get("X-Trace"), records[0]["request_id"], "a second use keeps the ID")
	assert.Equal(t, 1, strings.Count(log.String(), "request_id"))
}

func TestRequestIDByName(t *testing.T) {
	got := stockRunNamed(t, middleware.RequestID(), "it(x-correlation-id)", stockRequest("GET", "/", "X-Correlation-Id", "7"))
	assert.Equal(t, "7", got.Header.Get("X-Correlation-Id"))
	assert.Empty(t, got.Header.Get("X-Request-Id"))
}
