package inspect_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/html"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/inspect"
	"github.com/gibson/gibson/middleware"
)

type store struct{}

type auth struct {
	container.Component `name:"auth"`
	Store               *store `inject:"store"`
}

func (*auth) Resolve(_ *framework.Request, next framework.Next) framework.Response { return next() }

func (*auth) Describe() framework.Info {
	return framework.Info{Security: &framework.Security{Name: "bearer"}, Responses: map[int]string{401: "No token"}}
}

type Books struct {
	controller.Base `route:"/books" middleware:"auth,writes"`

	_ controller.Get  `route:"/" handler:"List" skip:"auth" summary:"All books"`
	_ controller.Post `route:"/" handler:"Create" middleware:"by-version"`
}

func (*Books) List(*framework.Request) error   { return nil }
func (*Books) Create(*framework.Request) error { return nil }

func library() (*framework.App, *middleware.Stack) {
	app := newApp()
	app.Use(named(app, "log", pass))
	writes := middleware.New(named(app, "audit", pass), middleware.Only("Create"))
	app.Container().Add(&auth{})
	app.Container().Register("store", &store{})
	app.Container().Register("writes", writes)
	app.Container().Register("by-version", middleware.Branch(map[string]framework.Middleware{"v1": named(app, "legacy", pass)},
		func(req *framework.Request) string { return req.Query("version") }))
	controller.Register(app, &Books{})
	return app, writes
}

// texts gives the words in each element of a kind.
func texts(t *testing.T, page, tag string) []string {
	t.Helper()
	root, err := html.Parse(strings.NewReader(page))
	require.NoError(t, err)
	var found []string
	for n := range root.Descendants() {
		if n.Type != html.ElementNode || n.Data != tag {
			continue
		}
		var words []string
		for text := range n.Descendants() {
			if text.Type == html.TextNode {
				words = append(words, strings.Fields(text.Data)...)
			}
		}
		found = append(found, strings.Join(words, " "))
	}
	return found
}

func TestThePageShowsChainsAndComponents(t *testing.T) {
	app, writes := library()
	inspect.Serve(app, "/_gibson")
	c := build(t, app)
	page := c.call("GET", "/_gibson")
	assert.Equal(t, "no-store", page.Header().Get("Cache-Control"))
	assert.Regexp(t, `^default-src 'none'; script-src 'sha256-.*frame-ancestors 'none'$`, page.Header().Get("Content-Security-Policy"))

	assert.Subset(t, texts(t, page.Body.String(), "article"), []string{
		"GET /books All books app log class writes not for this action stack audit handler inspect_test.Books.List skipped auth",
		"POST /books app log class auth bearer 401 class writes stack audit method by-version 404 branch v1 legacy handler inspect_test.Books.Create",
	})
	assert.Subset(t, texts(t, page.Body.String(), "tr"), []string{"store *inspect_test.store auth", "auth *inspect_test.auth store 1 route"})

	require.NoError(t, writes.Use(framework.Named("legacy")).Err())
	assert.Contains(t, texts(t, c.call("GET", "/_gibson").Body.String(), "article")[0], "stack audit stack legacy", "a Stack is shown as it is now")
}

func TestTheInspectorIsOffUnlessAskedFor(t *testing.T) {
	app, _ := library()
	c := build(t, app)
	assert.Equal(t, http.StatusNotFound, c.call("GET", "/_gibson").Code)
	assert.Equal(t, http.StatusNotFound, c.call("POST", "/_gibson/traces").Code)
}

// hostile adds an endpoint whose every text is the same.
type hostile string

func (h hostile) Describe() framework.Info {
	text := string(h)
	return framework.Info{Name: text, Security: &framework.Security{Name: text}, Responses: map[int]string{400: text}}
}

func (hostile) Resolve(_ *framework.Request, next framework.Next) framework.Response { return next() }

func (h hostile) Install(b *framework.Builder) {
	text := string(h)
	b.Add(framework.Endpoint{
		Method: text, Path: text, Name: text, Handler: pong, Reach: framework.Delegated, Skipped: []string{text},
		Layers: []framework.Layer{{Name: text, Origin: text, Middleware: h}},
		Doc:    framework.Doc{Summary: text, Group: text, Forms: []framework.Form{{Method: text, Path: text}}},
	})
}

func TestAllTextStaysText(t *testing.T) {
	markup := func(text string) (tags []string, page string) {
		app := newApp()
		app.Install(hostile(text))
		inspect.Serve(app, "/_gibson")
		page = build(t, app).call("GET", "/_gibson").Body.String()
		for z := html.NewTokenizer(strings.NewReader(page)); z.Next() != html.ErrorToken; {
			if token := z.Token(); token.Type != html.TextToken {
				tags = append(tags, token.Data)
				for _, attribute := range token.Attr {
					tags = append(tags, attribute.Key)
				}
			}
		}
		return tags, page
	}
	const text = `"'></script><img/src=x/onerror=alert(1)><!--{{.}}`
	want, _ := markup("harmless")
	got, page := markup(text)
	assert.Equal(t, want, got)
	assert.Contains(t, texts(t, page, "b"), text)
}

func TestPrint(t *testing.T) {
	app, _ := library()
	var out strings.Builder
	require.NoError(t, inspect.Print(&out, app))
	assert.Equal(t, `GET /books  # All books
  app       log
  class     writes (not for this action)
            - audit [stack]
  handler   inspect_test.Books.List
  skipped   auth

POST /books
  app       log
  class     auth
  class     writes
            - audit [stack]
  method    by-version
            - legacy [branch v1]
  handler   inspect_test.Books.Create
`, out.String())
}

func TestPrintKeepsControlCharactersFromTheTerminal(t *testing.T) {
	app := newApp()
	app.Install(hostile("a\x1b[2J\nb"))
	var out strings.Builder
	require.NoError(t, inspect.Print(&out, app))
	assert.NotContains(t, out.String(), "\x1b")
	assert.Equal(t, 4, strings.Count(out.String(), "\n"))
}

func TestMistakesAreBuildErrors(t *testing.T) {
	app := newApp()
	app.Handle("GET", "/taken", pong)
	inspect.Serve(app, "bare")
	inspect.Serve(app, "/:id")
	inspect.Serve(app, "/taken")
	inspect.Serve(app, "/guarded", framework.Named("admin"), nil)
	var out strings.Builder
	err := inspect.Print(&out, app)
	for _, want := range []string{
		`inspect.Serve("bare"): the path must start with a slash`,
		`inspect.Serve("/:id"): the path cannot have parameters`,
		`inspect.Serve("/taken"): duplicate route`,
		`inspect.Serve("/guarded"): unknown middleware "admin"`,
		`inspect.Serve("/guarded"): the middleware is nil`,
	} {
		assert.ErrorContains(t, err, want)
	}
	assert.Empty(t, out.String())
}
