package books_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/openapitest"
	"github.com/gibson/gibson/middleware"
)

var rounds = flag.Int("rounds", 3, "how many requests to make from the schemas of each operation")

func seededDocument(t *testing.T) (demo, []byte) {
	t.Helper()
	t.Parallel()
	d := startDemo(t, books.Config{Database: sqliteFile(t), Seed: true})
	w := d.send("", "GET /openapi.json")
	require.Equal(t, http.StatusOK, w.Status)
	return d, []byte(w.Body)
}

// judged is the demo with kin-openapi in between, which requires every answer to fit the document.
// That is the one with every form of each action, of which the demo serves a part.
func judged(t *testing.T) (d demo, contract *openapitest.Contract, last *openapitest.Exchange) {
	t.Helper()
	d, _ = seededDocument(t)
	document, err := openapi.Document(d.app, openapi.Options{})
	require.NoError(t, err)
	contract, last = openapitest.New(t, document, d.handler()), new(openapitest.Exchange)
	judge := framework.New(framework.WithBodyLimit(8 << 20))
	judge.Handle(framework.AnyMethod, "/*path", middleware.HTTPHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		*last = contract.Send(t, r)
		assert.NoError(t, last.ResponseErr, "%s %s", r.Method, r.URL)
		replay(w, last.ResponseRecorder)
	})))
	return start(t, judge), contract, last
}

func replay(w http.ResponseWriter, recorded *httptest.ResponseRecorder) {
	maps.Copy(w.Header(), recorded.Header())
	w.WriteHeader(recorded.Code)
	_, _ = w.Write(recorded.Body.Bytes())
}

func TestRealExchangesFitTheDocument(t *testing.T) {
	d, _, last := judged(t)
	reader := d.newMember("reader")
	const valid, invalid = true, false
	for _, c := range []struct {
		token, request string
		status         int
		valid          bool
	}{
		{"", "GET /books?q=the&page=1&perPage=5", 200, valid},
		{"", "GET /books?q=nothing-like-it", 200, valid},
		{"", "GET /books?version=v1", 400, valid},
		{"", "GET /books?page=x", 400, invalid},
		{"", "GET /books?perPage=1001", 422, invalid},
		{"", "GET /books/1", 200, valid},
		{"", `POST /books {"title":"Emma","author":"Jane Austen"}`, 401, invalid},
		{adminToken, `POST /books {"title":"Emma","author":"Jane Austen","year":null}`, 201, valid},
		{adminToken, `POST /books {"title":"","author":"Jane Austen"}`, 422, invalid},
		{adminToken, `POST /books {"title":`, 400, invalid},
		{adminToken, `POST /books {"title":"` + strings.Repeat("x", 4<<20) + `"}`, 413, invalid},
		{adminToken, `PUT /books/1 {"title":"Persuasion","author":"Jane Austen","year":1817}`, 200, valid},
		{adminToken, `PATCH /books/1 {"year":null}`, 200, valid},
		{adminToken, "DELETE /books/2", 204, valid},

		{"", "GET /api/books:list?sort=-year,id&pageSize=3&appends=author,tags,reviews", 200, valid},
		{"", "GET /api/books?fields=title&filter=%7B%22id%22:1%7D", 200, valid},
		{"", "GET /api/books?page=99", 200, valid},
		{"", "GET /api/books?page=0", 400, invalid},
		{"", "GET /api/books?sort=unknown", 400, invalid},
		{"", "GET /api/books:get?filterByTk=1&except=isbn", 200, valid},
		{"", "GET /api/books/999", 404, valid},
		{"", "GET /api/users", 401, invalid},
		{reader, "GET /api/users", 403, valid},
		{reader, `POST /api/reviews {"bookId":1,"rating":5}`, 201, valid},
		{reader, `POST /api/reviews:create {"bookId":1,"rating":6}`, 422, invalid},
		{reader, "POST /api/auth:check", 200, valid},
		{"", `POST /api/auth:signUp {"username":"other","password":"short"}`, 422, invalid},
		{adminToken, `POST /api/tags {"name":"new"}`, 201, valid},
		{adminToken, `POST /api/tags {"name":"new"}`, 409, valid},
		{adminToken, `POST /api/books {"title":"Emma","tags":[1,{"name":"newer"}]}`, 201, valid},
		{adminToken, `POST /api/books {"year":1815}`, 422, invalid},
		{reader, `POST /api/profiles {"bio":"The grant sets userId."}`, 409, valid},
		{"", `POST /api/reviews:query {"measures":[{"field":"rating","aggregation":"avg"}],"dimensions":[{"field":"bookId"}]}`, 200, valid},
		{adminToken, `PUT /api/books/1 {"year":null}`, 200, valid},
		{adminToken, `POST /api/books:update?filter=%7B%22id%22:1%7D {"isbn":""}`, 200, valid},
		{adminToken, `POST /api/books/1/tags:set [1]`, 200, valid},
		{adminToken, "GET /api/books/1/tags", 200, valid},
		{adminToken, "GET /api/books/1/author", 200, valid},
		{adminToken, "GET /api/users/1/profile", 200, valid},
		{adminToken, "DELETE /api/reviews/1", 200, valid},
		{reader, "POST /api/auth:signOut", 200, valid},
	} {
		name := c.request[:min(len(c.request), 80)]
		assert.Equal(t, c.status, d.send(c.token, c.request).Status, name)
		assert.Equal(t, c.valid, last.RequestErr == nil, name)
		assert.NotNil(t, last.Operation.Responses.Status(c.status), "%s: %d is listed, and not left to default", name, c.status)
	}

	assert.Equal(t, 415, d.send(adminToken, "POST /books title", apptest.Header("Content-Type", "text/csv")).Status)
	assert.Equal(t, 404, d.send("", "GET /books/999").Status)
}

