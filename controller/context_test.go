package controller_test

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

var shopKey = framework.NewKey[string]("shop")

func shopOf(ctx context.Context) string { shop, _ := shopKey.From(ctx); return shop }

type contextual struct {
	_ controller.Get `route:"/response"    handler:"Response"`
	_ controller.Get `route:"/pointer/:id" handler:"Pointer"`
	_ controller.Get `route:"/slice"       handler:"Slice"`
	_ controller.Get `route:"/value/:id"   handler:"Value"`
	_ controller.Get `route:"/error/:id"   handler:"Fail"`
}

func (*contextual) Response(ctx context.Context) framework.Response { return framework.OK(shopOf(ctx)) }
func (*contextual) Slice(ctx context.Context) ([]string, error)     { return []string{shopOf(ctx)}, nil }

func (*contextual) Pointer(ctx context.Context, in *ShowInput) (*Book, error) {
	return &Book{in.ID, shopOf(ctx)}, nil
}

func (*contextual) Value(ctx context.Context, in *ShowInput) (Book, error) {
	return Book{in.ID, shopOf(ctx)}, nil
}

func (*contextual) Fail(ctx context.Context, in *ShowInput) error {
	return framework.Errorf(409, "%s %d", shopOf(ctx), in.ID)
}

func TestHandlersMayTakeAContext(t *testing.T) {
	app := appWith(&contextual{})
	app.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		shopKey.Set(req, "corner")
		return next()
	}))
	for path, want := range map[string]string{
		"/response": `"corner"`, "/slice": `["corner"]`, "/error/7": `"detail":"corner 7"`,
		"/pointer/7": `{"id":7,"title":"corner"}`, "/value/7": `{"id":7,"title":"corner"}`,
	} {
		assert.Contains(t, send(t, app, "GET "+path).Body.String(), want)
	}
}

//gibsonvet:ignore the test needs the mistakes
type misdescribed struct {
	_ controller.Post `route:"/a" handler:"Start"`
	_ controller.Get  `route:"/b" handler:"Rows" produces:"text/csv"`
	_ controller.Get  `route:"/c" handler:"Rows" produces:"csv" hidden:"yes" id:"list rows"`
}

func (*misdescribed) Start(context.Context) error            { return nil }
func (*misdescribed) Rows(context.Context) ([]string, error) { return nil, nil }

func TestTagsAndNamesThatWouldMisleadAreRefused(t *testing.T) {
	_, err := appWith(&misdescribed{}).Build()
	for _, want := range []string{
		"the app would call it as it starts or stops", "cannot answer with text/csv", `"csv" is not a media type`,
		`"yes" is neither true nor false`, `"list rows" is not an ID`,
	} {
		require.ErrorContains(t, err, want)
	}
}

type Reports struct {
	_ controller.Get `route:"/sales" handler:"Sales" produces:"text/csv" id:"exportSales" description:"One row a day."`
	_ controller.Get `route:"/debug" handler:"Sales" hidden:"true"`
}

func (*Reports) Sales(context.Context) framework.Response {
	return framework.Bytes(200, "text/csv", []byte("day,sum"))
}

// A handler may take a context, and tags tell the OpenAPI document what its signature cannot.
func Example_documented() {
	app := framework.New()
	controller.Register(app, &Reports{})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range app.Endpoints() {
		fmt.Printf("%s %q %v %q hidden=%t\n", e.Path, e.Doc.ID, e.Doc.Produces, e.Doc.Description, e.Doc.Hidden)
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest("GET", "/sales", nil))
	fmt.Println(w.Body)
	// Output:
	// /sales "exportSales" [text/csv] "One row a day." hidden=false
	// /debug "" [] "" hidden=true
	// day,sum
}
