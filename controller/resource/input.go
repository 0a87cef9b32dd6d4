package resource

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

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

// valuesKey is found by its type: where a request has a value for it, binding reads that.
var valuesKey = framework.NewKey[paramValues]("resource params")

// bindingParams makes serve bind the merged params, in place of the query and the body.
func bindingParams(serve framework.Handler) framework.Handler {
	return func(req *framework.Request) framework.Response {
		c := callOf(req)
		c.showKeys(req)
		valuesKey.Set(req, paramValues{req, c})
		return serve(req)
	}
}

var _ binding.Values = (*paramValues)(nil)

type paramValues struct {
	req  *framework.Request
	call *call
}

func (v *paramValues) Param(name string) any {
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
		return present(binding.Conditions(p.Filter), p.Filter != nil)
	case keyParam:
		if p.ResourceKey != "" {
			return p.ResourceKey
		}
	}
	return p.Extra[name]
}

func (v *paramValues) SentFilter() binding.Conditions { return v.call.sentFilter }

func (v *paramValues) Body() binding.Body {
	c := v.call
	body := binding.Body{Value: c.params.Values, Origin: binding.Instead, Form: c.body == formBody}
	switch {
	case c.body == otherBody && v.req.Header("Content-Type") == "":
		body.Err = unsupportedBody(v.req) // the binder would read it as JSON, past the middleware
	case c.body == otherBody:
		body.Origin = binding.Beside // all its values are the server's, and no media type may undo them
	case !isRead(v.req.Method()) && v.unchanged():
		body.Origin = binding.AsSent
	}
	return body
}

// unchanged reports whether the values are still those of the body.
func (v *paramValues) unchanged() bool {
	c := v.call
	if !c.exposed.Load() && (c.action.defaults == nil || c.action.defaults.Values == nil) {
		return true
	}
	sent, _, err := readValues(v.req, c.api.limits)
	return err == nil && reflect.DeepEqual(sent, c.params.Values)
}
