package framework_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

// sendOnce answers one request with resp, and returns the answer and the log.
func sendOnce(t *testing.T, resp framework.Response) (*httptest.ResponseRecorder, string) {
	t.Helper()
	app, log := newApp()
	app.Handle("GET", "/", answer(resp))
	w := call(mustBuild(t, app), "GET", "/", "")
	return w, log.String()
}

func TestResponsesOnTheWire(t *testing.T) {
	const asJSON, asProblem = "application/json; charset=utf-8", "application/problem+json"
	for name, tc := range map[string]struct {
		resp              framework.Response
		status            int
		contentType, body string
	}{
		"OK":              {framework.OK(map[string]int{"a": 1}), 200, asJSON, `{"a":1}`},
		"Created":         {framework.Created("<b>"), 201, asJSON, `"\u003cb\u003e"`},
		"nil":             {framework.OK(nil), 200, asJSON, `null`},
		"nil slice":       {framework.OK([]int(nil)), 200, asJSON, `[]`},
		"NoContent":       {framework.NoContent(), 204, "", ""},
		"204 with a body": {framework.OK(1).WithStatus(204), 204, "", ""},
		"body on a 204":   {framework.NoContent().WithBody([]int{1}), 200, asJSON, `[1]`},
		"Text":            {framework.Text(202, "<b>"), 202, "text/plain; charset=utf-8", "<b>"},
		"text stays text": {framework.Text(200, "a").WithBody("b"), 200, "text/plain; charset=utf-8", "b"},
		"text to JSON":    {framework.Text(200, "a").WithBody(1), 200, asJSON, "1"},
		"own type":        {framework.OK(1).WithHeader("content-type", "application/hal+json"), 200, "application/hal+json", "1"},
		"BadRequest": {framework.BadRequest("Does not support v1"), 400, asProblem,
			`{"title":"Bad Request","status":400,"detail":"Does not support v1","errors":[{"message":"Does not support v1"}]}`},
		"status of an error": {framework.Forbidden("no").WithStatus(404), 404, asProblem,
			`{"title":"Not Found","status":404,"detail":"no","errors":[{"message":"no"}]}`},
		"Problem": {framework.Error(&framework.Problem{Status: 409, Errors: []framework.FieldError{{Field: "isbn", Message: "taken"}}}), 409, asProblem,
			`{"title":"Conflict","status":409,"detail":"taken","errors":[{"field":"isbn","message":"taken"}]}`},
	} {
		t.Run(name, func(t *testing.T) {
			w, log := sendOnce(t, tc.resp)
			assert.Equal(t, tc.status, w.Code)
			assert.Equal(t, tc.status, tc.resp.Status())
			assert.Equal(t, tc.contentType, w.Header().Get("Content-Type"))
			assert.Equal(t, tc.body, w.Body.String())
			assert.Empty(t, log)
		})
	}
}

func TestResponseIsImmutable(t *testing.T) {
	base := framework.OK("pong").AddHeader("Vary", "A")
	b, c := base.AddHeader("vary", "B"), base.WithHeader("Vary", "C").WithStatus(202).WithBody("other")

	assert.Equal(t, []string{"A"}, base.Headers()["Vary"])
	assert.Equal(t, []string{"A", "B"}, b.Headers()["Vary"])
	assert.Equal(t, []string{"C"}, c.Headers()["Vary"])
	assert.Empty(t, b.WithoutHeader("Vary").Header("Vary"))
	assert.Equal(t, 200, base.Status())
	assert.Equal(t, "pong", base.Body())
	assert.NoError(t, base.Err())
}

func TestHeaderNamesAreCanonicalHoweverTheyAreWritten(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 5000 {
		name := ""
		for range 1 + random.IntN(5) {
			name += string("aAzZ-1_@[`{ é"[random.IntN(14)])
		}
		assert.Equal(t, http.Header{http.CanonicalHeaderKey(name): {"1"}}, framework.NoContent().WithHeader(name, "1").Headers())
	}
}

