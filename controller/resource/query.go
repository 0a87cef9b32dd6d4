package resource

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/brackets"
	"github.com/gibson/gibson/internal/urlquery"
	"github.com/gibson/gibson/internal/wire"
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

	q := query{rest: kept, limits: limits}
	p.Filter = q.filter()
	p.Fields, p.Appends, p.Except, p.Sort = q.names("fields"), q.names("appends"), q.names("except"), q.names("sort")
	p.Page = q.count("page")
	if p.PerPage = q.count("perPage"); p.PerPage == 0 {
		p.PerPage = q.count("pageSize")
	}
	q.take("pageSize")
	keys := q.take(keyParam)
	if key, single := keys.text(keyParam); single {
		p.ResourceKey, keys = key, nil
	}
	p.Extra = q.nest(slices.Concat(q.rest, keys))
	return q.err
}

// query hands out the reserved parameters, and keeps the first mistake.
type query struct {
	rest   []urlquery.Pair
	limits framework.Limits
	err    error
}

// param is the pairs of one name, with or without brackets.
type param []urlquery.Pair

// text returns the value of a parameter that was given once, and plain.
func (p param) text(name string) (string, bool) {
	if len(p) != 1 || p[0].Key != name {
		return "", false
	}
	return p[0].Value, true
}

// take removes a parameter from the rest. Its pairs move to the front, in their order.
func (q *query) take(name string) param {
	n := 0
	for i, pair := range q.rest {
		if after, ok := strings.CutPrefix(pair.Key, name); ok && (after == "" || after[0] == '[') {
			copy(q.rest[n+1:i+1], q.rest[n:i])
			q.rest[n] = pair
			n++
		}
	}
	taken := q.rest[:n]
	q.rest = q.rest[n:]
	return taken
}

func (q *query) nest(pairs []urlquery.Pair) map[string]any {
	if len(pairs) == 0 {
		return nil
	}
	nested, failure := brackets.Nest(pairs, q.limits.JSONDepth)
	if failure != nil {
		q.refuse(failure.Name, failure.Reason)
	}
	return nested
}

func (q *query) refuse(name, reason string) {
	if q.err == nil {
		q.err = badParam(name, reason)
	}
}

func (q *query) filter() map[string]any {
	pairs := q.take("filter")
	if len(pairs) == 0 {
		return nil
	}
	var v any
	if text, ok := pairs.text("filter"); ok {
		var reason string
		if v, reason = decodeFilter([]byte(text), q.limits.JSONDepth); reason != "" {
			q.refuse("filter", reason)
		}
	} else {
		v = q.nest(pairs)["filter"]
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
	v, result := wire.Generic(text, wire.Options{Depth: depth})
	switch {
	case result.Faults == nil:
		return v, ""
	case result.Faults[0].Field != "":
		return nil, "is ambiguous: " + result.Faults[0].Error()
	}
	return nil, result.Faults[0].Problem
}

// items returns the pairs of a list in its order.
func (q *query) items(name string) param {
	pairs := q.take(name)
	if !slices.ContainsFunc(pairs, func(p urlquery.Pair) bool { return p.Key != name && p.Key[len(name):] != "[]" }) {
		return pairs
	}
	list, ok := q.nest(pairs)[name].([]any)
	items := make(param, len(list))
	for i := 0; ok && i < len(list); i++ {
		items[i].Value, ok = list[i].(string)
	}
	if !ok {
		q.refuse(name, fmt.Sprintf("must be a list of names, such as %s=a,b", name))
	}
	return items
}

func (q *query) names(name string) (names []string) {
	count := 0
	for _, item := range q.items(name) {
		for piece := range strings.SplitSeq(item.Value, ",") {
			if piece = strings.TrimSpace(piece); piece == "" {
				continue
			}
			if count++; count > q.limits.Params {
				q.refuse(name, fmt.Sprintf("has too many names: the limit is %d", q.limits.Params))
				return nil
			}
			if names == nil {
				names = make([]string, 0, 4)
			}
			if !slices.Contains(names, piece) {
				names = append(names, piece)
			}
		}
	}
	return names
}

func (q *query) count(name string) int {
	pairs := q.take(name)
	if len(pairs) == 0 {
		return 0
	}
	text, _ := pairs.text(name)
	n, err := strconv.ParseUint(text, 10, strconv.IntSize-1)
	if err != nil || n < 1 {
		q.refuse(name, "must be one whole number, 1 or more")
		return 0
	}
	return int(n)
}
