package vet

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis/passes/ctrlflow"
	"golang.org/x/tools/go/cfg"
)

// middlewareFunc is a function that takes a framework.Next and returns a framework.Response.
type middlewareFunc struct {
	*checker
	next *types.Var
	body *ast.BlockStmt
}

// checkMiddleware checks the use of next in node, if that is a middleware function.
func (c *checker) checkMiddleware(node ast.Node) {
	graphs := c.pass.ResultOf[ctrlflow.Analyzer].(*ctrlflow.CFGs)
	m := middlewareFunc{checker: c}
	var graph *cfg.CFG
	switch fn := node.(type) {
	case *ast.FuncDecl:
		m.next, m.body, graph = nextParam(c.pass.TypesInfo.TypeOf(fn.Name)), fn.Body, graphs.FuncDecl(fn)
	case *ast.FuncLit:
		m.next, m.body, graph = nextParam(c.pass.TypesInfo.TypeOf(fn)), fn.Body, graphs.FuncLit(fn)
	}
	if m.next == nil || m.body == nil {
		return
	}
	m.checkFlow(graph)
	for inner := range ast.Preorder(m.body) {
		m.checkDiscarded(inner)
		if literal, ok := inner.(*ast.FuncLit); ok {
			m.checkFlow(graphs.FuncLit(literal))
		}
	}
}

func nextParam(t types.Type) *types.Var {
	signature, ok := t.(*types.Signature)
	if !ok || signature.Results().Len() != 1 || !isResponse(signature.Results().At(0).Type()) {
		return nil
	}
	for param := range signature.Params().Variables() {
		if isNamed(param.Type(), frameworkPath, "Next") {
			return param
		}
	}
	return nil
}

func (m middlewareFunc) checkFlow(graph *cfg.CFG) {
	if m.reassignsNext() {
		return // what it calls now may well be safe to call twice
	}
	for _, call := range m.repeatedCalls(graph) {
		m.reportf(call.Pos(), "%s() can run twice on this path, and a second call is a 500; call it once and keep the response",
			m.next.Name())
	}
}

// callsIn lists the calls of next that run when node does, which leaves out function literals.
func (m middlewareFunc) callsIn(node ast.Node) (calls []*ast.CallExpr) {
	ast.Inspect(node, func(inner ast.Node) bool {
		if m.isCall(inner) {
			calls = append(calls, inner.(*ast.CallExpr))
		}
		_, isLiteral := inner.(*ast.FuncLit)
		return !isLiteral
	})
	return calls
}

// isCall reports whether node is next().
func (m middlewareFunc) isCall(node ast.Node) bool {
	call, ok := node.(*ast.CallExpr)
	return ok && m.object(call.Fun) == m.next
}

func (m middlewareFunc) reassignsNext() bool {
	return slices.ContainsFunc(slices.Collect(ast.Preorder(m.body)), func(n ast.Node) bool { return m.assigns(n, m.next) })
}

func (m middlewareFunc) assigns(node ast.Node, v types.Object) bool {
	for target := range assignments(node) {
		if m.object(target) == v {
			return true
		}
	}
	return false
}

// object returns what e names, or nil if it is not a plain name.
func (m middlewareFunc) object(e ast.Expr) types.Object {
	if name, ok := ast.Unparen(e).(*ast.Ident); ok && name.Name != "_" {
		return m.pass.TypesInfo.ObjectOf(name)
	}
	return nil
}
