package vet

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// placeholders are names that an enum prints for 0, and seldom reads.
var placeholders = []string{"", "0", "invalid", "none", "undefined", "unknown", "unset", "unspecified"}

// zeroNameOf returns the name under which a client sends the 0 of t, if the source shows one.
func (c *checker) zeroNameOf(t types.Type) string {
	if !isInteger(t) {
		return ""
	}
	prefix := string(signZero(t))
	for s := range c.signs {
		if name, ok := strings.CutPrefix(string(s), prefix); ok {
			return name
		}
	}
	return ""
}

func isInteger(t types.Type) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&types.IsInteger != 0
}

// noteEnum looks for the name of 0, if node is the method by which an integer type reads itself.
// It knows a switch over the names, and a table of them in a list or a map.
func (c *checker) noteEnum(node ast.Node) {
	method, ok := node.(*ast.FuncDecl)
	if !ok || method.Recv == nil || method.Body == nil || method.Name.Name != "UnmarshalText" && method.Name.Name != "UnmarshalJSON" {
		return
	}
	enum := types.Unalias(indirect(c.pass.TypesInfo.TypeOf(method.Recv.List[0].Type)))
	if !isInteger(enum) || c.zeroNameOf(enum) != "" {
		return
	}
	var names []string
	for n := range ast.Preorder(method.Body) {
		switch n := n.(type) {
		case *ast.BinaryExpr:
			if n.Op == token.ADD && isInteger(c.pass.TypesInfo.TypeOf(n)) {
				return // the names may be counted from 1
			}
		case *ast.CaseClause:
			names = append(names, c.zeroCase(n, enum))
		case *ast.CompositeLit:
			names = append(names, c.zeroEntry(n))
		case *ast.Ident:
			if values := c.values[c.pass.TypesInfo.Uses[n]]; len(values) == 1 {
				names = append(names, c.zeroEntry(values[0]))
			}
		}
	}
	if i := slices.IndexFunc(names, func(name string) bool { return !slices.Contains(placeholders, strings.ToLower(name)) }); i >= 0 {
		c.signs[signZero(enum)+sign(names[i])] = true
	}
}

// zeroCase returns the name in a clause such as: case "draft": *s = Draft.
func (c *checker) zeroCase(clause *ast.CaseClause, enum types.Type) (name string) {
	if len(clause.List) == 0 || len(clause.Body) == 0 {
		return ""
	}
	for target, value := range assignments(clause.Body[0]) {
		if t := c.pass.TypesInfo.TypeOf(target); t != nil && types.Identical(t, enum) && c.isZero(value) {
			name, _ = c.constant(clause.List[0])
		}
	}
	return strings.Trim(name, `"`) // as UnmarshalJSON sees it
}

// zeroEntry returns the name that a list or a map pairs with 0.
func (c *checker) zeroEntry(table ast.Expr) (name string) {
	literal, ok := table.(*ast.CompositeLit)
	if !ok || structOf(c.pass.TypesInfo.TypeOf(literal)) != nil {
		return ""
	}
	for i, element := range literal.Elts {
		switch pair, keyed := element.(*ast.KeyValueExpr); {
		case !keyed && i == 0:
			name, _ = c.constant(element)
		case keyed && c.isZero(pair.Key):
			name, _ = c.constant(pair.Value)
		case keyed && c.isZero(pair.Value):
			name, _ = c.constant(pair.Key)
		}
	}
	return name
}

func (c *checker) isZero(e ast.Expr) bool {
	value := c.pass.TypesInfo.Types[e].Value
	return value != nil && value.Kind() == constant.Int && constant.Sign(value) == 0
}
