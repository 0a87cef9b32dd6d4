package vet

import (
	"go/ast"
	"go/token"
	"go/types"
	"iter"
	"maps"
)

// facts holds, by source text, the conditions whose value is known on one path. A condition is
// taken to keep its value until one of its names is assigned, which errs towards silence.
type facts map[string]fact

type fact struct {
	test  ast.Expr
	holds bool
}

// assume returns what is known in each way that test can have the given value. There is no way
// if f says the opposite. A nil test can have either value.
func (f facts) assume(test ast.Expr, holds bool) []facts {
	test = ast.Unparen(test)
	switch e := test.(type) {
	case nil:
		return []facts{f}
	case *ast.UnaryExpr:
		if e.Op == token.NOT {
			return f.assume(e.X, !holds)
		}
	case *ast.BinaryExpr:
		if e.Op == token.LAND || e.Op == token.LOR {
			return f.assumeLogical(e, holds)
		}
		if op, ok := opposite(e.Op); ok {
			return f.assume(&ast.BinaryExpr{X: e.X, Op: op, Y: e.Y}, !holds)
		}
	}
	if earlier, known := f[types.ExprString(test)]; known && earlier.holds != holds || holds && f.excludes(test) {
		return nil
	}
	more := maps.Clone(f)
	more.learn(test, holds)
	return []facts{more}
}

func (f facts) assumeLogical(e *ast.BinaryExpr, holds bool) (ways []facts) {
	decisive := e.Op == token.LOR // the value on the left that skips the right
	if holds == decisive {
		ways = f.assume(e.X, decisive)
	}
	for _, left := range f.assume(e.X, !decisive) {
		ways = append(ways, left.assume(e.Y, holds)...)
	}
	return ways[:min(len(ways), maxPaths)]
}

// opposite gives one spelling to each pair of contrary comparisons.
func opposite(op token.Token) (token.Token, bool) {
	other, ok := map[token.Token]token.Token{token.NEQ: token.EQL, token.GEQ: token.LSS, token.LEQ: token.GTR}[op]
	return other, ok
}

// excludes reports whether test is "x == a" where "x == b" is known.
func (f facts) excludes(test ast.Expr) bool {
	x, a := equality(test)
	for _, known := range f {
		if y, b := equality(known.test); known.holds && x != "" && x == y && a != b {
			return true
		}
	}
	return false
}

func equality(test ast.Expr) (left, right string) {
	if e, ok := test.(*ast.BinaryExpr); ok && e.Op == token.EQL {
		return types.ExprString(e.X), types.ExprString(e.Y)
	}
	return "", ""
}

func (f facts) learn(test ast.Expr, holds bool) { f[types.ExprString(test)] = fact{test, holds} }

// update forgets the facts about what node assigns, and learns from the ways in which
// code notes that it has called next: a flag, a pointer or the response itself.
func (f facts) update(node ast.Node, isNext func(ast.Node) bool) {
	equals := func(x ast.Expr, y string) ast.Expr { return &ast.BinaryExpr{X: x, Op: token.EQL, Y: ast.NewIdent(y)} }
	for target, value := range assignments(node) {
		maps.DeleteFunc(f, func(_ string, known fact) bool { return mentions(known.test, target) })
		switch v := value.(type) {
		case *ast.Ident:
			if v.Name == "true" || v.Name == "false" {
				f.learn(target, v.Name == "true")
			}
		case *ast.UnaryExpr:
			if v.Op == token.AND {
				f.learn(equals(target, "nil"), false)
			}
		case *ast.CallExpr:
			if types.ExprString(v.Fun) == "new" {
				f.learn(equals(target, "nil"), false)
			} else if isNext(v) {
				f.learn(equals(&ast.CallExpr{Fun: &ast.SelectorExpr{X: target, Sel: ast.NewIdent("Status")}}, "0"), false)
			}
		}
	}
}

// includes reports whether f knows all that other does.
func (f facts) includes(other facts) bool {
	for text, theirs := range other {
		if mine, known := f[text]; !known || mine.holds != theirs.holds {
			return false
		}
	}
	return true
}

func mentions(test, target ast.Expr) bool {
	text := types.ExprString(target)
	for node := range ast.Preorder(test) {
		if e, ok := node.(ast.Expr); ok && types.ExprString(e) == text {
			return true
		}
	}
	return false
}

// assignments yields what node assigns to, each with its value, or nil if it has none of its own.
func assignments(node ast.Node) iter.Seq2[ast.Expr, ast.Expr] {
	var targets, values []ast.Expr
	switch n := node.(type) {
	case *ast.AssignStmt:
		targets, values = n.Lhs, n.Rhs
	case *ast.IncDecStmt:
		targets = []ast.Expr{n.X}
	case *ast.ValueSpec:
		for _, name := range n.Names {
			targets = append(targets, name)
		}
		values = n.Values
	}
	if len(values) != len(targets) {
		values = make([]ast.Expr, len(targets))
	}
	return func(yield func(target, value ast.Expr) bool) {
		for i, target := range targets {
			if !yield(target, values[i]) {
				return
			}
		}
	}
}
