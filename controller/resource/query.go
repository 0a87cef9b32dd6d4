package resource

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/brackets"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding/jsonbody"
	"github.com/gibson/gibson/internal/jsoncodec"
	"github.com/gibson/gibson/internal/urlquery"
)

const keyParam = "filterByTk"

// isDropped reports whether a query key could pose as what the path or the body decides.
func isDropped(name string) bool {
	switch name {
	case "actionName", "resourceName", "associatedName", "associatedKey", "values":
		return true
	}
	return false
}

// isReserved reports whether a query key has a place of its own in Params.
func isReserved(name string) bool {
	switch name {
	case "filter", keyParam, "fields", "appends", "except", "sort", "page", "perPage", "pageSize":
		return true
	}
	return false
}

// badParam is the 400 for a parameter. reason ends a sentence about it.
func badParam(name, reason string) error {
	return &framework.Problem{Status: http.StatusBadRequest, Errors: []framework.FieldError{
		{Field: fmt.Sprintf("%.64s", name), Message: fmt.Sprintf("the parameter %.64q %s", name, reason)},
	}}
}

// parseQuery fills the empty p from a query string.
func (p *Params) parseQuery(raw string, limits framework.Limits) error {
	pairs, err := urlquery.Parse(raw, limits.Params)
	if err != nil {
		return framework.Errorf(http.StatusBadRequest, "%v", err)
	}
	kept := pairs[:0]
	for _, pair := range pairs {
		switch name := brackets.Name(pair.Key); {
		case isDropped(name), pair.Value == "" && isReserved(pair.Key):
		case isReserved(name) && !brackets.WellFormed(pair.Key):
			// As an extra it would be ignored, and the request would reach more rows than it asked for.
			return badParam(name, fmt.Sprintf("has unmatched brackets in %.64q; write it like %s[a][b]", pair.Key, name))
		default:
			kept = append(kept, pair)
		}
	}
	nested, failure := brackets.Nest(kept, limits.JSONDepth)
	if failure != nil {
		return badParam(failure.Name, failure.Reason)
	}

	q := query{rest: nested, limits: limits}
	p.Filter = q.filter()
	p.Fields, p.Appends, p.Except, p.Sort = q.names("fields"), q.names("appends"), q.names("except"), q.names("sort")
	p.Page = q.count("page")
	if p.PerPage = q.count("perPage"); p.PerPage == 0 {
		p.PerPage = q.count("pageSize")
	}
	delete(q.rest, "pageSize")
	if key, single := q.rest[keyParam].(string); single {
		p.ResourceKey = key
		delete(q.rest, keyParam)
	}
	if len(q.rest) > 0 {
		p.Extra = q.rest
	}
	return q.err
}

// query hands out the reserved parameters, and keeps the first mistake.
type query struct {
	rest   map[string]any
	limits framework.Limits
	err    error
}

func (q *query) take(name string) any {
	v, ok := q.rest[name]
	if ok {
		delete(q.rest, name)
	}
	return v
}

func (q *query) refuse(name, reason string) {
	if q.err == nil {
		q.err = badParam(name, reason)
	}
}

func (q *query) filter() map[string]any {
	v := q.take("filter")
	if v == nil {
		return nil
	}
	if text, ok := v.(string); ok {
		var reason string
		if v, reason = decodeFilter([]byte(text), q.limits.JSONDepth); reason != "" {
			q.refuse("filter", reason)
		}
	}
	filter, ok := v.(map[string]any)
	if !ok {
		q.refuse("filter", `must be one object, such as {"status":"draft"} or filter[status]=draft`)
	}
	if len(filter) == 0 {
		return nil
	}
	return filter
}

func decodeFilter(text []byte, depth int) (v any, reason string) {
	if len(text) > depth && jsoncodec.TooDeep(text, depth) {
		return nil, fmt.Sprintf("is nested too deeply: the depth limit is %d", depth)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if decoder.Decode(&v) != nil || len(bytes.Trim(text[decoder.InputOffset():], " \t\r\n")) > 0 {
		return nil, `is not valid JSON; send one object, such as {"status":"draft"}`
	}
	if jsonbody.CheckEscapes(text) != nil {
		return nil, `has a \u escape that is half of a surrogate pair`
	}
	return v, ""
}

func (q *query) names(name string) []string {
	v := q.take(name)
	if v == nil {
		return nil
	}
	items, ok := v.([]any)
	if !ok {
		items = []any{v}
	}
	var names []string
	count := 0
	for _, item := range items {
		text, ok := item.(string)
		if !ok {
			q.refuse(name, fmt.Sprintf("must be a list of names, such as %s=a,b", name))
			return nil
		}
		for piece := range strings.SplitSeq(text, ",") {
			if piece = strings.TrimSpace(piece); piece == "" {
				continue
			}
			if count++; count > q.limits.Params {
				q.refuse(name, fmt.Sprintf("has too many names: the limit is %d", q.limits.Params))
				return nil
			}
			if !slices.Contains(names, piece) {
				names = append(names, piece)
			}
		}
	}
	return names
}

func (q *query) count(name string) int {
	v := q.take(name)
	if v == nil {
		return 0
	}
	text, _ := v.(string)
	n, err := strconv.ParseUint(text, 10, strconv.IntSize-1)
	if err != nil || n < 1 {
		q.refuse(name, "must be one whole number, 1 or more")
		return 0
	}
	return int(n)
}
