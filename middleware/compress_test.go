package middleware_test

import (
	"bufio"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func compressText() string { return strings.Repeat("all work and no play\n", 500) }

func compressReader(t *testing.T, encoding string, body io.Reader) io.Reader {
	t.Helper()
	switch encoding {
	case "gzip":
		r, err := gzip.NewReader(body)
		require.NoError(t, err)
		r.Multistream(false) // as browsers read it
		return r
	case "zstd":
		r, err := zstd.NewReader(body, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(256<<10))
		require.NoError(t, err)
		t.Cleanup(r.Close)
		return r
	}
	return body
}

func compressDecode(t *testing.T, encoding string, body io.Reader) string {
	t.Helper()
	data, err := io.ReadAll(compressReader(t, encoding, body))
	require.NoError(t, err)
	return string(data)
}

func TestCompressNegotiates(t *testing.T) {
	m, inner := middleware.Compress(), middlewaretest.Next(framework.Text(200, compressText()))
	for accept, want := range map[string]string{
		"gzip": "gzip", "zstd": "zstd", "gzip, deflate, br, zstd": "zstd", "GZIP ; Q=0.5": "gzip", "*": "zstd",
		"zstd;q=0.4, gzip;q=0.5": "gzip", "*, zstd;q=0": "gzip", "gzip, *;q=0": "gzip", "gzip, identity": "gzip",
		"": "", "br": "", "identity": "", "gzip;q=0": "", "gzip;q=0.000, zstd;q=0": "", "*;q=0": "", "notgzip": "",
		"gzip;q=0.5, identity": "", "gzip;q=NaN": "", "gzip;q=": "", "gzip;q=9": "", ";,;": "",
	} {
		got := middlewaretest.Run(t, m, stockRequest("GET", "/", "Accept-Encoding", accept), inner)
		assert.Equal(t, want, got.Header.Get("Content-Encoding"), accept)
		assert.Equal(t, []string{"Accept-Encoding"}, got.Header["Vary"], accept)
		assert.Equal(t, strconv.Itoa(len(got.Body)), got.Header.Get("Content-Length"), accept)
		assert.Equal(t, compressText(), compressDecode(t, want, strings.NewReader(got.Body)), accept)
		assert.Equal(t, compressText(), got.Response.Body(), "outer layers see the value")
	}
	got := stockRunNamed(t, m, "it(gzip)", stockRequest("GET", "/", "Accept-Encoding", "zstd, gzip;q=0.1"), inner)
	assert.Equal(t, "gzip", got.Header.Get("Content-Encoding"))
}

func TestCompressChoosesWhatIsWorthIt(t *testing.T) {
	text := compressText()
	typed := func(contentType string) framework.Response { return framework.Bytes(200, contentType, []byte(text)) }
	file := framework.File(fstest.MapFS{"a.txt": {Data: []byte(text)}}, "a.txt")
	for name, c := range map[string]struct {
		resp         framework.Response
		ranges, want string
	}{
		"JSON":           {framework.OK(text), "", "gzip"},
		"an error":       {framework.BadRequest(text), "", "gzip"},
		"SVG":            {typed("Image/SVG+XML; charset=utf-8"), "", "gzip"},
		"NDJSON":         {typed("application/x-ndjson"), "", "gzip"},
		"a file":         {file, "", "gzip"},
		"at the minimum": {framework.Text(200, text[:1024]), "", "gzip"},
		"below it":       {framework.Text(200, text[:1023]), "", ""},
		"no content":     {framework.NoContent().WithHeader("Content-Type", "text/plain"), "", ""},
		"PNG":            {typed("image/png"), "", ""},
		"ZIP":            {typed("application/epub+zip"), "", ""},
		"unknown bytes":  {typed(""), "", ""},
		"encoded":        {typed("text/plain").WithHeader("Content-Encoding", "br"), "", "br"},
		"no-transform":   {typed("text/plain").WithHeader("Cache-Control", "public, No-Transform"), "", ""},
		"a range":        {file, "bytes=0-4999", ""},
		"two ranges":     {file, "bytes=0-1999,4000-5999", ""},
	} {
		got := middlewaretest.Run(t, middleware.Compress(), stockRequest("GET", "/", "Accept-Encoding", "gzip", "Range", c.ranges), middlewaretest.Next(c.resp))
		assert.Equal(t, c.want, got.Header.Get("Content-Encoding"), name)
		assert.Equal(t, c.want == "gzip", strings.HasPrefix(got.Body, "\x1f\x8b"), name)
	}
}

func TestCompressHEADAgreesWithGET(t *testing.T) {
	small, large := compressText(), strings.Repeat(compressText(), 110)
	files := fstest.MapFS{"small.txt": {Data: []byte(small)}, "large.txt": {Data: []byte(large)}}
	stream := func(text string) framework.Response {
		return framework.Stream("text/plain", func(_ context.Context, w io.Writer) error {
			_, err := io.WriteString(w, text)
			return err
		})
	}
	for name, c := range map[string]struct {
		resp  framework.Response
		text  string
		sized bool // HEAD has the length too
	}{
		"small":        {framework.Text(200, small), small, true},
		"large":        {framework.Text(200, large), large, false},
		"small file":   {framework.File(files, "small.txt"), small, false},
		"large file":   {framework.File(files, "large.txt"), large, false},
		"stream":       {stream(small), small, false},
		"empty stream": {stream(""), "", false},
		"sized stream": {stream(small).WithHeader("Content-Length", strconv.Itoa(len(small))), small, false},
	} {
		t.Run(name, func(t *testing.T) {
			srv := stockServe(t, stockApp(t, answering(c.resp), middleware.Compress(), middleware.Compress()))
			for _, encoding := range []string{"gzip", "zstd"} {
				get := stockFetch(t, srv, "GET", "Accept-Encoding", encoding)
				assert.True(t, c.text == compressDecode(t, encoding, get.body), "the body comes back whole, encoded once")
				assert.Empty(t, get.header["Accept-Ranges"])
				head := stockFetch(t, srv, "HEAD", "Accept-Encoding", encoding)
				if !c.sized {
					get.header.Del("Content-Length")
				}
				get.header["Date"] = head.header["Date"]
				assert.Equal(t, get.header, head.header)
			}
		})
	}
}

func TestCompressWithETagInEitherOrder(t *testing.T) {
	text := framework.Text(200, compressText())
	for name, resp := range map[string]framework.Response{
		"hashed": text, "own tag": text.WithHeader("ETag", `"v1"`),
		"file": framework.File(fstest.MapFS{"a.txt": {Data: []byte(compressText())}}, "a.txt"),
	} {
		for _, order := range [][]framework.Middleware{{middleware.Compress(), middleware.ETag()}, {middleware.ETag(), middleware.Compress()}} {
			h := stockApp(t, answering(resp), order...)
			for _, encoding := range []string{"", "gzip", "zstd"} {
				first := stockCall(h, stockRequest("GET", "/", "Accept-Encoding", encoding))
				tag := first.Header().Get("ETag")
				assert.Equal(t, compressText(), compressDecode(t, encoding, first.Body), name)
				assert.Equal(t, encoding != "" || name == "hashed", strings.HasPrefix(tag, "W/"), "%s: a strong tag is for one encoding", name)

				again := stockCall(h, stockRequest("GET", "/", "Accept-Encoding", encoding, "If-None-Match", tag))
				assert.Equal(t, 304, again.Code, name)
				assert.Zero(t, again.Body.Len(), name)
				assert.EqualValues(t, map[string][]string{"Etag": {tag}, "Vary": {"Accept-Encoding"}}, again.Header(), name)
			}
		}
	}
}

func TestCompressFlushesEachEvent(t *testing.T) {
	for _, encoding := range []string{"gzip", "zstd"} {
		t.Run(encoding, func(t *testing.T) {
			events := make(chan string, 1)
			feed := framework.Events(func(ctx context.Context, send func(framework.Event) error) error {
				for {
					select {
					case data := <-events:
						_ = send(framework.Event{Data: data})
					case <-ctx.Done():
						return nil
					}
				}
			})
			srv := stockServe(t, stockApp(t, answering(feed), middleware.Compress(), middleware.ETag()))
			reply := stockFetch(t, srv, "GET", "Accept-Encoding", encoding)
			require.Equal(t, encoding, reply.header.Get("Content-Encoding"), "the headers come before any event")
			decoded := compressReader(t, encoding, bufio.NewReader(reply.body))
			for _, data := range []string{"one", "two", "three"} {
				events <- data
				frame := make([]byte, len("data: \n\n"+data))
				_, err := io.ReadFull(decoded, frame)
				require.NoError(t, err)
				assert.Equal(t, "data: "+data+"\n\n", string(frame))
			}
		})
	}
}

func TestCompressBoundsItsStreamsAndFreesACutOne(t *testing.T) {
	fail := make(chan struct{})
	export := framework.Stream("text/csv", func(ctx context.Context, w io.Writer) error {
		_, _ = io.WriteString(w, "a,b\n")
		select {
		case <-fail:
		case <-ctx.Done():
		}
		return errors.New("disk")
	})
	finished := make(chan struct{}, 3)
	watch := framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		req.OnFinish(func(framework.Outcome) { finished <- struct{}{} })
		return next()
	})
	srv := stockServe(t, stockApp(t, answering(export), watch, middleware.Compress(middleware.CompressMaxStreams(1))))
	fetch := func() stockReply { return stockFetch(t, srv, "GET", "Accept-Encoding", "gzip") }

	first, second := fetch(), fetch()
	assert.Equal(t, "gzip", first.header.Get("Content-Encoding"))
	assert.Empty(t, second.header.Get("Content-Encoding"))

	close(fail)
	_, err := io.ReadAll(compressReader(t, "gzip", first.body))
	require.ErrorIs(t, err, io.ErrUnexpectedEOF, "a broken body has no clean end")
	for range 2 {
		select {
		case <-finished:
		case <-time.After(testkit.Patience):
			t.Fatal("a stream did not end")
		}
	}
	assert.Equal(t, "gzip", fetch().header.Get("Content-Encoding"))
}

func TestCompressKeepsParallelAnswersApart(t *testing.T) {
	h := stockApp(t, func(req *framework.Request) framework.Response {
		text := strings.Repeat(req.Query("n")+" ", 1000)
		if len(req.Query("n")) == 2 {
			return framework.Reader("text/plain", strings.NewReader(text))
		}
		return framework.Text(200, text)
	}, middleware.Compress())
	var wg sync.WaitGroup
	for worker := range 4 {
		wg.Go(func() {
			for i := range 20 {
				n, encoding := strconv.Itoa(worker+i*9), []string{"gzip", "zstd"}[i%2]
				w := stockCall(h, stockRequest("GET", "/?n="+n, "Accept-Encoding", encoding))
				assert.Equal(t, strings.Repeat(n+" ", 1000), compressDecode(t, encoding, w.Body))
			}
		})
	}
	wg.Wait()
}
