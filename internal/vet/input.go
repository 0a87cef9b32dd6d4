package vet

import (
	"go/ast"
	"go/token"
	"go/types"
	"reflect"

	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/tags"
	"github.com/gibson/gibson/internal/wire"
)

// checkBind checks the input of a call, if that is to Request.Bind.
func (c *checker) checkBind(call *ast.CallExpr) {
	if len(call.Args) == 1 && c.callee(call) == "(*"+frameworkPath+".Request).Bind" && !c.isIgnored(call.Pos()) {
		c.checkInput(use{input: c.pass.TypesInfo.TypeOf(call.Args[0]), pos: call.Pos()})
	}
}

// checkProvide checks the input of a middleware, if the call is to middleware.Provide.
func (c *checker) checkProvide(call *ast.CallExpr) {
	if len(call.Args) != 2 || c.callee(call) != middlewarePath+".Provide" || c.isIgnored(call.Pos()) {
		return
	}
	if f, ok := c.pass.TypesInfo.TypeOf(call.Args[1]).Underlying().(*types.Signature); ok {
		c.checkInput(use{input: f.Params().At(1).Type(), pos: call.Pos()})
	}
}

// checkModel checks the rules of a collection's model, if the call defines one.
func (c *checker) checkModel(call *ast.CallExpr) {
	if index, ok := call.Fun.(*ast.IndexExpr); ok && c.callee(call) == resourcePath+"/collection.Define" && !c.isIgnored(call.Pos()) {
		c.planInput(use{input: types.NewPointer(c.pass.TypesInfo.TypeOf(index.Index)), pos: call.Pos(), onlyRules: true})
	}
}

// use is a place that binds an input.
type use struct {
	input types.Type // a pointer
	pos   token.Pos  // takes the reports on the fields of other packages

	onlyRules bool // it is validated, and not bound
}

func (c *checker) checkInput(u use) {
	c.checkInputKeys(u.input, map[types.Type]bool{})
	c.planInput(u)
}

// checkInputKeys checks the tags of an input, and of the structs that it embeds or holds in its body.
func (c *checker) checkInputKeys(t types.Type, seen map[types.Type]bool) {
	if seen[t] {
		return
	}
	seen[t] = true
	if elem := optionalElem(t); elem != nil {
		c.checkInputKeys(elem, seen)
		return
	}
	switch shape := t.Underlying().(type) {
	case interface{ Elem() types.Type }:
		c.checkInputKeys(shape.Elem(), seen)
	case *types.Struct:
		for _, f := range fieldsOf(shape) {
			c.checkInputField(f)
			if f.Embedded() || f.Exported() && f.tag.Get("json") != "-" && !wire.Provided(reflect.StructField{Tag: f.tag}) && !decodesItself(f.Type()) {
				c.checkInputKeys(f.Type(), seen)
			}
		}
	}
}

func (c *checker) checkInputField(f field) {
	if c.isLocal(f) {
		for _, err := range tagMistakes(f) {
			c.reportTag(f, err)
		}
	}
}

// tagMistakes returns the misspelt keys and the fault in the syntax of an input field's tag.
func tagMistakes(f field) []error {
	pairs, err := tags.Parse(string(f.tag))
	return append(tags.CheckTypos(pairs, tags.InputKeys()), errs.Split(err)...)
}

// decodesItself reports whether the binder leaves the fields of t to t's own code.
func decodesItself(t types.Type) bool {
	t = indirect(t)
	return !isNamed(t, frameworkPath, "Optional") && hasAny(methodNames(t), "UnmarshalJSON", "UnmarshalText")
}
