package browser_test

import (
	"context"
	"net/http"
	"os/exec"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/inspect"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/middleware"
)

const hostile = `"'></script><img src=x onerror=window.injected=1>`

type Notes struct {
	controller.Base `route:"/notes" middleware:"audit,writes"`

	_ controller.Get  `route:"/"     handler:"List" skip:"audit" summary:"\"'></script><img src=x onerror=window.injected=1>"`
	_ controller.Post `route:"/"     handler:"Echo"`
	_ controller.Get  `route:"/feed" handler:"Feed"`
	_ controller.Get  `route:"/old"  handler:"Old"`
	_ controller.Get  `route:"/<img src=x onerror=window.injected=1>" handler:"List"`

	Calls *atomic.Int32 `inject:"calls"`
}

func (n *Notes) List(*framework.Request) ([]int64, error) {
	n.Calls.Add(1)
	return []int64{9007199254740993}, nil
}

func (*Notes) Echo(req *framework.Request) framework.Response {
	body, err := req.Body()
	if err != nil {
		return framework.Error(err)
	}
	return framework.Bytes(http.StatusOK, "text/html", body).WithHeader("Echo", req.Header("Echo")).WithHeader("Cookies", "["+req.Header("Cookie")+"]")
}

func (*Notes) Feed(*framework.Request) framework.Response {
	return framework.Events(func(ctx context.Context, send func(framework.Event) error) error {
		err := send(framework.Event{Data: "first"})
		<-ctx.Done()
		return err
	})
}

func (*Notes) Old(*framework.Request) framework.Response {
	return framework.Redirect(http.StatusFound, "/notes")
}

func pass(_ *framework.Request, next framework.Next) framework.Response { return next() }

// notes is an app behind the stock middleware that could get in a page's way.
func notes() (*framework.App, *atomic.Int32) {
	app, calls := framework.New(), new(atomic.Int32)
	app.Use(middleware.SecurityHeaders())
	app.Use(middleware.CSRF())
	app.Use(middleware.Compress())
	app.Container().Register("calls", calls)
	app.Container().Register("audit", pass)
	app.Container().Register("quota", pass)
	app.Container().Register("writes", middleware.New(framework.Named("quota"), middleware.Only("Echo")))
	app.Container().Provide("report", func(*atomic.Int32) string { return "" })
	controller.Register(app, &Notes{})
	openapi.Serve(app, openapi.Options{Title: hostile})
	inspect.Serve(app, "/_gibson")
	return app, calls
}

func build(t *testing.T, app *framework.App) http.Handler {
	t.Helper()
	h, err := app.Build()
	require.NoError(t, err)
	return h
}

// execute sends an operation's request from Swagger UI, and waits for the status.
func (b *tab) execute(operation, status string) {
	b.t.Helper()
	block := `[id$="-` + operation + `"]`
	b.await(".opblock-tag", "")
	evaluate[any](b, `document.querySelectorAll('.opblock-tag[data-is-open="false"]').forEach((heading) => heading.click()) ?? true`)
	b.click(block + " .opblock-summary-control")
	b.await(block+" .responses-wrapper", "Responses") // until then Execute is shown, but is idle and about to move
	b.click(block + " .execute")
	b.await(block+" .live-responses-table tbody .response-col_status", status)
}

func (b *tab) trace(method, target, verdict string) {
	b.t.Helper()
	b.fill("#method", method)
	b.fill("#target", target+kb.Enter)
	b.await("#verdict", verdict)
}

func TestBothPagesWorkUnderAPrefix(t *testing.T) {
	for name, prefixed := range map[string]func(*testing.T, *framework.App) http.Handler{
		"a group of a Gin host": func(t *testing.T, app *framework.App) http.Handler {
			gin.SetMode(gin.ReleaseMode)
			host := gin.New()
			require.NoError(t, app.Mount(host.Group("/v2/shop")))
			return host
		},
		"a prefix that is taken off": func(t *testing.T, app *framework.App) http.Handler {
			return http.StripPrefix("/v2/shop", build(t, app))
		},
	} {
		t.Run(name, func(t *testing.T) {
			app, calls := notes()
			b := open(t, prefixed(t, app), "/v2/shop/docs/")
			b.execute("getNotes", "200")
			assert.Contains(t, b.texts(".info .title")[0], hostile)
			assert.False(t, evaluate[bool](b, `"injected" in window`))

			b.visit("/v2/shop/_gibson")
			b.trace("GET", "/notes", "200 answered by browser_test.Notes.List")
			assert.EqualValues(t, 2, calls.Load())
		})
	}
}

func TestTheInspectorByKeyboard(t *testing.T) {
	app, calls := notes()
	b := open(t, build(t, app), "/_gibson#POST:/notes")
	assert.Equal(t, []string{"POST /notes"}, b.texts("article h2"))

	b.press("/")
	b.fill(":focus", "quota feed") // chromedp types the slash even though the page has taken the key
	assert.Equal(t, []string{"GET /notes/feed"}, b.texts("#list a"), "the search reaches inside a Stack")
	b.press("x")
	assert.Equal(t, []string{"No route matches."}, b.texts("#list .empty"))
	b.press(kb.Escape + kb.ArrowDown + kb.ArrowDown + kb.ArrowUp)
	assert.Equal(t, []string{"GET /notes"}, b.texts("article h2"))
	assert.Equal(t, []string{"SKIPPED audit"}, b.texts(".skipped"))
	assert.Zero(t, calls.Load(), "no link or choice sends a request")
	b.shoot("stack")

	b.press(kb.Tab + kb.Tab + kb.Enter)
	b.await("#answer-body", "9007199254740993")

	b.click("#tab-components")
	b.await("#components tr", "report string calls")
	b.click(`[data-name="report"] [data-component="calls"]`)
	assert.Equal(t, "calls", evaluate[string](b, `document.activeElement.dataset.name`))
	b.click(`[data-routes="audit"]`)
	assert.NotContains(t, b.texts("#list a"), "GET /docs")
}

