package resource

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
)

// checkKeyFields checks that the path fields of the input t, which may be nil, name keys that r has.
func checkKeyFields(t reflect.Type, r *resource) (readsKey bool, err error) {
	if t == nil {
		return false, nil
	}
	keys := []string{resourceKey}
	if r.associated != "" {
		keys = append(keys, associatedKey)
	}
	fields, _ := binding.Describe(t)
	for _, f := range fields {
		switch {
		case f.In != binding.InPath:
		case !slices.Contains(keys, f.Name):
			err = errors.Join(err, fmt.Errorf("%v.%s has the tag path:%q, but the resource has no such parameter; use %s",
				t, f.GoName, f.Name, strings.Join(keys, " or ")))
		case f.Name == resourceKey:
			readsKey = true
		}
	}
	return readsKey, err
}

// bindingParams makes serve bind the merged params, in place of the query and the body.
func bindingParams(serve framework.Handler) framework.Handler {
	return func(req *framework.Request) framework.Response {
		c := callOf(req)
		c.showKeys(req)
		req.SetValues(&paramValues{req: req, call: c, guarded: c.exposed.Load()})
		return serve(req)
	}
}

type paramValues struct {
	req     *framework.Request
	call    *call
	guarded bool // a middleware has had the params
}

func (v *paramValues) Query(name string) any {
	p := &v.call.params
	names := func(list *[]string) any { return present((*binding.Names)(list), len(*list) > 0) }
	switch name {
	case "fields":
		return names(&p.Fields)
	case "appends":
		return names(&p.Appends)
	case "except":
		return names(&p.Except)
	case "sort":
		return names(&p.Sort)
	case "page":
		return present(p.Page, p.Page != 0)
	case "perPage", "pageSize":
		return present(p.PerPage, p.PerPage != 0)
	case "filter":
		return present(binding.Conditions{All: p.Filter, Sent: v.call.sentFilter}, p.Filter != nil)
	case keyParam:
		if p.ResourceKey != "" {
			return p.ResourceKey
		}
	}
	return p.Extra[name]
}

func (v *paramValues) Body(input reflect.Type) (value any, replaces bool, err error) {
	c := v.call
	value = c.params.Values
	sent, overHTTP := sentKey.Get(v.req)
	overHTTP = overHTTP && sent.call == c
	switch {
	case c.bodyFault != nil:
		return nil, false, c.bodyFault
	case c.body == otherBody && v.req.Header("Content-Type") == "":
		return nil, false, unsupportedBody(v.req) // the binder would read it as JSON, past the middleware
	case c.body == otherBody && v.guarded && binding.IsMultipart(v.req.Headers()):
		return value, false, refuseUnseen(v.req, input, c.api.limits)
	case c.body == otherBody:
		return value, false, nil // all its values are the server's, and no media type may undo them
	case input != c.action.Doc.Input && v.guarded:
		if failure := binding.RequireDeclared(input, value, c.body == formBody); failure != nil {
			return nil, false, failure
		}
	}
	readable := c.body != formBody || binding.TakesForm(input) || binding.IsMultipart(v.req.Headers()) // else its values fill JSON fields
	if overHTTP && readable && sent.whole == digest(value) {
		return nil, false, nil
	}
	if overHTTP {
		value = sent.fitted(input, value)
	}
	object, isObject := value.(map[string]any)
	if isObject && c.body == formBody || v.writesByGET() && binding.TakesForm(input) && (value == nil || !binding.TakesJSON(input)) {
		return binding.FormValues(object), true, nil
	}
	return value, true, nil
}

// writesByGET reports whether a GET has reached an action that may write. Its form is not taken from the query,
// where the guards of its values would not look.
func (v *paramValues) writesByGET() bool {
	a := v.call.action
	return isRead(v.req.Method()) && a.Writes && a.Name != engine.List && a.Name != engine.Get
}