func asAdmin(r *http.Request) *http.Request {
	r.Header.Set("Authorization", "Bearer "+adminToken)
	return r
}

func TestRequestsMadeFromTheSchemasGetAnswersThatFitThem(t *testing.T) {
	d, contract, _ := judged(t)
	d.newMember("reader")
	r := rand.New(rand.NewPCG(1, 2))
	for _, op := range contract.Operations() {
		// A token may be optional, and the 401 of signIn is about the password.
		if ways := *op.Security; (len(ways) == 0 || len(ways[len(ways)-1]) > 0) && op.OperationID != "apiAuthSignIn" {
			assert.Equal(t, len(ways) > 0, contract.Send(t, op.Example("1")).Code == 401, "%s needs a token", op)
		}
		for range *rounds {
			request := asAdmin(op.Random(r))
			x := contract.Send(t, request)
			about := fmt.Sprintf("%s %s: %d %.300s", request.Method, request.URL, x.Code, x.Body)
			assert.Same(t, op.Operation, x.Operation, about)
			assert.NoError(t, x.RequestErr, about)
			assert.NoError(t, x.ResponseErr, about)
			assert.True(t, x.Code < 500 && x.Code != 405, about)
			assert.NotNil(t, op.Responses.Status(x.Code), "the status is listed: %s", about)
			assert.NotContains(t, x.Body.String(), "no route matches", about)
		}
	}
}

func TestTheExamplesAreAccepted(t *testing.T) {
	d, document := seededDocument(t)
	d.play(step{d.newMember("first"), `POST /api/reviews {"bookId":1,"rating":5}`, 201, "", ""})
	contract := openapitest.New(t, document, d.handler())
	for _, op := range contract.Operations() {
		body := op.JSONBody()
		if body == nil {
			continue
		}
		assert.NotEmpty(t, body.Schema.Ref, "%s: the body has a name", op)
		if body.Example == nil {
			assert.Regexp(t, `:(set|remove|toggle)$`, op.Path, "only an unlinking may do without an example")
			continue
		}
		x := contract.Send(t, asAdmin(op.Example("1")))
		assert.NoError(t, x.RequestErr, op.String())
		// Some meet a record that an earlier one has made or unlinked, and signIn comes ahead of signUp.
		assert.Contains(t, []int{200, 201, 401, 404, 409}, x.Code, "%s: %s", op, x.Body)
	}
}

func TestRedoclyFindsNoErrorInTheDocument(t *testing.T) {
	_, document := seededDocument(t)
	openapitest.Lint(t, document)
}

func TestTypeScriptTypesOfTheDocumentCompile(t *testing.T) {
	_, document := seededDocument(t)
	openapitest.CompileTypeScript(t, document, `
		import type { operations, paths } from "./api";
		type Json<T> = T extends { content: { "application/json": infer Body } } ? Body : never;

		export const draft: Json<operations["booksCreate"]["requestBody"]> = { title: "Emma", author: "Jane Austen", year: null };
		// @ts-expect-error
		export const untitled: typeof draft = { author: "Jane Austen" };

		export const titles = (page: Json<paths["/books"]["get"]["responses"][200]>): string[] => page.data.map((book) => book.title);
		export const pages = (page: Json<paths["/api/books"]["get"]["responses"][200]>): number | undefined => page.meta?.totalPage;
		export const tagged: Json<operations["postApiBooks"]["requestBody"]> = { title: "Emma", tags: [1, { name: "novel" }] };
		// @ts-expect-error
		export const nameless: typeof tagged = { year: 1815 };
		// @ts-expect-error
		export const unsorted: operations["getApiBooks"]["parameters"]["query"] = { sort: ["colour"] };
		export const author = (one: Json<paths["/api/books/{resourceKey}"]["get"]["responses"][200]>): string | undefined => one.data.author?.name;
		export const fault = (answer: operations["apiAuthSignUp"]["responses"][422]): string =>
			answer.content["application/problem+json"].errors?.[0].message ?? "";
	`)
}