func TestTracingFromTheInspector(t *testing.T) {
	app, _ := notes()
	b := open(t, build(t, app), "/_gibson")
	assert.Equal(t, []string{hostile}, b.texts(".summary"))
	assert.Contains(t, b.texts("#list a"), "GET /notes/<img src=x onerror=window.injected=1>")

	evaluate[string](b, `document.cookie = "session=1"`)
	b.click("#more summary")
	b.fill("#headers", "Echo: "+hostile)
	b.fill("#body", hostile)
	b.trace("POST", "/notes", "200 answered by browser_test.Notes.Echo")
	assert.Equal(t, []string{"POST /notes"}, b.texts("article h2"), "the route that answered is shown")
	assert.Equal(t, []string{hostile}, b.texts("#answer-body"))
	b.await("#answer-headers", "echo: "+hostile)
	b.await("#answer-headers", "cookies: []")
	b.click("#cookies")
	b.click("#send")
	b.await("#answer-headers", "cookies: [session=1]")

	b.trace("GET", "/notes/old", "302 answered by")
	b.trace("GET", "/notes/feed", "200 answered by browser_test.Notes.Feed")
	b.await("#answer-body", "data: first")
	b.trace("GET", "//other.invalid/"+hostile, "404 answered by not found")
	assert.Equal(t, []string{"No listed route takes this request."}, b.texts(".summary"))
	b.trace("GET", "@other.invalid/", "The path must start with a slash")
	b.fill("#headers", "Cookie: a=1")
	b.trace("GET", "/notes", "A browser cannot set the header Cookie")
	assert.False(t, evaluate[bool](b, `"injected" in window`))
}

func TestTheInspectorFillsOrAsksForAKeyAndShowsWhyItWasRefused(t *testing.T) {
	app := framework.New()
	app.Handle(framework.AnyMethod, "/shelves/:shelf/books", func(req *framework.Request) framework.Response {
		return framework.Forbidden("shelf " + req.Path("shelf") + " is locked")
	})
	app.Handle("DELETE", "/shelves/:shelf", func(*framework.Request) framework.Response { return framework.NoContent() })
	inspect.Serve(app, "/_gibson")
	b := open(t, build(t, app), "/_gibson")
	b.click(`#list a:has([title="/shelves/:shelf/books"])`)
	b.click("#send")
	b.await("#verdict", "shelf 1 is locked")
	b.click(`#list a:has([title="/shelves/:shelf"])`)
	b.click("#send")
	b.await("#verdict", "Put a value in place of :shelf.")
}

func TestTheBrowserEnforcesEachPagesPolicy(t *testing.T) {
	app, _ := notes()
	b := open(t, build(t, app), "/_gibson")
	for _, path := range []string{"/_gibson", "/docs"} {
		b.visit(path)
		assert.False(t, evaluate[bool](b, `{
			const script = document.createElement("script");
			script.textContent = "window.injected = 1";
			document.body.append(script);
			"injected" in window;
		}`))
		require.Eventually(t, func() bool { return len(b.takeFaults()) > 0 }, time.Minute, 20*time.Millisecond, "the refusal is reported")
	}
}

func TestTracingARequestFromCurl(t *testing.T) {
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("curl is not on PATH")
	}
	app, _ := notes()
	b := open(t, build(t, app), "/_gibson#POST:/notes")
	b.click("#more summary")
	b.fill("#headers", "Cookie: a=1")
	b.fill("#body", `it's $HOME`)
	b.click("#curl")
	b.await("#verdict pre", "curl")
	b.shoot("curl")

	out, err := exec.CommandContext(t.Context(), "sh", "-c", b.texts("#verdict pre")[0]+" --noproxy '*'").Output()
	require.NoError(t, err)
	assert.Contains(t, string(out), "Cookies: [a=1]")
	assert.Contains(t, string(out), `it's $HOME`)
	b.await("#verdict", "200 answered by browser_test.Notes.Echo")
}

func TestALongDocumentStartsAsItsHeadings(t *testing.T) {
	b := open(t, demo(t), "/docs")
	b.await(".opblock-tag", "books.tags")
	assert.Empty(t, b.texts(".opblock"))
	assert.Less(t, evaluate[int](b, `document.documentElement.scrollHeight`), 2000)
	b.shoot("docs-folded")

	b.execute("getApiBooks", "200")
	b.await(".live-responses-table", `"title"`)
	b.click(`[id$="-postApiBooks"] .opblock-summary-control`)
	b.await(`[id$="-postApiBooks"] .opblock-description`, "A list creates all of its records or none")
	assert.Contains(t, evaluate[string](b, `document.querySelector('[id$="-postApiBooks"] textarea').value`), `"title"`)
	evaluate[bool](b, `document.querySelector('[id$="-postApiBooks"]').scrollIntoView(), true`)
	b.shoot("docs-create")
}
