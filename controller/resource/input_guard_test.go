package resource_test

import (
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

type tabs struct {
	resource.Base

	_ resource.Do `handler:"Open"`
	_ resource.Do `handler:"Reopen"`
	_ resource.Do `handler:"Open" name:"list"`
}

type tabInput struct {
	framework.Closed
	Status string `json:"status" form:"status"`
	UserID int    `json:"userId" form:"userId"`
	Item   struct {
		Status string `json:"status"`
	} `json:"item" form:"item"`
	Scan *multipart.FileHeader `form:"scan"`
}

func (*tabs) Open(_ *framework.Request, in *tabInput) ([]any, error) {
	return []any{in.Status, in.Item.Status, in.UserID, in.Scan != nil}, nil
}

func (t *tabs) Reopen(req *framework.Request) ([]any, error) {
	var in tabInput
	if err := req.Bind(&in); err != nil {
		return nil, err
	}
	return t.Open(req, &in)
}

const tabParts = "multipart/form-data; boundary=b"

// tabPart is one part of a multipart body, which the last one ends with tabEnd.
func tabPart(disposition, content string) string {
	return "--b\r\nContent-Disposition: form-data; name=" + disposition + "\r\n\r\n" + content + "\r\n"
}

const tabEnd = "--b--\r\n"

func tabSite(t *testing.T, m framework.Middleware) *site {
	s := newSite(t)
	resource.Register(s.api, &tabs{})
	s.api.RegisterResourceMiddleware("tabs", m)
	return s
}

func TestAGuardSeesTheValuesThatAnActionBinds(t *testing.T) {
	s := tabSite(t, framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
		values, _ := resource.ParamsOf(req).Values.(object)
		if item, _ := values["item"].(object); values["status"] == "paid" || item["status"] == "paid" {
			return framework.Forbidden("not by a client")
		}
		return next()
	}))
	for _, c := range []struct {
		action, media, body string
		status              int
	}{
		{"open", "application/json", `{"Status":"new"}`, 200},
		{"open", "application/json", `{"Status":"paid"}`, 403},
		{"open", "application/json", `{"ſtatus":"paid"}`, 403},
		{"open", "application/json", `{"ITEM":{"Status":"paid"}}`, 403},
		{"open", "application/json", `{"status":"new","Status":"paid"}`, 400},
		{"open", form, `status=paid&status=new`, 403},
		{"open", form, `Status=paid`, 400},
		{"open", form, `item[Status]=paid`, 403},
		{"open", form, `item={"Status":"paid"}`, 403},
		{"open", tabParts, tabPart("status", "new") + tabEnd, 200},
		{"open", tabParts, tabPart("status", "paid") + tabEnd, 403},
		{"open", tabParts, tabPart("item; filename=blob", `{"status":"paid"}`) + tabEnd, 403},
		{"reopen", "application/json", `{"status":"new"}`, 200},
		{"reopen", "application/json", `{"Status":"paid"}`, 400},
		{"reopen", tabParts, tabPart("status", "paid") + tabEnd, 403},
	} {
		w := s.send("POST /api/tabs:"+c.action, c.body, "Content-Type", c.media)
		assert.Equal(t, c.status, w.Code, "%v: %s", c, w.Body)
	}
}

func TestOnlyAReadTakesItsFormFromTheQuery(t *testing.T) {
	s := tabSite(t, change(func(*resource.Params) {}))
	assert.JSONEq(t, `{"data":["paid","",0,false]}`, s.send("GET /api/tabs?status=paid", "").Body.String())
	assert.JSONEq(t, `{"data":["","",0,false]}`, s.send("GET /api/tabs:open?status=paid", "").Body.String())
}

func TestALargeUploadCarriesNoFieldPastAGuard(t *testing.T) {
	s := newSite(t, framework.WithMultipartLimit(200))
	resource.Register(s.api, &tabs{})
	s.api.RegisterResourceMiddleware("tabs", change(func(*resource.Params) {}))
	s.api.RegisterResourceMiddleware("tabs", middleware.BodyLimit(1000))
	scan := tabPart("scan; filename=a", strings.Repeat("x", 300))
	assert.JSONEq(t, `{"data":["","",0,true]}`, s.send("POST /api/tabs:open", scan+tabEnd, "Content-Type", tabParts).Body.String())
	w := s.send("POST /api/tabs:open", scan+tabPart("status", "paid")+tabEnd, "Content-Type", tabParts)
	assert.Equal(t, http.StatusRequestEntityTooLarge, w.Code, w.Body)
}

func TestWhatAMiddlewareChangesIsBound(t *testing.T) {
	s := tabSite(t, change(func(p *resource.Params) {
		p.Merge(resource.Params{Values: object{"userId": "7", "tenant": 1, "user_id": 7}})
		delete(p.Values.(object), "status")
	}))
	for media, body := range map[string]string{
		"application/json": `{"status":"paid","userid":1}`,
		form:               `status=paid&userId=1`,
		tabParts:           tabPart("status", "paid") + tabPart("userId", "1") + tabEnd,
	} {
		assert.JSONEq(t, `{"data":["","",7,false]}`, s.send("POST /api/tabs:open", body, "Content-Type", media).Body.String(), media)
	}
	upload := s.send("POST /api/tabs:open", tabPart("scan; filename=a", "png")+tabEnd, "Content-Type", tabParts)
	assert.JSONEq(t, `{"data":["","",7,true]}`, upload.Body.String())
	assert.Equal(t, http.StatusBadRequest, s.send("POST /api/tabs:open", `{"admin":true}`).Code, "the client's own members count")
}
