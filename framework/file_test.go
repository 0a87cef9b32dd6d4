package framework_test

import (
	"errors"
	"html/template"
	"io"
	"io/fs"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
)

func TestFileHonoursRangesAndConditions(t *testing.T) {
	modified := time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC)
	fsys := fstest.MapFS{"a.txt": {Data: []byte("0123456789"), ModTime: modified}}
	streamOverBoth(t, func(t *testing.T, rig *streamRig) {
		rig.serve(answer(framework.File(fsys, "a.txt").WithHeader("X-Kept", "1").WithHeader("Cache-Control", "max-age=60")))
		head := rig.open("HEAD")
		assert.EqualValues(t, 10, head.ContentLength)
		assert.Equal(t, framework.Outcome{Status: 200}, rig.outcome())
		tag := head.Header.Get("Etag")

		for _, c := range []struct {
			header       []string
			status       int
			body, ranged string
		}{
			{nil, 200, "0123456789", ""},
			{[]string{"Range", "bytes=2-4"}, 206, "234", "bytes 2-4/10"},
			{[]string{"Range", "bytes=-2"}, 206, "89", "bytes 8-9/10"},
			{[]string{"Range", "bytes=0-1,8-9"}, 206, "Content-Range: bytes 8-9/10", ""},
			{[]string{"Range", "bytes=2-4", "If-Range", tag}, 206, "234", "bytes 2-4/10"},
			{[]string{"Range", "bytes=2-4", "If-Range", `"old"`}, 200, "0123456789", ""},
			{[]string{"If-None-Match", tag}, 304, "", ""},
			{[]string{"If-Modified-Since", modified.Format(http.TimeFormat)}, 304, "", ""},
			{[]string{"Range", "bytes=20-"}, 416, `"status":416`, "bytes */10"},
			{[]string{"Range", "bytes=-0"}, 416, `"status":416`, "bytes */10"},
			{[]string{"Range", "bytes=4-2"}, 416, `"status":416`, "bytes */10"},
			{[]string{"Range", "bytes=-0, 2-4"}, 206, "234", "bytes 2-4/10"},
			{[]string{"Range", "Bytes=8-99999999999999999999"}, 206, "89", "bytes 8-9/10"},
			{[]string{"Range", "items=0-1"}, 200, "0123456789", ""},
			{[]string{"Range", "bytes=20-", "If-Range", `"old"`}, 200, "0123456789", ""},
			{[]string{"Range", "bytes=2-4", "If-Range", "W/" + tag}, 200, "0123456789", ""},
			{[]string{"Range", "bytes=2-4", "If-Range", modified.Format(http.TimeFormat)}, 206, "234", "bytes 2-4/10"},
			{[]string{"Range", "bytes=20-", "If-None-Match", tag}, 304, "", ""},
			{[]string{"If-Match", `"old"`}, 412, `"status":412`, ""},
		} {
			resp := rig.open("GET", c.header...)
			body := testkit.Rest(t, resp.Body)
			assert.Equal(t, c.status, resp.StatusCode, c.header)
			assert.Contains(t, body, c.body, c.header)
			assert.Equal(t, c.ranged, resp.Header.Get("Content-Range"), c.header)
			assert.Equal(t, "1", resp.Header.Get("X-Kept"), c.header)
			assert.Equal(t, c.status >= 400, resp.Header.Get("Content-Type") == "application/problem+json", c.header)
			assert.Equal(t, c.status >= 400, resp.Header.Get("Cache-Control") == "", c.header)
			assert.Equal(t, framework.Outcome{Status: c.status, Bytes: int64(len(body))}, rig.outcome(), c.header)
		}
	})
}

