package openapi_test

import (
	"context"
	"mime/multipart"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/openapitest"
	"github.com/gibson/gibson/middleware"
)

type Invoice struct {
	framework.Closed

	State string   `json:"state"           validate:"oneof=open paid"`
	Kind  *string  `json:"kind"            validate:"omitnil,oneof=firm person"`
	Flags []string `json:"flags,omitempty" validate:"dive,oneof=late big"`
	Card  string   `json:"card"            secret:"true"`
}

type receipt struct {
	Scan  *multipart.FileHeader   `form:"scan" validate:"required,maxsize=2MiB,mimetype=image/png image/jpeg"`
	Extra []*multipart.FileHeader `form:"extra"`
}

type invoiceSearch struct {
	Token string   `header:"Authorization" validate:"required"`
	Type  string   `header:"Accept"`
	Tags  []string `form:"tag" json:"tag"`
}

type Invoices struct {
	controller.Base `route:"/invoices"`

	_ controller.Get  `route:"/" handler:"Search"`
	_ controller.Get  `route:"/export" handler:"Export" produces:"text/csv" id:"exportInvoices" description:"One row for **each** invoice."`
	_ controller.Get  `route:"/debug" handler:"Export" hidden:"true"`
	_ controller.Put  `route:"/:id" handler:"Save" middleware:"load"`
	_ controller.Post `route:"/:id/receipt" handler:"Attach" status:"202"`
}

func (*Invoices) Search(context.Context, *invoiceSearch) ([]Invoice, error) { return nil, nil }
func (*Invoices) Save(_ context.Context, in *Invoice) (*Invoice, error)     { return in, nil }
func (*Invoices) Attach(context.Context, *receipt) error                    { return nil }

func (*Invoices) Export(*framework.Request) framework.Response {
	return framework.Bytes(http.StatusOK, "text/csv", []byte("state\nopen\n"))
}

type invoiceRef struct {
	ID     int    `path:"id" example:"7"`
	Tenant string `header:"X-Tenant" validate:"required"`
}

func invoices() *framework.App {
	app := newApp()
	load := middleware.Provide(framework.NewKey[int]("invoice"), func(_ *framework.Request, in *invoiceRef) (int, error) { return in.ID, nil })
	app.Container().Provide("load", func() framework.Middleware { return load })
	controller.Register(app, &Invoices{})
	return app
}

func TestTheTagsOfARoute(t *testing.T) {
	doc := describe(t, invoices())
	export := doc.Paths.Value("/invoices/export").Get
	assert.Equal(t, "exportInvoices", export.OperationID)
	assert.Equal(t, "One row for **each** invoice.", export.Description)
	assert.JSONEq(t, `{"text/csv":{"schema":{"type":"string"}}}`, doc.at(t, "paths", "/invoices/export", "get", "responses", "200", "content"))
	assert.NoError(t, doc.Send(t, request("GET", "/invoices/export", "")).ResponseErr)
	assert.Nil(t, doc.Paths.Value("/invoices/debug"))

	attach := []string{"paths", "/invoices/{id}/receipt", "post"}
	assert.JSONEq(t, `{"description":"Accepted"}`, doc.at(t, append(attach, "responses", "202")...))
	assert.JSONEq(t, `{"scan":{"contentType":"image/png, image/jpeg"}}`,
		doc.at(t, append(attach, "requestBody", "content", "multipart/form-data", "encoding")...))
}

func TestTwoOperationsCannotHaveOneID(t *testing.T) {
	named := func(path string) framework.Endpoint {
		return framework.Endpoint{Method: "GET", Path: path, Doc: framework.Doc{ID: "getB"}}
	}
	_, err := openapi.Document(newApp(named("/a"), named("/c")), openapi.Options{})
	assert.ErrorContains(t, err, `GET /c: another operation has the id "getB"`)

	doc := describe(t, newApp(named("/c"), framework.Endpoint{Method: "GET", Path: "/b"}))
	assert.Equal(t, "getB", doc.Paths.Value("/c").Get.OperationID, "an ID that was made gives way")
}

func TestTheParametersOfAMiddleware(t *testing.T) {
	doc := describe(t, invoices())
	assert.JSONEq(t, `[
		{"name":"id","in":"path","required":true,"example":7,"schema":{"type":"integer","format":"int64","examples":[7]}},
		{"name":"X-Tenant","in":"header","required":true,"schema":{"type":"string","minLength":1}}
	]`, doc.at(t, "paths", "/invoices/{id}", "put", "parameters"))
}

