package browser_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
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
	b.execute("getApiAuthors", "200")

	b.click(".auth-wrapper .authorize")
	b.fill(".auth-container input", adminToken)
	b.click(".auth-btn-wrapper .authorize")
	b.click(".auth-btn-wrapper .btn-done")
	b.execute("booksCreate", "201")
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

func asAdmin(t *testing.T, h http.Handler, method, path, body string) {
	t.Helper()
	r, w := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	r.Header.Set("Authorization", "Bearer "+adminToken)
	r.Header.Set("Content-Type", "application/json")
	h.ServeHTTP(w, r)
	require.Less(t, w.Code, 300, w.Body.String())
}

// tabTo presses Tab until the focus is on what the selector matches.
func (b *tab) tabTo(selector string) {
	b.t.Helper()
	for presses := 0; !b.hasFocus(selector); presses++ {
		require.Less(b.t, presses, 40, "Tab never reaches %s", selector)
		b.press(kb.Tab)
	}
}

func (b *tab) hasFocus(selector string) bool {
	return evaluate[bool](b, fmt.Sprintf("document.activeElement.matches(%q)", selector))
}

// With the flag -screenshots, this makes the picture docs/demo.png: shelf-light.png.
func TestThePageWorksByKeyboardAlone(t *testing.T) {
	h := demo(t)
	asAdmin(t, h, "POST", "/api/reviews", `[{"bookId":1,"rating":5},{"bookId":1,"rating":4},{"bookId":3,"rating":5},{"bookId":5,"rating":4},
		{"bookId":7,"rating":3},{"bookId":7,"rating":4},{"bookId":7,"rating":4},{"bookId":11,"rating":5,"body":"Long, and worth it."}]`)
	asAdmin(t, h, "PUT", "/api/books/11", `{"tags":[{"name":"history"},{"name":"family"}]}`)
	b := open(t, h, "/")
	b.await("#position", "12 books · page 1 of 2")
	assert.Equal(t, "O The Odyssey Homer · 700 BC ★ 4.5 (2)", b.texts("#books li")[0])
	assert.Equal(t, []string{"Books.List answered"}, b.texts(".answered"))
	assert.Equal(t, []string{"/docs", "/_gibson"}, evaluate[[]string](b, `[...document.querySelectorAll("aside a")].map((a) => a.pathname)`))
	b.do(chromedp.EmulateViewport(1200, 810))
	b.shoot("shelf")

	b.tabTo("#next")
	b.press(kb.Enter)
	b.await("#position", "page 2 of 2")
	b.press(kb.Enter) // there is no third
	assert.Equal(t, "#page=2", evaluate[string](b, "location.hash"))

	b.tabTo("#v1")
	b.press(" ")
	b.await("#problem", "Does not support v1")
	assert.Equal(t, []string{"version-supported answered", "Books.List never ran"}, b.texts("#chain li"))
	assert.Equal(t, []string{"GET /books?page=2&perPage=8&version=v1 400"}, b.texts("#exchange p"))
	assert.Empty(t, b.texts("#books li"))
	b.shoot("version")
	b.tabTo("#retry")
	b.await("#retry", "Switch off version=v1")
	b.press(kb.Enter)
	b.await("#books", "Dracula")

	b.press("AND p")
	b.await("#position", "2 books · page 1 of 1")
	b.tabTo("#book-11")
	b.press(kb.Enter)
	b.await("#book h2", "War and Peace")
	assert.True(t, b.hasFocus("#book h2"))
	assert.Equal(t, []string{"family", "history"}, b.texts("#tags li"))

	b.tabTo("#join")
	b.press(kb.Enter)
	b.press("reader" + kb.Tab + "long enough")
	b.shoot("sign-up")
	b.press(kb.Enter)
	b.await("#username", "reader")
	b.until(`document.activeElement.matches("#review input")`)
	b.press(kb.ArrowRight + kb.ArrowRight + kb.ArrowRight + kb.Tab + "More peace, please." + kb.Tab)
	b.shoot("reviewing")
	b.press(kb.Enter)
	b.await("#book .rating", "★ 4.5 (2)")
	assert.Equal(t, []string{"★★★★☆ by you More peace, please.", "★★★★★ by the editors Long, and worth it."}, b.texts("#reviews li"))

	b.await("#done", "Saved.")
	assert.True(t, b.hasFocus("#post"))
	b.shoot("reviewed")

	b.tabTo("#review textarea")
	b.press(kb.End + " And less war." + kb.Tab + kb.Enter)
	b.await("#reviews", "More peace, please. And less war.")
	b.tabTo("#remove")
	b.press(kb.Enter)
	b.await("#done", "Removed.")
	assert.Equal(t, []string{"★ 5.0 (1)"}, b.texts("#book .rating"))

	b.tabTo("#back")
	b.press(kb.Enter)
	b.await("#book-11", "★ 5.0 (1)")
	assert.True(t, b.hasFocus("#book-11"))
	b.tabTo("#sign-out")
	b.press(kb.Enter)
	b.await("#sign-up", "Sign up")
}

