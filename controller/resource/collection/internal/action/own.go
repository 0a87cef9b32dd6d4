package action

import (
	"net/http"
	"reflect"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// Own runs a handler of the app's. If it answers with rows of the model, they get the shape of a stock answer.
func (r *Resource) Own(req *framework.Request, handler framework.Handler) framework.Response {
	running := engine.CallOf(req)
	asksShape := running.Sent.Fields != nil || running.Sent.Appends != nil || running.Sent.Except != nil
	var mistaken bool // a write is never refused for its shape once it has been done
	if asksShape && req.Method() != http.MethodGet && req.Method() != http.MethodHead {
		refusal := r.serve(req, engine.Get, func(c *call) (work, error) {
			_, err := c.form(c.ownView())
			return func() (framework.Response, error) { return framework.NoContent(), nil }, err
		})
		mistaken = refusal.Err() != nil
		if mistaken && r.isRecords(running.Action.Doc.Output) {
			return refusal
		}
	}
	resp := handler(req)
	if resp.Status() >= http.StatusMultipleChoices || !resp.IsJSON() || resp.LazyBody() != nil || running.Trusted && !asksShape {
		return resp
	}
	body := reflect.Indirect(reflect.ValueOf(resp.Body()))
	if !body.IsValid() || !r.isRecords(body.Type()) {
		return resp
	}
	return r.serve(req, engine.Get, func(c *call) (work, error) {
		if mistaken {
			c.params, c.sent = &resource.Params{}, engine.Sent{}
		}
		form, err := c.form(c.ownView())
		return func() (framework.Response, error) {
			shaped, err := c.shaped(form, body)
			return resp.WithLazyBody(shaped), err
		}, err
	})
}

// ownView is that of the action's own Read. If it has none, the caller's reads decide, as they do for a stock write.
func (c *call) ownView() *access.View {
	grant := c.caller.Running(c.Model)
	if grant.Read == nil {
		if reading := grant.Reading(); !reading.Blind() {
			return reading
		}
	}
	return grant
}

var pagePackage = reflect.TypeFor[resource.Meta]().PkgPath()

// isRecords reports whether t is the model, or a slice or a Page of it, behind any pointers.
func (r *Resource) isRecords(t reflect.Type) bool {
	switch {
	case t == nil:
		return false
	case t.Kind() == reflect.Pointer, t.Kind() == reflect.Slice:
		return r.isRecords(t.Elem())
	case t.Kind() == reflect.Struct && t.PkgPath() == pagePackage:
		data, isPage := t.FieldByName("Data")
		return isPage && r.isRecords(data.Type)
	}
	return t == r.Model.Schema.ModelType
}

func (c *call) shaped(form *shape.Shape, body reflect.Value) (framework.LazyBody, error) {
	held := body
	isPage := body.Kind() == reflect.Struct && body.Type() != c.Model.Schema.ModelType
	if isPage {
		held = body.FieldByName("Data")
	}
	rows := shape.RowsOf(held)
	form.KeepLoaded(rows, c.params.Except)
	switch {
	case isPage:
		return form.Page(c.db, rows, body.FieldByName("Meta").Interface().(resource.Meta), engine.Counted)
	case body.Kind() == reflect.Struct:
		return form.One(c.db, rows[0])
	}
	return form.List(c.db, rows)
}