func TestFileFollowsRFC9110ForOtherMethodsListsAndTimes(t *testing.T) {
	const tag, stated = `"v1"`, "Wed, 01 May 2024 00:00:00 GMT"
	fsys := fstest.MapFS{"a": {Data: []byte("0123456789")}, "empty": {}, "future": {ModTime: time.Now().Add(time.Hour)}}
	app, _ := newApp()
	app.Handle(framework.AnyMethod, "/a", answer(framework.File(fsys, "a").
		WithHeader("ETag", tag).WithHeader("Last-Modified", stated).WithHeader("Content-Digest", "sha-256=:x:")))
	app.Handle("GET", "/*f", framework.Static(fsys, "f"))
	h := mustBuild(t, app)
	for _, c := range []struct {
		method, path string
		header       []string
		status       int
	}{
		{"POST", "/a", []string{"Range", "bytes=0-1"}, 200},
		{"HEAD", "/a", []string{"Range", "bytes=20-"}, 200},
		{"GET", "/empty", []string{"Range", "bytes=-5"}, 200},
		{"GET", "/a", []string{"Range", "bytes=0-0" + strings.Repeat(",20-", 100)}, 200},
		{"GET", "/a", []string{"If-None-Match", `"v0"`, "If-None-Match", tag}, 304},
		{"GET", "/a", []string{"If-Match", `"v0"`, "If-Match", tag}, 200},
		{"GET", "/a", []string{"If-Modified-Since", stated}, 304},
		{"GET", "/a", []string{"If-Modified-Since", stated, "If-Modified-Since", stated}, 200},
		{"GET", "/a", []string{"If-Unmodified-Since", "Tue, 30 Apr 2024 00:00:00 GMT"}, 412},
		{"POST", "/a", []string{"If-None-Match", tag}, 412},
		{"PUT", "/a", []string{"If-Match", `"v0"`}, 200},
		{"OPTIONS", "/a", []string{"If-None-Match", "*"}, 200},
	} {
		assert.Equal(t, c.status, call(h, c.method, c.path, "", c.header...).Code, c)
	}
	assert.Empty(t, call(h, "GET", "/a", "", "Range", "bytes=0-1").Header().Get("Content-Digest"))
	modified, err := http.ParseTime(call(h, "GET", "/future", "").Header().Get("Last-Modified"))
	require.NoError(t, err)
	assert.False(t, modified.After(time.Now()))
}

func TestFileWithNoTrueTimeIsTaggedByContent(t *testing.T) {
	for _, modified := range []time.Time{{}, time.Unix(0, 0), time.Unix(1, 0)} {
		fsys := fstest.MapFS{"a.txt": {Data: []byte("old"), ModTime: modified}}
		app, _ := newApp()
		app.Handle("GET", "/*f", framework.Static(fsys, "f"))
		h := mustBuild(t, app)
		tag := call(h, "GET", "/a.txt", "").Header().Get("Etag")
		assert.Equal(t, 304, call(h, "GET", "/a.txt", "", "If-None-Match", tag).Code)
		fsys["a.txt"].Data = []byte("new")
		assert.Equal(t, "new", call(h, "GET", "/a.txt", "", "If-None-Match", tag).Body.String())
	}
}

func TestFileUnderAnotherStatusIsSentWhole(t *testing.T) {
	app, _ := newApp()
	app.Handle("GET", "/", answer(framework.File(fstest.MapFS{"404.html": {Data: []byte("<p>lost")}}, "404.html").WithStatus(404)))
	w := call(mustBuild(t, app), "GET", "/", "", "Range", "bytes=0-1")
	assert.Equal(t, 404, w.Code)
	assert.Equal(t, "<p>lost", w.Body.String())
	assert.Equal(t, "text/html; charset=utf-8", w.Header().Get("Content-Type"))
}