func TestHeadersThatToolsIgnoreAreNoParameters(t *testing.T) {
	doc := describe(t, invoices())
	search := []string{"paths", "/invoices", "get"}
	assert.JSONEq(t, `[{"name":"tag","in":"query","style":"form","explode":true,"schema":{"type":"array","items":{"type":"string"}}}]`,
		doc.at(t, append(search, "parameters")...))
	assert.Equal(t, "null", doc.at(t, append(search, "requestBody")...))
	assert.JSONEq(t, `[{"authorization":[]}]`, doc.at(t, append(search, "security")...))
}

func TestAClosedBodyAndItsAnswer(t *testing.T) {
	doc := describe(t, invoices())
	for body, status := range map[string]int{`{"state":"paid","card":"4242"}`: 200, `{"state":"paid","colour":"red"}`: 400, `{"state":"lost"}`: 422} {
		x := doc.Send(t, request("PUT", "/invoices/1", body, "X-Tenant", "a"))
		assert.Equal(t, status, x.Code, x.Body)
		assert.Equal(t, status == 200, x.RequestErr == nil, "%s: %v", body, x.RequestErr)
		assert.NoError(t, x.ResponseErr, body)
	}
	assert.JSONEq(t, `{"type":"object","required":["state","kind"],"properties":{
		"state":{"type":"string","enum":["open","paid"]},
		"kind":{"type":["string","null"],"enum":["firm","person",null]},
		"flags":{"type":"array","items":{"type":"string","enum":["late","big"]}}
	}}`, doc.at(t, "components", "schemas", "Invoice"))
	assert.JSONEq(t, `{"type":"string","writeOnly":true}`, doc.at(t, "components", "schemas", "InvoiceInput", "properties", "card"))
}

type keyAuthenticator struct{}

func (keyAuthenticator) Authenticate(*framework.Request) (*acl.User, error) { return nil, nil }

func (keyAuthenticator) Describe() framework.Info {
	return framework.Info{Security: &framework.Security{Name: "key", Type: "apiKey", In: "header", Param: "X-Key"}}
}

func TestAuthenticatorsAreAlternatives(t *testing.T) {
	bearer, key := acl.StaticToken("a-token-that-is-long-enough-to-pass", acl.User{ID: "1"}), keyAuthenticator{}
	app := newApp()
	app.Handle("GET", "/required", listThings, acl.Require(bearer, key))
	app.Handle("GET", "/optional", listThings, acl.Optional(bearer, key))
	app.Handle("GET", "/both", listThings, acl.Optional(bearer, key), acl.Require(bearer, key))
	doc := describe(t, app)
	for path, alternatives := range map[string][]int{"/required": {1, 1}, "/optional": {1, 1, 0}, "/both": {1, 1}} {
		var sizes []int
		for _, way := range *doc.Paths.Value(path).Get.Security {
			sizes = append(sizes, len(way))
		}
		assert.Equal(t, alternatives, sizes, path)
	}
}

func TestTheTagsOfATimeHoldInJSON(t *testing.T) {
	doc := describe(t, newApp(takes[struct {
		At time.Time `json:"at" time_format:"unix"`
	}]("POST", "/x")))
	x := doc.Send(t, request("POST", "/x", `{"at":1700000000}`))
	assert.Equal(t, http.StatusNoContent, x.Code)
	assert.NoError(t, x.RequestErr)
}

func TestTagsThatDifferInCaseAreOneHeading(t *testing.T) {
	doc := describe(t, newApp(
		framework.Endpoint{Method: "GET", Path: "/a", Doc: framework.Doc{Group: "books"}},
		framework.Endpoint{Method: "GET", Path: "/b", Doc: framework.Doc{Group: "Books"}},
	))
	assert.JSONEq(t, `[{"name":"Books"}]`, doc.at(t, "tags"))
	assert.Equal(t, []string{"Books"}, doc.Paths.Value("/a").Get.Tags)
}

func TestATypeScriptClientTakesACSVAnUploadAndAnEnum(t *testing.T) {
	data, err := openapi.Document(invoices(), openapi.Options{})
	require.NoError(t, err)
	openapitest.CompileTypeScript(t, data, `import type { components, operations } from "./api";

declare const csv: operations["exportInvoices"]["responses"][200]["content"]["text/csv"];
export const lines: string[] = csv.split("\n");

type Receipt = operations["invoicesAttach"]["requestBody"]["content"]["multipart/form-data"];
export const receipt: Receipt = { scan: new File([], "a.png"), extra: [new Blob([])] };
// @ts-expect-error the scan is required
export const empty: Receipt = {};

declare const invoice: components["schemas"]["Invoice"];
export const state: "open" | "paid" = invoice.state;
// @ts-expect-error a secret is in no answer
invoice.card;
`)
}
