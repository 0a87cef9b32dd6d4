package resource

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
	"github.com/gibson/gibson/internal/tags"
)

// The names of the path parameters.
const (
	resourceKey   = engine.ResourceKey
	associatedKey = engine.AssociatedKey
)

// builtAPI is an API as one Build has put it together. It is never changed afterwards.
type builtAPI struct {
	limits      framework.Limits
	catalog     *engine.Catalog
	resources   map[resourceID]*resource
	actions     map[string]*action // by their full names
	otherMethod *framework.Target
	unguarded   bool // it has an ACL, which a build for Execute alone leaves out
}

// resourceID keeps the two names apart, so that no decoded dot can join them.
type resourceID struct{ associated, own string }

func idOf(name string) resourceID {
	if associated, own, dotted := strings.Cut(name, "."); dotted {
		return resourceID{associated, own}
	}
	return resourceID{own: name}
}

type resource struct {
	resourceID
	name    string
	typ     Type
	stock   *engine.Collection // nil unless it is one
	actions map[string]*action
}

// action is one of the catalog's, with its params and its route.
type action struct {
	engine.Action
	resource  *resource
	defaults  *Params // nil for none
	keepsKeys bool    // see restoreKeys
	served    *framework.Target
}

// refuses reports whether an action of that name is left out because it would write what is read-only.
func (r *resource) refuses(action string) bool {
	a := r.stock.Action(action)
	return a != nil && a.Refused
}

// address is a path below the prefix, in its decoded parts.
type address struct {
	resourceID
	associatedKey, action, key string
	escaped                    engine.Escaped
}

// parseAddress splits first and decodes afterwards, so that a key may hold any character.
func parseAddress(rest string) (a address, ok bool) {
	var parts [4]string
	n := 0
	for part := range strings.SplitSeq(strings.TrimSuffix(strings.TrimPrefix(rest, "/"), "/"), "/") {
		if n == len(parts) || part == "" {
			return a, false
		}
		parts[n] = part
		n++
	}
	if n > 2 {
		a.associated, a.associatedKey, parts[0], parts[1] = parts[0], parts[1], parts[2], parts[3]
	}
	var named bool
	a.own, a.action, named = strings.Cut(parts[0], ":")
	a.key = parts[1]
	a.escaped = engine.Escaped{ResourceKey: a.key, AssociatedKey: a.associatedKey}
	if named && a.action == "" {
		return a, false
	}
	for _, part := range [...]*string{&a.associated, &a.associatedKey, &a.own, &a.action, &a.key} {
		decoded, err := url.PathUnescape(*part)
		if err != nil || strings.Contains(*part, ":") {
			return a, false
		}
		*part = decoded
	}
	return a, true
}

// match is the API's [framework.Matcher].
func (t *builtAPI) match(req *framework.Request, rest string) *framework.Target {
	c := t.newCall()
	engine.CallerKey.Set(req, c) // also for a miss, whose answer dataWrapping wraps
	at, ok := parseAddress(rest)
	r := t.resources[at.resourceID]
	if !ok || r == nil || r.typ == HasOne && at.key != "" {
		return nil
	}

	method, name, byVerb := req.Method(), at.action, at.action == ""
	if byVerb {
		name = r.typ.restActions(at.key != "").pick(method)
	}
	a := r.actions[name]
	switch {
	case a == nil && name != "" && !r.refuses(name):
		return nil
	case a != nil && a.takes(method, byVerb):
		c.action, c.public.Action, c.public.Escaped = a, &a.Action, at.escaped
		if a.Writes && tags.IsRead(method) {
			credential.MarkWrite(req, true)
		}
		c.setKeys(at)
		return a.served
	}
	c.other = &otherMethod{readOnly: a == nil && name != ""}
	switch {
	case byVerb:
		c.other.allowed = r.allowed(at.key != "")
	case a != nil:
		c.other.allowed = a.allowed()
	}
	return t.otherMethod
}

func (c *call) setKeys(at address) {
	c.params.ResourceKey, c.params.AssociatedKey = at.key, at.associatedKey
	const reason = "has invalid UTF-8; encode the text as UTF-8 before escaping it"
	if !utf8.ValidString(at.key) {
		c.fault = badParam(resourceKey, reason)
	} else if !utf8.ValidString(at.associatedKey) {
		c.fault = badParam(associatedKey, reason)
	}
}

// allowed lists the verbs that pick one of the resource's actions.
func (r *resource) allowed(keyed bool) []string {
	return slices.DeleteFunc(tags.Verbs(), func(method string) bool {
		a := r.actions[r.typ.restActions(keyed).pick(method)]
		return a == nil || !a.takes(method, true)
	})
}

// otherMethod is why a request's verb was refused.
type otherMethod struct {
	allowed  []string // the verbs to suggest
	readOnly bool
}

func answerOtherMethod(req *framework.Request) framework.Response {
	other := callOf(req).other
	resp := framework.Allow(req, other.allowed...)
	if len(other.allowed) == 0 && other.readOnly && resp.Status() == http.StatusMethodNotAllowed {
		return framework.Error(framework.Errorf(resp.Status(), "this would change what is read-only")).WithHeader("Allow", http.MethodOptions)
	}
	return resp
}
