package resource_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

var shelfKey = framework.NewKey[string]("shelf")

// shelf is an extension in the manner of package collection, with no database.
type shelf struct{ checked []engine.Limits }

func (sh *shelf) Extend(b *engine.Build) {
	if b.Unguarded {
		b.Report("shelf", errors.New("no ACL"))
	}
	stock := func(req *framework.Request) framework.Response {
		attached, _ := shelfKey.Get(req)
		return framework.OK(object{"on": attached, "sent": engine.CallOf(req).Sent, "scope": acl.ScopeOf(req).Filter})
	}
	model := &engine.Model{Check: func(l engine.Limits) error {
		sh.checked = append(sh.checked, l)
		if l.Filter["nope"] != nil {
			return errors.New(`unknown field "nope"`)
		}
		return nil
	}}
	reviews := &engine.Collection{Name: "reviews", Model: model, Attach: func(req *framework.Request) { shelfKey.Set(req, "reviews") }}
	ofBooks := &engine.Collection{Name: "books.reviews", Type: uint8(resource.HasMany), Model: model}
	for _, name := range []string{engine.List, engine.Get, engine.Update, engine.Destroy} {
		reviews.Actions = append(reviews.Actions, &engine.Action{Name: name, Handler: stock})
		ofBooks.Actions = append(ofBooks.Actions, &engine.Action{Name: name, Handler: stock, Follows: "reviews:" + name})
	}
	own := func(req *framework.Request, handler framework.Handler) framework.Response { return handler(req) }
	reviews.Own, ofBooks.Own = own, own
	b.Define(reviews)
	b.Define(ofBooks)
	b.Catalog.Collections = sh
}

func stocked(t *testing.T) (*site, *shelf) {
	s, sh := newSite(t), &shelf{}
	engine.Of(s.api).Extension(func() engine.Extension { return sh })
	return s, sh
}

func TestStockActionsGiveWay(t *testing.T) {
	s, _ := stocked(t)
	acl.New(s.api).Allow("*", acl.Public)
	s.api.RegisterActions(actions{"reviews:list": answer("specific"), "get": answer("general")})
	s.api.RegisterActionMiddleware("reviews:update", change(func(p *resource.Params) {
		p.Merge(resource.Params{Values: object{"userId": 1}})
	}))
	s.api.Define(resource.Definition{Name: "reviews", Middleware: uses{mark("own")}, Actions: actions{
		"update": {Defaults: resource.Params{Filter: object{"live": true}, Fields: []string{"id"}}},
	}})
	assert.Equal(t, `{"data":"specific"}`, s.get("/api/reviews"))
	assert.Equal(t, `{"data":"general"}`, s.get("/api/books/1/reviews/2"))
	assert.True(t, s.api.IsDefined("books.reviews"))

	w := s.send("POST /api/reviews:update?filter[a]=1&sort=b", `{"body":"x"}`)
	assert.Equal(t, "own", w.Header().Get("X-Trace"))
	assert.JSONEq(t, `{"data":{"on":"reviews","scope":null,
		"sent":{"Filter":{"a":"1"},"Fields":null,"Appends":null,"Except":null,"Sort":["b"],"ValueKeys":["body"],"Withheld":null}}}`, w.Body.String())

	assert.Equal(t, http.StatusUnsupportedMediaType, s.send("PUT /api/reviews/1", "x", "Content-Type", "text/plain").Code)
	assert.Equal(t, http.StatusOK, s.send("PUT /api/reviews/1", "", "Content-Type", "text/plain").Code)
	assert.Equal(t, http.StatusOK, s.send("POST /api/reviews:list", "x", "Content-Type", "text/plain").Code)
}

func TestStockNeedsAnACLOnlyToBeServed(t *testing.T) {
	s, _ := stocked(t)
	assert.Equal(t, "reviews", s.api.Execute(t.Context(), "reviews", "list", resource.Params{}).Body().(object)["on"])
	assert.Equal(t, "shelf: no ACL", s.mistakes())
}

func TestAnAssociationFollowsItsStandIn(t *testing.T) {
	s, sh := stocked(t)
	a := acl.New(s.api, acl.WithAuthenticator(acl.StaticToken("t", acl.User{ID: "7"})))
	a.Allow("*", acl.SignedIn)
	a.Grant("reviews:update", acl.SignedIn, acl.Limits{Filter: object{"userId": acl.UserID}})
	a.Allow("books.reviews:list", acl.Public)

	assert.Contains(t, s.send("PUT /api/books/1/reviews/2", "", "Authorization", "Bearer t").Body.String(), `"scope":{"userId":"7"}`)
	assert.Equal(t, http.StatusOK, s.send("GET /api/books/1/reviews", "").Code)
	assert.Equal(t, http.StatusUnauthorized, s.send("GET /api/reviews", "").Code)
	assert.Contains(t, sh.checked, engine.Limits{Filter: object{"userId": engine.Variable("")}})
}

func TestGrantsAreCheckedAgainstTheModel(t *testing.T) {
	s, _ := stocked(t)
	acl.New(s.api).Grant("books.reviews:*", acl.Public, acl.Limits{Filter: object{"nope": 1}})
	s.api.Define(resource.Definition{Name: "books.reviews", Type: resource.HasOne})
	assert.Equal(t, `resource "books.reviews": its type is hasOne, but the collection's association is hasMany; leave the type out
ACL.Grant("books.reviews:*", Public): unknown field "nope"`, s.mistakes())
}
