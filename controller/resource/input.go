package resource

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/brackets"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/urlquery"
)

// input shows the merged params to the binder, which knows only requests, by
// rewriting those parts of the request that a typed handler reads.
type input struct {
	query, json, form []string // the wire names of its fields
	readsKey          bool
}

func planInput(t reflect.Type, r *resource) (in *input, err error) {
	in = &input{}
	if t == nil {
		return in, nil
	}
	keys := []string{resourceKey}
	if r.associated != "" {
		keys = append(keys, associatedKey)
	}
	fields, _ := binding.Describe(t)
	for _, f := range fields {
		switch {
		case f.In == binding.InQuery && brackets.Name(f.Name) == f.Name:
			in.query = append(in.query, f.Name)
		case f.In == binding.InJSON:
			in.json = append(in.json, f.Name)
		case f.In == binding.InForm:
			in.form = append(in.form, f.Name)
		case f.In == binding.InPath && !slices.Contains(keys, f.Name):
			err = errors.Join(err, fmt.Errorf("%v.%s has the tag path:%q, but the resource has no such parameter; use %s",
				t, f.GoName, f.Name, strings.Join(keys, " or ")))
		case f.In == binding.InPath && f.Name == resourceKey:
			in.readsKey = true
		}
	}
	return in, err
}

func (in *input) around(serve framework.Handler) framework.Handler {
	return func(req *framework.Request) framework.Response {
		c := callOf(req)
		c.showKeys(req)
		if err := errors.Join(in.showQuery(req, &c.params), in.showValues(req, c)); err != nil {
			return framework.Error(err)
		}
		return serve(req)
	}
}

func (in *input) showQuery(req *framework.Request, p *Params) error {
	if in.query == nil {
		return nil
	}
	raw := rawQuery(req)
	var pieces []string
	for piece := range strings.SplitSeq(raw, "&") {
		pair, _ := urlquery.Next(piece)
		if key, _ := urlquery.Unescape(pair.Key); piece != "" && !slices.Contains(in.query, brackets.Name(key)) {
			pieces = append(pieces, piece)
		}
	}
	for _, name := range in.query {
		texts, err := textsOf(p.queryValue(name))
		if err != nil {
			return fmt.Errorf("binding the parameter %q: %w", name, err)
		}
		for _, text := range texts {
			pieces = append(pieces, url.QueryEscape(name)+"="+url.QueryEscape(text))
		}
	}
	if merged := strings.Join(pieces, "&"); merged != raw {
		h := req.HTTP().WithContext(req.Context())
		u := *h.URL
		u.RawQuery, h.URL = merged, &u
		req.SetHTTP(h)
	}
	return nil
}

// queryValue returns what p holds for a query key, or nil.
func (p *Params) queryValue(name string) any {
	names := func(list []string) any { return present(strings.Join(list, ","), list != nil) }
	switch name {
	case "filter":
		return present(p.Filter, p.Filter != nil)
	case "fields":
		return names(p.Fields)
	case "appends":
		return names(p.Appends)
	case "except":
		return names(p.Except)
	case "sort":
		return names(p.Sort)
	case "page":
		return present(p.Page, p.Page != 0)
	case "perPage", "pageSize":
		return present(p.PerPage, p.PerPage != 0)
	case keyParam:
		return cmp.Or(present(p.ResourceKey, p.ResourceKey != ""), p.Extra[name])
	}
	return p.Extra[name]
}

// textsOf writes a value as a query would: a list item by item, an object as JSON.
func textsOf(v any) ([]string, error) {
	items, isList := tree.List(v)
	if !isList && v != nil {
		items = []any{v}
	}
	texts := make([]string, len(items))
	for i, item := range items {
		switch item := item.(type) {
		case string:
			texts[i] = item
		case int:
			texts[i] = strconv.Itoa(item)
		default:
			data, err := json.Marshal(item)
			if err != nil {
				return nil, err
			}
			if json.Unmarshal(data, &texts[i]) != nil {
				texts[i] = string(data)
			}
		}
	}
	return texts, nil
}

// showValues leaves the body as it came wherever that gives the same values.
func (in *input) showValues(req *framework.Request, c *call) error {
	if in.json == nil && in.form == nil || c.body == otherBody || in.bindsAsSent(req, c) {
		return nil
	}
	data, media, err := in.encode(c)
	if err != nil {
		return fmt.Errorf("binding the values: %w", err)
	}
	h := req.HTTP().WithContext(req.Context())
	h.Header = h.Header.Clone()
	h.Header.Set("Content-Type", media)
	h.Header.Del("Content-Length")
	h.Body, h.ContentLength = io.NopCloser(bytes.NewReader(data)), int64(len(data))
	req.SetHTTP(h)
	req.SetBodyLimit(h.ContentLength) // the client's body has passed the limit, and the rest is the server's
	return nil
}

func (in *input) bindsAsSent(req *framework.Request, c *call) bool {
	switch {
	case c.body == formBody && in.form == nil:
		return false
	case isRead(req.Method()):
		h := req.HTTP()
		return c.params.Values == nil && (h.Body == nil || h.Body == http.NoBody)
	case !c.exposed.Load() && (c.action.defaults == nil || c.action.defaults.Values == nil):
		return true
	}
	sent, _, err := readValues(req, c.table.limits)
	return err == nil && reflect.DeepEqual(sent, c.params.Values)
}

func (in *input) encode(c *call) (data []byte, media string, err error) {
	values := c.params.Values
	if values == nil {
		return nil, binding.MediaJSON, nil
	}
	object, isObject := tree.Object(values)
	if isObject && in.form != nil && (c.body == formBody || in.json == nil) {
		form := url.Values{}
		for name, v := range object {
			if form[name], err = textsOf(v); err != nil {
				return nil, "", err
			}
		}
		return []byte(form.Encode()), binding.MediaForm, nil
	}
	if isObject {
		values = in.withoutLookalikes(object)
	}
	data, err = json.Marshal(values)
	return data, binding.MediaJSON, err
}

// withoutLookalikes drops "userid" beside "userId". JSON names match in any
// letter case, so a client could otherwise outbid what a middleware has set.
func (in *input) withoutLookalikes(object map[string]any) map[string]any {
	kept := maps.Clone(object)
	for _, name := range in.json {
		if _, exact := object[name]; exact {
			maps.DeleteFunc(kept, func(key string, _ any) bool {
				return strings.EqualFold(key, name) && !slices.Contains(in.json, key)
			})
		}
	}
	return kept
}
