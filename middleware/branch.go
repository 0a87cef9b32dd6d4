package middleware

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/errs"
)

// BranchOption says what a [Branch] does when no entry is chosen.
type BranchOption func(*branch)

// KeyNotFound runs m when the key is empty. The default answers 404.
func KeyNotFound(m framework.Middleware) BranchOption {
	return func(b *branch) { b.fallbacks[branchNoKey] = m }
}

// HandlerNotSet runs m when the key has no entry. The default answers 404.
func HandlerNotSet(m framework.Middleware) BranchOption {
	return func(b *branch) { b.fallbacks[branchNoEntry] = m }
}

const (
	branchNoKey   = "KeyNotFound"
	branchNoEntry = "HandlerNotSet"
)

// Branch runs the one of branches that key names for the request. Keys match
// exactly, and the map is copied.
func Branch(branches map[string]framework.Middleware, key func(*framework.Request) string, opts ...BranchOption) framework.Middleware {
	b := &branch{entries: maps.Clone(branches), key: key, fallbacks: map[string]framework.Middleware{}}
	b.standalone = standalone(b)
	for _, opt := range opts {
		if opt != nil {
			opt(b)
		}
	}
	return b
}

type branch struct {
	entries    map[string]framework.Middleware
	fallbacks  map[string]framework.Middleware
	key        func(*framework.Request) string
	standalone func() framework.Middleware
}

func (b *branch) Resolve(req *framework.Request, next framework.Next) framework.Response {
	return b.standalone().Resolve(req, next)
}

func (*branch) Describe() framework.Info { return framework.Info{Name: "branch"} }

var errBranchKey = errors.New("the key function is nil; pass a func(*framework.Request) string")

func (b *branch) Prepare(builder *framework.Builder) (framework.Middleware, error) {
	u := &branchUse{key: b.key}
	var mistakes []error
	if b.key == nil {
		mistakes = append(mistakes, errBranchKey)
	}
	resolve := func(all map[string]framework.Middleware, where string) map[string]framework.Middleware {
		chains := make(map[string]framework.Middleware, len(all))
		for _, name := range slices.Sorted(maps.Keys(all)) {
			layer, err := builder.Resolve(all[name])
			layer.Origin = "branch " + name // OpenAPI takes such a layer as one alternative
			mistakes = append(mistakes, errs.Prefix(fmt.Sprintf(where, name), err))
			u.layers = append(u.layers, layer)
			chains[name] = builder.Chain(layer)
		}
		return chains
	}
	u.entries = resolve(b.entries, "key %q")
	fallbacks := resolve(b.fallbacks, "%s")
	u.noKey, u.noEntry = fallbacks[branchNoKey], fallbacks[branchNoEntry]
	return u, errors.Join(mistakes...)
}

// branchUse is a Branch at one place in one app.
type branchUse struct {
	key            func(*framework.Request) string
	entries        map[string]framework.Middleware
	noKey, noEntry framework.Middleware // nil for 404
	layers         []framework.Layer
}

func (u *branchUse) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if u.key == nil {
		return framework.Error(errBranchKey)
	}
	key := u.key(req)
	chosen, ok := u.entries[key]
	switch {
	case key == "":
		chosen = u.noKey
	case !ok:
		chosen = u.noEntry
	}
	switch {
	case chosen != nil:
		return chosen.Resolve(req, next)
	case key == "":
		return framework.NotFound("the request names none of the choices that this route offers")
	}
	return framework.NotFound(fmt.Sprintf("%.64q is not a choice that this route offers", key))
}

func (u *branchUse) Describe() framework.Info {
	info := framework.Info{Name: "branch", Inner: slices.Clone(u.layers)}
	if u.noKey == nil || u.noEntry == nil {
		info.Responses = map[int]string{http.StatusNotFound: "The request names none of the choices that this route offers"}
	}
	return info
}
