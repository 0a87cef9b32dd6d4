package vet

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gibson/gibson/internal/tags"
)

// component is something that the package puts in a container.
type component struct {
	name string
	typ  types.Type
}

// noteComponents notes what a call adds to a container.
func (c *checker) noteComponents(call *ast.CallExpr) {
	const container = "(*" + containerPath + ".Container)."
	switch callee := c.callee(call); {
	case callee == container+"Add":
		for _, arg := range call.Args {
			c.components = append(c.components, declaredComponent(c.pass.TypesInfo.TypeOf(arg))...)
		}
	case (callee == container+"Register" || callee == container+"Provide") && len(call.Args) == 2:
		t := c.pass.TypesInfo.TypeOf(call.Args[1])
		if constructor, ok := t.Underlying().(*types.Signature); ok && callee == container+"Provide" && constructor.Results().Len() > 0 {
			t = constructor.Results().At(0).Type()
		}
		if name, ok := c.constant(call.Args[0]); ok && !c.pass.TypesInfo.Types[call.Args[1]].IsNil() {
			c.components = append(c.components, component{name, t})
		}
	}
}

// declaredComponent returns t if it points to a struct that embeds a named container.Component.
func declaredComponent(t types.Type) []component {
	if pointee(t) == nil || structOf(t) == nil {
		return nil
	}
	for _, f := range fieldsOf(structOf(t)) {
		if name, _ := tags.ComponentName(string(f.tag)); isComponent(f) && name != "" {
			return []component{{name, t}}
		}
	}
	return nil
}

// noteValues notes the variables and the fields that node may give a value.
func (c *checker) noteValues(node ast.Node) {
	for target, value := range assignments(node) {
		c.noteValue(target, value)
	}
	switch n := node.(type) {
	case *ast.UnaryExpr:
		if n.Op == token.AND {
			c.noteValue(n.X, nil)
		}
	case *ast.CompositeLit:
		for i, element := range n.Elts {
			if pair, keyed := element.(*ast.KeyValueExpr); keyed {
				if f := c.fieldNamed(pair.Key); f != nil {
					c.noteSet(f)
				}
			} else if s := structOf(c.pass.TypesInfo.TypeOf(n)); s != nil {
				c.noteSet(s.Field(i))
			}
		}
	}
}

func (c *checker) noteValue(target, value ast.Expr) {
	switch e := ast.Unparen(target).(type) {
	case *ast.Ident:
		if v := c.pass.TypesInfo.ObjectOf(e); v != nil {
			c.values[v] = append(c.values[v], value)
		}
	case *ast.SelectorExpr:
		if f := c.fieldNamed(e.Sel); f != nil {
			c.noteSet(f)
		}
	}
}

func (c *checker) fieldNamed(e ast.Expr) *types.Var {
	name, _ := e.(*ast.Ident)
	if f, ok := c.pass.TypesInfo.Uses[name].(*types.Var); ok && f.IsField() {
		return f
	}
	return nil
}

func (c *checker) noteSet(f *types.Var) {
	if f.Exported() && takesComponent(f.Type()) {
		c.signs[c.signSetOf(f)] = true
	}
}

// takesComponent reports whether a t can be nil, leaving out the interfaces that a component has by chance.
func takesComponent(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Pointer, *types.Signature:
		return true
	case *types.Interface:
		return !u.Empty() && !isError(t) && !isNamed(t, "fmt", "Stringer") && !isTypeParam(t)
	}
	return false
}

// checkForgottenInject suspects a local field of a controller that a component fits, and that nothing sets.
func (c *checker) checkForgottenInject(k *class, f field) {
	if _, tagged, err := tags.Inject(string(f.tag)); tagged || err != nil || !f.Exported() || !takesComponent(f.Type()) {
		return
	}
	starts := slices.Contains(methodNames(k.typ), "Start") // and may then set any field
	if k.path != controllerPath || k.placement == elsewhere || starts {
		return
	}
	for _, fit := range append(declaredComponent(f.Type()), c.components...) {
		if types.AssignableTo(fit.typ, f.Type()) && !types.Identical(indirect(fit.typ), k.typ) {
			c.suspect(f.Pos(), tags.ForgottenInject(f.Name(), fit.name).Error(), !k.fresh, c.signSetOf(f.Var))
			return
		}
	}
}
