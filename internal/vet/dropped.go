package vet

import (
	"go/ast"
	"go/token"
	"go/types"
)

// checkDiscarded reports a statement that calls next and keeps nothing of the response.
func (m middlewareFunc) checkDiscarded(node ast.Node) {
	switch n := node.(type) {
	case *ast.ExprStmt:
		m.discard(n.X)
	case *ast.GoStmt:
		m.discard(n.Call)
	case *ast.DeferStmt:
		m.discard(n.Call)
	case *ast.BlockStmt:
		m.checkOverwritten(n.List)
	case *ast.CaseClause:
		m.checkOverwritten(n.Body)
	case *ast.CommClause:
		m.checkOverwritten(n.Body)
	}
	for target, value := range assignments(node) {
		if name, ok := target.(*ast.Ident); ok && name.Name == "_" || ok && m.isOnlyBlanked(name) {
			m.discard(value)
		}
	}
}

// isOnlyBlanked reports whether name declares a variable whose only use is "_ = name".
func (m middlewareFunc) isOnlyBlanked(name *ast.Ident) bool {
	v := m.pass.TypesInfo.Defs[name]
	if v == nil || !isResponse(v.Type()) {
		return false
	}
	blanked := 0
	for node := range ast.Preorder(m.body) {
		for target, value := range assignments(node) {
			if blank, ok := target.(*ast.Ident); ok && blank.Name == "_" && m.object(value) == v {
				blanked++
			}
		}
	}
	return m.countMentions(m.body, v) == 1+blanked
}

// checkOverwritten reports a response that is assigned to a variable, which the very next
// statement assigns again without reading it.
func (m middlewareFunc) checkOverwritten(statements []ast.Stmt) {
	for i := 1; i < len(statements); i++ {
		for target, value := range assignments(statements[i-1]) {
			if v := m.object(target); v != nil && m.overwrites(statements[i], v) {
				m.discard(value)
			}
		}
	}
}

func (m middlewareFunc) overwrites(statement ast.Stmt, v types.Object) bool {
	// A second next() in that statement has a report of its own.
	return m.countMentions(statement, v) == 1 && m.assigns(statement, v) && len(m.callsIn(statement)) == 0 && !m.isShared(v)
}

// isShared reports whether other code may read v unseen: through a pointer, from a function
// literal, or because v is not the function's own.
func (m middlewareFunc) isShared(v types.Object) bool {
	for node := range ast.Preorder(m.body) {
		switch n := node.(type) {
		case *ast.UnaryExpr:
			if n.Op == token.AND && m.object(n.X) == v {
				return true
			}
		case *ast.FuncLit:
			if !spanOf(n).holds(v.Pos()) && m.countMentions(n, v) > 0 {
				return true
			}
		}
	}
	return v.Parent() != m.next.Parent() && !spanOf(m.body).holds(v.Pos())
}

func (m middlewareFunc) countMentions(root ast.Node, v types.Object) (n int) {
	for node := range ast.Preorder(root) {
		if name, ok := node.(*ast.Ident); ok && m.object(name) == v {
			n++
		}
	}
	return n
}

// discard reports value if it is next(), or a changed copy such as next().WithHeader(…).
func (m middlewareFunc) discard(value ast.Expr) {
	call, ok := ast.Unparen(value).(*ast.CallExpr)
	if !ok || !isResponse(m.pass.TypesInfo.TypeOf(call)) {
		return
	}
	if method, ok := call.Fun.(*ast.SelectorExpr); ok {
		m.discard(method.X)
	} else if m.isCall(call) {
		m.reportf(call.Pos(), "the result of %s() is dropped, so the client never gets it; return it, or a changed copy of it",
			m.next.Name())
	}
}
