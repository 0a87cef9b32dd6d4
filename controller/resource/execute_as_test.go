package resource_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

type memo struct {
	Text string `json:"text"`
}

type relays struct {
	resource.Base

	_ resource.Do `handler:"Pass"`

	api *resource.API
}

func (r *relays) Pass(req *framework.Request, in *memo) framework.Response {
	return r.api.ExecuteAs(req, "memos", "write", resource.Params{Values: memo{"about " + in.Text}})
}

func TestExecuteAsGivesAnActionItsOwnInputAndTheCallersGrants(t *testing.T) {
	s := newSite(t)
	resource.Register(s.api, &relays{api: s.api})
	s.api.Define(resource.Definition{Name: "memos", Actions: actions{"write": {Handler: func(req *framework.Request) framework.Response {
		var in memo
		if err := req.Bind(&in); err != nil {
			return framework.Error(err)
		}
		return framework.OK(object{"text": in.Text, "user": acl.UserOf(req), "rows": acl.ScopeOf(req).Filter})
	}}}})
	rights := acl.New(s.api, acl.WithAuthenticator(acl.StaticToken("t", acl.User{ID: "7"})))
	rights.Allow("relays:pass", acl.Public)
	rights.Grant("memos:write", acl.SignedIn, acl.Limits{Filter: object{"userId": acl.UserID}})

	assert.Equal(t, http.StatusUnauthorized, s.send("POST /api/relays:pass", `{"text":"tea"}`).Code)
	assert.JSONEq(t, `{"data":{"text":"about tea","user":{"ID":"7","Roles":null,"Attrs":null},"rows":{"userId":"7"}}}`,
		s.send("POST /api/relays:pass", `{"text":"tea"}`, "Authorization", "Bearer t").Body.String())
	assert.Equal(t, object{"text": "about tea", "user": (*acl.User)(nil), "rows": object(nil)},
		s.api.Execute(t.Context(), "relays", "pass", resource.Params{Values: memo{"tea"}}).Body(), "a trusted call stays so")
}

func TestExecuteAsNeverRunsWithoutTheACL(t *testing.T) {
	api := resource.New(resource.Options{})
	api.Define(resource.Definition{Name: "memos", Actions: actions{"list": answer("all")}})
	acl.New(api)
	s := newSite(t)
	s.app.Handle(http.MethodGet, "/memos", func(req *framework.Request) framework.Response {
		return api.ExecuteAs(req, "memos", "list", resource.Params{})
	})
	assert.Equal(t, http.StatusInternalServerError, s.send("GET /memos", "").Code)
	assert.Contains(t, s.log.String(), "call Mount")
}
