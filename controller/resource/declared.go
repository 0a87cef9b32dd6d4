package resource

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gibson/gibson/framework"
)

// resourceDecl is a resource as a Definition, a file or a struct declares it.
// Each part knows where it was declared, for the mistakes that Build finds.
type resourceDecl struct {
	where   string
	name    string
	typ     Type
	uses    []use
	actions []actionDecl
	class   *class // set if the actions are the methods of a struct
}

type actionDecl struct {
	where  string
	name   string
	action Action // without its Middleware
	uses   []use
}

type use struct {
	where      string
	middleware framework.Middleware
}

// targetedUse is middleware that was registered for a resource or an action by name.
type targetedUse struct {
	target string
	use
}

// declareResource copies d, so that the caller may reuse its maps and slices.
func declareResource(where string, d Definition) resourceDecl {
	r := resourceDecl{where: where, name: d.Name, typ: d.Type, uses: declareUses(where, d.Middleware)}
	for _, name := range slices.Sorted(maps.Keys(d.Actions)) {
		r.actions = append(r.actions, declareAction(fmt.Sprintf("%s: action %q", where, name), name, d.Actions[name]))
	}
	return r
}

func declareAction(where, name string, a Action) actionDecl {
	uses := declareUses(where, a.Middleware)
	a.Middleware, a.Methods, a.Defaults = nil, slices.Clone(a.Methods), a.Defaults.clone()
	return actionDecl{where: where, name: name, action: a, uses: uses}
}

func declareUses(where string, middleware []framework.Middleware) []use {
	uses := make([]use, len(middleware))
	for i, m := range middleware {
		uses[i] = use{where, m}
	}
	return uses
}
