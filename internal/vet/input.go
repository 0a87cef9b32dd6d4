package vet

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/gibson/gibson/internal/tags"
)

// checkBind checks the input of a call of Request.Bind, if node is one.
func (c *checker) checkBind(node ast.Node) {
	call, ok := node.(*ast.CallExpr)
	if !ok || len(call.Args) != 1 || c.isIgnored(call.Pos()) {
		return
	}
	if fn := typeutil.StaticCallee(c.pass.TypesInfo, call); fn != nil && fn.FullName() == "(*"+frameworkPath+".Request).Bind" {
		c.checkInputKeys(c.pass.TypesInfo.TypeOf(call.Args[0]), map[types.Type]bool{})
	}
}

// checkInputKeys checks the tags of an input, and of the structs that it embeds or holds in its body.
func (c *checker) checkInputKeys(t types.Type, seen map[types.Type]bool) {
	if seen[t] {
		return
	}
	seen[t] = true
	if isNamed(t, frameworkPath, "Optional") {
		c.checkInputKeys(types.Unalias(t).(*types.Named).TypeArgs().At(0), seen)
		return
	}
	switch shape := t.Underlying().(type) {
	case interface{ Elem() types.Type }:
		c.checkInputKeys(shape.Elem(), seen)
	case *types.Struct:
		for _, f := range fieldsOf(shape) {
			c.checkInputField(f)
			if f.Embedded() || f.Exported() && f.tag.Get("json") != "-" && !decodesItself(f.Type()) {
				c.checkInputKeys(f.Type(), seen)
			}
		}
	}
}

func (c *checker) checkInputField(f field) {
	if !c.isLocal(f) {
		return
	}
	pairs, err := tags.Parse(string(f.tag))
	for _, err := range append(tags.CheckTypos(pairs, tags.InputKeys()), err) {
		c.reportTag(f, err)
	}
}

// decodesItself reports whether the binder leaves the fields of t to t's own code.
func decodesItself(t types.Type) bool {
	t = indirect(t)
	return !isNamed(t, frameworkPath, "Optional") && slices.ContainsFunc(methodNames(t), func(name string) bool {
		return name == "UnmarshalJSON" || name == "UnmarshalText"
	})
}
