package vet

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gibson/gibson/internal/route"
)

// mount is a place of a class in an app.
type mount struct {
	of        types.Type
	call      token.Pos // of Register or RegisterIn
	placement placement
	prefix    string // of its group, if the placement is known
	fresh     bool   // the value is made in the call, so no other package sets its fields
}

// placement says how much of the path above a class the source shows.
type placement uint8

const (
	known     placement = iota
	inGroup             // whose prefix cannot be seen
	unseen              // the package does not register it, so it may be in any group or in none
	elsewhere           // the package registers it, and it is checked there
)

// mounts returns the package's uses of Register and RegisterIn, in the order of the source.
func (c *checker) mounts(g grammar) (found []mount) {
	for name, instance := range c.pass.TypesInfo.Instances {
		fn, ok := c.pass.TypesInfo.Uses[name].(*types.Func)
		if !ok || fn.FullName() != g.path+".Register" && fn.FullName() != g.path+".RegisterIn" || c.isIgnored(name.Pos()) {
			continue
		}
		at := mount{of: instance.TypeArgs.At(0), call: name.Pos()}
		if fn.Name() == "RegisterIn" {
			at.placement = inGroup
		}
		for _, call := range c.calls {
			if spanOf(call.Fun).holds(at.call) && len(call.Args) == 2 && c.callee(call) == fn.FullName() {
				at.fresh = isFresh(call.Args[1])
				if prefix, ok := c.prefixOf(call.Args[0]); ok {
					at.placement, at.prefix = known, prefix
				}
			}
		}
		found = append(found, at)
	}
	slices.SortFunc(found, func(a, b mount) int { return int(a.call - b.call) })
	return found
}

// isFresh reports whether e is of the form &T{…}.
func isFresh(e ast.Expr) bool {
	address, ok := e.(*ast.UnaryExpr)
	if ok {
		_, ok = address.X.(*ast.CompositeLit)
	}
	return ok
}

// unseenMount is the mount of a class as it is declared.
func (c *checker) unseenMount(t types.Type, mounts []mount) mount {
	switch {
	case slices.ContainsFunc(mounts, func(at mount) bool { return types.Identical(at.of, t) }):
		return mount{placement: elsewhere}
	case c.isMain() && !slices.ContainsFunc(mounts, func(at mount) bool { return isTypeParam(at.of) }):
		return mount{placement: known}
	}
	return mount{placement: unseen}
}

// prefixOf returns the prefix of a group that is made from constants, directly or through local variables.
func (c *checker) prefixOf(group ast.Expr) (string, bool) {
	switch e := ast.Unparen(group).(type) {
	case *ast.Ident:
		v, ok := c.pass.TypesInfo.Uses[e].(*types.Var)
		if values := c.values[v]; ok && v.Kind() == types.LocalVar && len(values) == 1 && values[0] != nil && values[0].End() < e.Pos() {
			return c.prefixOf(values[0])
		}
	case *ast.CallExpr:
		method, isMethod := ast.Unparen(e.Fun).(*ast.SelectorExpr)
		if !isMethod || len(e.Args) == 0 {
			break
		}
		prefix, isConstant := c.constant(e.Args[0])
		switch c.callee(e) {
		case "(*" + frameworkPath + ".App).Group":
			return prefix, isConstant
		case "(*" + frameworkPath + ".Group).Group":
			outer, ok := c.prefixOf(method.X)
			return route.Join(outer, prefix), ok && isConstant
		}
	}
	return "", false
}