func TestThePageKeepsTextAsTextAndFitsAPhone(t *testing.T) {
	const markup = "<script>alert(1)</script><img src=x onerror=alert(2)>"
	long := strings.Repeat("W", 100)
	h := demo(t)
	asAdmin(t, h, "PATCH", "/books/2", fmt.Sprintf(`{"title":%q,"author":%[1]q}`, markup))
	asAdmin(t, h, "PUT", "/api/books/2", fmt.Sprintf(`{"tags":[{"name":%q},{"name":%q}]}`, markup, long))
	asAdmin(t, h, "PATCH", "/books/8", fmt.Sprintf(`{"title":%q}`, long))
	b := open(t, h, "/")
	fits := func(name string) {
		b.do(chromedp.EmulateViewport(320, 640))
		assert.True(t, evaluate[bool](b, `document.documentElement.scrollWidth <= innerWidth`), name)
		assert.True(t, evaluate[bool](b, `document.scripts.length === 1 && document.images.length === 0`), name)
		b.do(chromedp.EmulateViewport(390, 844))
		b.shoot("phone-" + name)
	}
	b.await("#book-2", markup+" "+markup)
	fits("shelf")
	b.fill("#q", "<b>")
	b.await("#no-books", "No title has “<b>” in it.")

	b.visit("/#book=2")
	b.await("#book h2", markup)
	b.await("#tags", markup)
	b.click("#join")
	b.press(markup + kb.Tab + "long enough")
	fits("sign-up")
	b.press(kb.Enter)
	b.await("#username", markup)
	b.until(`!document.querySelector("#door").open`)
	b.click(`#review [value="2"]`)
	b.fill("#review textarea", markup)
	b.click("#post")
	b.await("#reviews", "★★☆☆☆ by you "+markup)
	fits("book")
}

func TestThePageSaysWhenItIsLoadingEmptyOrRefused(t *testing.T) {
	h := demoWith(t, books.Config{})
	var down atomic.Bool
	held := make(chan struct{})
	b := open(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/books" {
			select {
			case <-held:
			case <-r.Context().Done():
			}
		}
		if down.Load() {
			panic(http.ErrAbortHandler)
		}
		h.ServeHTTP(w, r)
	}), "/")
	b.await("#loading", "Loading…")
	close(held)
	b.await("#no-books", "There are no books yet")
	assert.Equal(t, []string{"API documentation"}, b.texts("aside a"), "there is no inspector to link to")
	b.shoot("empty")

	b.visit("/#book=1")
	b.await("#problem", "there is no book 1")
	down.Store(true)
	b.click("#retry")
	b.await("#problem", "The server cannot be reached.")
	down.Store(false)
	asAdmin(t, h, "POST", "/api/books", `{"title":"Beowulf"}`)
	b.click("#retry")
	b.await("#book", "Beowulf No author")
	b.await("#reviews-note", "No reviews yet.")

	b.click("#sign-in")
	b.press("reader" + kb.Tab + "long enough" + kb.Enter)
	b.await("#credentials", "the account or the password is wrong")
	b.click("#other-door")
	b.click("#enter")
	b.await("#username", "reader")

	b.until(`!document.querySelector("#door").open`)

	// A session that ends does not take the draft with it.
	assert.Equal(t, 200, evaluate[int](b, signOutBehindThePage))
	b.click(`#review [value="5"]`)
	b.fill("#review textarea", "Monstrous")
	b.click("#post")
	b.await("#credentials", "Your session has ended")
	b.press("reader" + kb.Tab + "long enough" + kb.Enter)
	b.await("#username", "reader")
	b.until(`!document.querySelector("#door").open`)
	b.click("#post")
	b.await("#reviews", "Monstrous")

	b.visit("/#page=9")
	b.await("#position", "1 book · page 1 of 1")
}

const signOutBehindThePage = `(() => {
	const request = new XMLHttpRequest();
	request.open("POST", "/api/auth:signOut", false);
	request.setRequestHeader("Authorization", "Bearer " + JSON.parse(localStorage.session).token);
	request.send();
	return request.status;
})()`
