package framework

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/urlquery"
)

// param is [Request.Param].
func (r *Request) param(name string) string {
	param := readParam(name)
	if _, known := r.lookup(param); !known {
		r.push(param, nil)
	}
	if v := r.Path(name); v != "" {
		return v
	}
	if members := param.inBody(r, r.current()); len(members) > 0 && members[0].Scalar {
		return members[0].Text
	}
	return r.Query(name)
}

// readParam is a name that Param has been asked for.
type readParam string

// bodyMembers is what one body has under a readParam, and its key among the request's values.
type bodyMembers struct {
	name readParam
	body *body
}

func (name readParam) inBody(r *Request, s scope) []binding.Member {
	if !hasBody(s.http) {
		return nil
	}
	key := bodyMembers{name, r.bodyOf(s)}
	if known, ok := r.lookup(key); ok {
		return known.([]binding.Member)
	}
	members := r.app().binder.Members((*source)(r), string(name))
	if key.body.hasEnded() { // else an inner layer may yet raise the limit
		r.push(key, members)
	}
	return members
}

// checkParams refuses a request that has two values for a name that Param has read. It leaves a body unread
// that the handler may want to stream; Bind then compares it.
func (r *Request) checkParams() error {
	for e := r.values.Load(); e != nil; e = e.prev {
		if name, ok := e.key.(readParam); ok && name.disagrees(r) {
			field := fmt.Sprintf("%.64s", name)
			return &Problem{Status: http.StatusBadRequest, Errors: []FieldError{
				{Field: field, Message: field + " has more than one value in the path, the body and the query; send it once"},
			}}
		}
	}
	return nil
}

func (name readParam) disagrees(r *Request) bool {
	var values []binding.Member
	if v := r.Path(string(name)); v != "" {
		values = append(values, binding.Member{Text: v, Scalar: true})
	}
	values = append(values, name.inQuery(r)...)
	if s := r.current(); !r.mayStream(s) || r.bodyOf(s).hasEnded() {
		values = append(values, name.inBody(r, s)...)
	}
	return len(slices.Compact(values)) > 1 || len(values) > 0 && !values[0].Scalar // Param gives no list or object
}

// inQuery passes over a malformed pair, as Query does.
func (name readParam) inQuery(r *Request) []binding.Member {
	var pairs []urlquery.Pair
	for rest := r.RawQuery(); rest != ""; {
		var pair urlquery.Pair
		pair, rest = urlquery.Next(rest)
		key, _ := urlquery.Unescape(pair.Key)
		if value, err := urlquery.Unescape(pair.Value); err == nil && len(key) >= len(name) && key[:len(name)] == string(name) {
			pairs = append(pairs, urlquery.Pair{Key: key, Value: value})
		}
	}
	return binding.FormMembers(pairs, string(name))
}

// mayStream reports whether a layer has allowed a body that is larger than the app would hold in memory.
func (r *Request) mayStream(s scope) bool {
	return s.bodyLimit > max(r.app().limits.Body, r.app().limits.Multipart)
}
