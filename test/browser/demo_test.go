package browser_test

import (
	"log/slog"
	"net/http"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework/apptest"
)

const adminToken = "the-admin-token-of-the-tests"

func demo(t *testing.T) http.Handler { return demoWith(t, books.Config{Seed: true, Inspect: true}) }

func demoWith(t *testing.T, config books.Config) http.Handler {
	t.Helper()
	config.Database, config.AdminToken = filepath.Join(t.TempDir(), "books.db"), adminToken
	config.Logger = slog.New(slog.DiscardHandler)
	app, err := books.New(t.Context(), config)
	require.NoError(t, err)
	apptest.New(t, app)
	return build(t, app)
}

func TestRequestsFromTheDemosDocsSucceed(t *testing.T) {
	b := open(t, demo(t), "/docs")
	b.await(".info .title", "Books")
	b.shoot("docs")
	b.execute("booksList", "200")
	b.await(".live-responses-table", `"title"`)
	b.execute("apiAuthorsList", "200")

	b.click(".auth-wrapper .authorize")
	b.fill(".auth-container input", adminToken)
	b.click(".auth-btn-wrapper .authorize")
	b.click(".auth-btn-wrapper .btn-done")
	b.execute("booksAdd", "201")
	b.shoot("docs-answer")
}

// With the flag -screenshots, this makes the picture of docs/inspector.md: trace-light.png.
func TestTheInspectorShowsWhoAnsweredTheDemo(t *testing.T) {
	b := open(t, demo(t), "/_gibson")
	b.trace("GET", "/books", "200 answered by books.Books.List")
	b.trace("GET", "/books?version=v1", "400 answered by version-supported")
	assert.Equal(t, []string{"version-supported"}, b.texts(".answered > .row b"))
	assert.Equal(t, []string{"books.Books.List"}, b.texts(".unreached > .row b"))
	b.await("#answer-body", "Does not support v1")
	assert.Equal(t, []string{"6 resource layers do nothing for this route"}, b.texts(".fold"))
	assert.NotContains(t, b.texts(".row b"), "bodyParser")
	assert.Contains(t, b.texts("#list a"), "POST …/reviews:destroy")
	assert.Contains(t, b.texts(".provides"), "provides requestID")
	b.do(chromedp.EmulateViewport(1280, 860), chromedp.Blur(chromedp.CSS("#target")))
	b.shoot("trace")
	b.click("article:not([hidden]) .fold")
	assert.Contains(t, b.texts(".row b"), "bodyParser")
	assert.Len(t, b.texts(".folded > .row .timing"), 6)
	b.shoot("unfolded")

	b.trace("DELETE", "/api/books/1", "401 answered by acl")
	assert.Contains(t, b.texts("article h2")[0], "/api/books:destroy")
	assert.Empty(t, b.texts(".fold"))
	b.shoot("action")

	b.do(chromedp.EmulateViewport(420, 800))
	assert.True(t, evaluate[bool](b, `document.documentElement.scrollWidth <= innerWidth`), "it fits a phone")
	b.shoot("narrow")
	b.do(chromedp.EmulateViewport(1280, 800))
	b.click("#tab-components")
	b.await("#components tr", "version-supported *books.versionSupported")
	b.shoot("components")
}