func TestOneResponseServesManyRequests(t *testing.T) {
	app, _ := newApp()
	app.Handle("GET", "/", answer(framework.OK("pong").AddHeader("X-Id", "shared")),
		around(func(req *framework.Request, next framework.Next) framework.Response {
			return next().AddHeader("X-Id", req.Query("id"))
		}))
	h := mustBuild(t, app)

	var clients sync.WaitGroup
	for i := range 100 {
		clients.Go(func() {
			assert.Equal(t, []string{"shared", fmt.Sprint(i)}, call(h, "GET", fmt.Sprint("/?id=", i), "").Header()["X-Id"])
		})
	}
	clients.Wait()
}

func TestRedirectAndCookies(t *testing.T) {
	w, _ := sendOnce(t, framework.Redirect(303, "/é?a=b c\r\nX: y").
		WithCookie(&http.Cookie{Name: "a", Value: "1"}).WithCookie(&http.Cookie{Name: "b", Value: "2"}))
	assert.Equal(t, 303, w.Code)
	assert.Equal(t, "/%C3%A9?a=b%20c%0D%0AX:%20y", w.Header().Get("Location"))
	assert.Equal(t, []string{"a=1", "b=2"}, w.Header()["Set-Cookie"])
}

type panickyJSON struct{}

func (panickyJSON) MarshalJSON() ([]byte, error) { panic("marshaler") }

func TestUnsendableResponseIsAClean500(t *testing.T) {
	for cause, resp := range map[string]framework.Response{
		"+Inf":                  framework.OK(map[string]float64{"ratio": math.Inf(1)}),
		"chan int":              framework.Created([]any{1, make(chan int)}).WithHeader("Location", "/1"),
		"marshaler":             framework.OK(panickyJSON{}),
		"WithCookie":            framework.OK(1).WithCookie(&http.Cookie{Name: "a b"}),
		"not a redirect status": framework.Redirect(200, "/"),
		"nil error":             framework.Error(nil),
		"not an error status":   framework.Error(framework.Errorf(200, "fine")),
	} {
		w, log := sendOnce(t, resp.WithHeader("X-Request-Id", "7"))
		assert.Equal(t, "Internal Server Error", requireProblem(t, w, 500).Detail)
		assert.Contains(t, log, cause)
		assert.Equal(t, "7", w.Header().Get("X-Request-Id"))
		assert.Empty(t, w.Header().Get("Location"))
	}
}

func TestErrorsShowOnlyWhatIsDeclared(t *testing.T) {
	errGone, errDown := errors.New("it is gone"), errors.New("private: down")
	for _, tc := range []struct {
		err    error
		status int
		detail string
	}{
		{framework.Errorf(409, "isbn %s is taken", "1"), 409, "isbn 1 is taken"},
		{fmt.Errorf("private: %w", framework.Errorf(402, "pay")), 402, "pay"},
		{fmt.Errorf("private: %w", errGone), 410, "it is gone"},
		{framework.Errorf(400, "bad: %w", errGone), 400, "bad: it is gone"},
		{errDown, 503, "Service Unavailable"},
		{errors.New("private"), 500, "Internal Server Error"},
	} {
		var outer framework.Response
		app, log := newApp()
		app.Handle("GET", "/", answer(framework.Error(tc.err)), seeing(&outer))
		app.MapError(errGone, 410)
		app.MapError(errDown, 503)

		w := call(mustBuild(t, app), "GET", "/?token=hidden", "")
		assert.Equal(t, tc.detail, requireProblem(t, w, tc.status).Detail)
		assert.NotContains(t, w.Body.String(), "private")
		assert.Equal(t, tc.status, outer.Status())
		require.ErrorIs(t, outer.Err(), tc.err)
		assert.Equal(t, tc.status >= 500, log.String() != "", log.String())
		assert.NotContains(t, log.String(), "hidden")
	}
}

func TestDigestGoesWithTheBodyThatItDescribes(t *testing.T) {
	signed := framework.OK(make(chan int)).WithHeader("Content-Digest", "sha-256=:a:").WithHeader("Repr-Digest", "sha-256=:a:")
	failed, _, _ := signed.Encode()
	for _, resp := range []framework.Response{failed, signed.WithBody(1)} {
		assert.Empty(t, resp.Header("Content-Digest")+resp.Header("Repr-Digest"))
	}
}