func TestStaticCannotBeLeft(t *testing.T) {
	dir := t.TempDir()
	public := filepath.Join(dir, "public")
	for name, content := range map[string]string{
		"private.txt": "hidden", "public/.env": "hidden", "public/bare/a.txt": "a", "public/index.html": "home",
		"public/docs/index.html": "docs", "public/é +%.txt": "odd", "public/.well-known/x": "known", "public/upload": "<html>",
	} {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	for name, target := range map[string]string{
		"up": "..", "out.txt": "../private.txt", "abs.txt": filepath.Join(dir, "private.txt"), "loop": "loop",
		"in.txt": "docs/../bare/a.txt", "docs/root": "..", "twice.txt": "docs/root/../private.txt",
	} {
		require.NoError(t, os.Symlink(target, filepath.Join(public, name)))
	}
	root, err := os.OpenRoot(public)
	require.NoError(t, err)
	defer root.Close()
	sub, err := fs.Sub(os.DirFS(dir), "public")
	require.NoError(t, err)

	for name, fsys := range map[string]fs.FS{"DirFS": os.DirFS(public), "Root": root.FS(), "Sub": sub} {
		t.Run(name, func(t *testing.T) {
			app, log := newApp()
			app.Handle("GET", "/s/*f", framework.Static(fsys, "f"))
			app.Handle("GET", "/named", func(req *framework.Request) framework.Response { return framework.File(fsys, req.Query("n")) })
			h := mustBuild(t, app)
			for target, want := range map[string]string{
				"/s/": "home", "/s/docs/": "docs", "/s/bare/a.txt": "a", "/s/in.txt": "a", "/s/docs/root/bare/a.txt": "a",
				"/s/%C3%A9%20+%25.txt": "odd", "/s/.well-known/x": "known", "/named?n=bare/a.txt": "a",
			} {
				assert.Equal(t, want, call(h, "GET", target, "").Body.String(), target)
			}
			for _, target := range []string{
				"/s/../private.txt", "/s/%2e%2e/private.txt", "/s/..%2Fprivate.txt", "/s/..%5Cprivate.txt", "/s/.env", "/s/%2Eenv",
				"/s/up/private.txt", "/s/out.txt", "/s/abs.txt", "/s/twice.txt", "/s/loop", "/s/bare/", "/s/bare/a.txt/x", "/s/a%00",
				"/s/%FF", "/s/" + strings.Repeat("n", 300), "/named?n=../private.txt", "/named?n=" + filepath.Join(dir, "private.txt"),
				"/named?n=out.txt", "/named?n=bare", "/named?n=.", "/named",
			} {
				assert.Equal(t, 404, call(h, "GET", target, "").Code, target)
			}
			assert.Equal(t, "./docs/?a=1", call(h, "GET", "/s/docs?a=1", "").Header().Get("Location"))
			assert.Equal(t, "./s/", call(h, "GET", "/s", "").Header().Get("Location"))
			assert.Equal(t, "application/octet-stream", call(h, "GET", "/s/upload", "").Header().Get("Content-Type"))
			assert.Empty(t, log.String())
		})
	}
}

// faultyFS has files that end after four bytes, with err.
type faultyFS struct {
	fs.FS
	err error
}

func (f faultyFS) Open(name string) (fs.File, error) {
	file, err := f.FS.Open(name)
	return &faultyFile{File: file, Seeker: file.(io.Seeker), err: f.err}, err
}

type faultyFile struct {
	fs.File
	io.Seeker
	err  error
	read bool
}

func (f *faultyFile) Read(p []byte) (int, error) {
	if f.read {
		return 0, f.err
	}
	f.read = true
	return f.File.Read(p[:4])
}

func TestFileThatFailsOrShrinksIsCutAndLogged(t *testing.T) {
	for _, failure := range []error{errors.New("bad sector"), io.EOF} {
		streamOverBoth(t, func(t *testing.T, rig *streamRig) {
			fsys := faultyFS{fstest.MapFS{"a.txt": {Data: []byte("0123456789"), ModTime: time.Now()}}, failure}
			rig.serve(answer(framework.File(fsys, "a.txt")))
			resp, err := rig.client.Get(rig.url)
			if err == nil {
				defer resp.Body.Close()
				_, err = io.ReadAll(resp.Body)
			}
			assert.Error(t, err)
			assert.ErrorContains(t, rig.outcome().Err, "reading a.txt")
			assert.Contains(t, rig.log.String(), failure.Error())
		})
	}
}

func TestFileThatVanishesBeforeItIsSentIs404(t *testing.T) {
	fsys := fstest.MapFS{"a.txt": {}}
	app, _ := newApp()
	app.Handle("GET", "/", answer(framework.File(fsys, "a.txt")))
	delete(fsys, "a.txt")
	requireProblem(t, call(mustBuild(t, app), "GET", "/", ""), 404)
}

func TestDownloadNamesSurviveTheWire(t *testing.T) {
	rig := newStreamRig(t, false)
	fsys := fstest.MapFS{"a.txt": {Data: []byte("a")}}
	rig.serve(func(req *framework.Request) framework.Response {
		return framework.File(fsys, "a.txt").AsDownload(req.Query("name"))
	})
	base := rig.url
	for _, name := range []string{"plain.txt", "résumé 2024.pdf", "报告.csv", `a"b\c;d=e.txt`, "50%25+1*'.txt", "a\r\nX-Extra: 1"} {
		rig.url = base + "?name=" + template.URLQueryEscaper(name)
		resp := rig.open("GET")
		value := resp.Header.Get("Content-Disposition")
		kind, params, err := mime.ParseMediaType(value)
		require.NoError(t, err, value)
		assert.Equal(t, "attachment", kind)
		assert.Equal(t, name, params["filename"])
		assert.Regexp(t, `^[ -~]+$`, value)
		assert.Empty(t, resp.Header.Get("X-Extra"))
	}
}

func TestPageEscapesItsDataAndFailsWhole(t *testing.T) {
	page := template.Must(template.New("page").Parse(`<p>{{.Name}}</p>`))
	app, log := newApp()
	app.Handle("GET", "/", answer(framework.HTML(200, page, "", map[string]string{"Name": "<b>"})))
	app.Handle("GET", "/broken", answer(framework.HTML(200, page, "page", 7)))
	h := mustBuild(t, app)
	w := call(h, "GET", "/", "")
	assert.Equal(t, "<p>&lt;b&gt;</p>", w.Body.String())
	assert.Equal(t, "text/html; charset=utf-8", w.Header().Get("Content-Type"))
	requireProblem(t, call(h, "GET", "/broken", ""), 500)
	assert.Contains(t, log.String(), "Name")
}
