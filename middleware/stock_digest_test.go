package middleware_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

var digestNames = []string{"Content-Digest", "Repr-Digest", "Digest", "Content-Md5"}

func withDigests(resp framework.Response) framework.Response {
	for _, name := range digestNames {
		resp = resp.WithHeader(name, "sha-256=:a:")
	}
	return resp
}

func digestsIn(h http.Header) (found []string) {
	for _, name := range digestNames {
		if h.Get(name) != "" {
			found = append(found, name)
		}
	}
	return found
}

func TestADigestGoesOnlyWithTheBytesThatItIsOf(t *testing.T) {
	long := answering(withDigests(framework.Text(200, compressText())))
	for name, c := range map[string]struct {
		h                   framework.Handler
		accept, ifNoneMatch string
		want                []string
	}{
		"not asked to compress": {long, "", "", digestNames},
		"too small to compress": {answering(withDigests(framework.Text(200, "a"))), "gzip", "", digestNames},
		"compressed":            {long, "gzip", "", nil},
		"not modified":          {long, "", "*", digestNames[1:]},
		"cached compressed":     {long, "zstd", "*", nil},
		"a compressed stream": {func(*framework.Request) framework.Response {
			return withDigests(framework.Reader("text/plain", io.MultiReader(strings.NewReader(compressText()))))
		}, "gzip", "", nil},
		"timed out": {func(req *framework.Request) framework.Response {
			<-req.Context().Done()
			return long(req)
		}, "", "", nil},
	} {
		limit := time.Hour
		if name == "timed out" {
			limit = time.Millisecond
		}
		app := stockApp(t, c.h, middleware.Compress(), middleware.ETag(), middleware.Timeout(limit))
		w := stockCall(app, stockRequest("GET", "/", "Accept-Encoding", c.accept, "If-None-Match", c.ifNoneMatch))
		assert.Equal(t, c.want, digestsIn(w.Header()), name)
	}
}

func TestCompressDropsADigestInATrailer(t *testing.T) {
	srv := stockServe(t, stockApp(t, middleware.HTTPHandler(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain")
		w.Header().Set("Trailer", "Content-Digest")
		_, _ = io.WriteString(w, compressText())
		w.(http.Flusher).Flush()
		w.Header().Set("Content-Digest", "sha-256=:a:")
		w.Header().Set(http.TrailerPrefix+"Repr-Digest", "sha-256=:a:")
	})), middleware.Compress()))

	for accept, want := range map[string][]string{"identity": digestNames[:2], "gzip": nil} {
		r, err := http.NewRequestWithContext(t.Context(), "GET", srv.URL, nil)
		require.NoError(t, err)
		r.Header.Set("Accept-Encoding", accept)
		resp, err := srv.Client().Do(r)
		require.NoError(t, err)
		_, err = io.Copy(io.Discard, resp.Body)
		require.NoError(t, err)
		require.NoError(t, resp.Body.Close())
		assert.Equal(t, want, digestsIn(resp.Trailer), accept)
	}
}
