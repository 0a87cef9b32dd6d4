package resource

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
)

// showValues leaves the body as it came wherever that gives the same values.
func (in *input) showValues(req *framework.Request, c *call) error {
	switch {
	case in.json == nil && in.form == nil:
		return nil
	case c.body == otherBody:
		return in.showBesideUploads(req, c.params.Values)
	case in.bindsAsSent(req, c):
		return nil
	}
	data, media, err := in.encode(c)
	if err != nil {
		return fmt.Errorf("binding the values: %w", err)
	}
	replaceBody(req, data, media)
	return nil
}

func replaceBody(req *framework.Request, data []byte, media string) {
	h := req.HTTP().WithContext(req.Context())
	h.Header = h.Header.Clone()
	h.Header.Set("Content-Type", media)
	h.Header.Del("Content-Length")
	h.Body, h.ContentLength = io.NopCloser(bytes.NewReader(data)), int64(len(data))
	req.SetHTTP(h)
	req.SetBodyLimit(h.ContentLength) // the client's body has passed the limit, and the rest is the server's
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
