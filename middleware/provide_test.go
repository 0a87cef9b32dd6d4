package middleware_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

type Order struct {
	ID    int    `json:"id"`
	Owner string `json:"owner"`
}

var CurrentOrder = framework.NewKey[*Order]("order")

type OrderRef struct {
	ID   int    `path:"id" validate:"min=1"`
	User string `provided:"basicAuthUser"`
}

func loadOwnOrder(_ *framework.Request, in *OrderRef) (*Order, error) {
	if order := (&Order{in.ID, "ann"}); order.Owner == in.User {
		return order, nil
	}
	return nil, framework.Errorf(http.StatusNotFound, "you have no order %d", in.ID)
}

type Orders struct {
	controller.Base `route:"/orders/:id" middleware:"auth, own-order"`

	_ controller.Get `handler:"Show"`
}

func (*Orders) Show(_ context.Context, in *struct {
	Order *Order `provided:"order"`
}) (*Order, error) {
	return in.Order, nil
}

func ExampleProvide() {
	app := framework.New()
	app.Container().Register("auth", middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"ann": "a", "bob": "b"}}))
	app.Container().Register("own-order", middleware.Provide(CurrentOrder, loadOwnOrder))
	controller.Register(app, &Orders{})
	h, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}
	for _, user := range []string{"ann", "bob"} {
		r, w := httptest.NewRequest(http.MethodGet, "/orders/7", nil), httptest.NewRecorder()
		r.SetBasicAuth(user, user[:1])
		h.ServeHTTP(w, r)
		fmt.Println(user, w.Code)
	}
	// Output:
	// ann 200
	// bob 404
}

func TestProvideAlone(t *testing.T) {
	for _, c := range []struct {
		id, user string
		status   int
	}{{"7", "ann", 200}, {"7", "bob", 404}, {"0", "ann", 422}, {"x", "ann", 400}} {
		got := middlewaretest.Run(t, middleware.Provide(CurrentOrder, loadOwnOrder), httptest.NewRequest(http.MethodGet, "/", nil),
			middlewaretest.PathParam("id", c.id), middlewaretest.Value(middleware.BasicAuthUserKey, c.user))
		order, set := CurrentOrder.Get(got.Request)
		assert.Equal(t, []any{c.status, c.status == 200, c.status == 200}, []any{got.Status, got.NextCalled, set}, c)
		if set {
			assert.Equal(t, &Order{7, "ann"}, order)
		}
	}
}

type orderChange struct {
	Note string `json:"note" form:"note" validate:"required"`
}

func TestProvideLeavesTheBodyToTheHandler(t *testing.T) {
	r := newRig(t)
	r.Handle("POST", "/:id", func(req *framework.Request) framework.Response {
		var in orderChange
		require.NoError(t, req.Bind(&in))
		return framework.Text(200, in.Note)
	}, middleware.Provide(CurrentOrder, func(_ *framework.Request, in *struct {
		ID int `path:"id"`
	}) (*Order, error) {
		return &Order{ID: in.ID}, nil
	}))
	for contentType, body := range map[string]string{"application/json": `{"note":"soon"}`, "application/x-www-form-urlencoded": "note=soon"} {
		req := httptest.NewRequest(http.MethodPost, "/7", strings.NewReader(body))
		req.Header.Set("Content-Type", contentType)
		assert.Equal(t, "soon", r.send(req).Body.String(), contentType)
	}
}

func TestProvideIsCheckedOnEachRoute(t *testing.T) {
	r := newRig(t)
	own := middleware.Provide(CurrentOrder, loadOwnOrder)
	auth := middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"ann": "a"}})
	r.Handle("GET", "/late/:id", rigLeaf, own, auth)
	r.Handle("GET", "/other/:order", rigLeaf, auth, own)
	r.Handle("GET", "/nil", rigLeaf, middleware.Provide[OrderRef](CurrentOrder, nil))
	r.Handle("GET", "/int", rigLeaf, middleware.Provide(CurrentOrder, func(*framework.Request, *int) (*Order, error) { return &Order{}, nil }))
	_, err := r.Build()
	for _, want := range []string{
		`GET /late/:id: the field User needs "basicAuthUser", which basic-auth provides, but that runs too late`,
		`GET /other/:order: middleware_test.OrderRef.ID has the tag path:"id", but the route has no such parameter`,
		"Provide was given nil", "the input is not a struct",
	} {
		assert.ErrorContains(t, err, want)
	}
}
