package resource

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/brackets"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/urlquery"
)

// showQuery rewrites the parameters that the input reads, where they differ from p.
func (in *input) showQuery(req *framework.Request, p *Params) error {
	if in.query == nil {
		return nil
	}
	raw := req.RawQuery()
	merged := raw
	for _, name := range in.query {
		text, others, err := p.queryTexts(name)
		if err != nil {
			return fmt.Errorf("binding the parameter %q: %w", name, err)
		}
		if others == nil && says(merged, name, text) {
			continue
		}
		if others == nil && text != "" {
			others = []string{text}
		}
		merged = replaceParam(merged, name, others)
	}
	if merged != raw {
		h := req.HTTP().WithContext(req.Context())
		u := *h.URL
		u.RawQuery, h.URL = merged, &u
		req.SetHTTP(h)
	}
	return nil
}

// says reports whether a query gives name once and plain, as text; or, for no text, not at all.
func says(raw, name, text string) bool {
	found := false
	for raw != "" {
		var pair urlquery.Pair
		pair, raw = urlquery.Next(raw)
		if key, _ := urlquery.Unescape(pair.Key); brackets.Name(key) == name {
			if value, _ := urlquery.Unescape(pair.Value); found || key != name || value != text {
				return false
			}
			found = true
		}
	}
	return found == (text != "")
}

func replaceParam(raw, name string, texts []string) string {
	var pieces []string
	for piece := range strings.SplitSeq(raw, "&") {
		pair, _ := urlquery.Next(piece)
		if key, _ := urlquery.Unescape(pair.Key); piece != "" && brackets.Name(key) != name {
			pieces = append(pieces, piece)
		}
	}
	for _, text := range texts {
		pieces = append(pieces, url.QueryEscape(name)+"="+url.QueryEscape(text))
	}
	return strings.Join(pieces, "&")
}

// queryTexts returns what p holds for a query key: one text that is not empty,
// or else all of them in others.
func (p *Params) queryTexts(name string) (text string, others []string, err error) {
	switch name {
	case "fields":
		return strings.Join(p.Fields, ","), nil, nil
	case "appends":
		return strings.Join(p.Appends, ","), nil, nil
	case "except":
		return strings.Join(p.Except, ","), nil, nil
	case "sort":
		return strings.Join(p.Sort, ","), nil, nil
	case "page":
		return countText(p.Page), nil, nil
	case "perPage", "pageSize":
		return countText(p.PerPage), nil, nil
	}
	v := p.Extra[name]
	if name == "filter" {
		v = present(p.Filter, p.Filter != nil)
	} else if name == keyParam && p.ResourceKey != "" {
		return p.ResourceKey, nil, nil
	}
	if text, _ := v.(string); text != "" || v == nil {
		return text, nil, nil
	}
	others, err = textsOf(v)
	return "", others, err
}

func countText(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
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
