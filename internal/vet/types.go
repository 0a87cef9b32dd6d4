package vet

import (
	"go/ast"
	"go/constant"
	"go/types"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

const (
	module         = "github.com/gibson/gibson"
	containerPath  = module + "/container"
	middlewarePath = module + "/middleware"
	frameworkPath  = module + "/framework"
	controllerPath = module + "/controller"
	resourcePath   = module + "/controller/resource"
)

// isNamed reports whether t is one of the named types of the package at path.
func isNamed(t types.Type, path string, names ...string) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == path && slices.Contains(names, named.Obj().Name())
}

func isResponse(t types.Type) bool { return isNamed(t, frameworkPath, "Response") }

func isError(t types.Type) bool { return types.Identical(t, types.Universe.Lookup("error").Type()) }

func isTypeParam(t types.Type) bool {
	_, ok := types.Unalias(t).(*types.TypeParam)
	return ok
}

// isPointerTo reports whether t is *framework.name itself, and not a type defined as that.
func isPointerTo(t types.Type, name string) bool {
	pointer, ok := types.Unalias(t).(*types.Pointer)
	return ok && isNamed(pointer.Elem(), frameworkPath, name)
}

// pointee returns what t points to, or nil if it is not a pointer.
func pointee(t types.Type) types.Type {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		return pointer.Elem()
	}
	return nil
}

// indirect removes one pointer from t, if it has one.
func indirect(t types.Type) types.Type {
	if elem := pointee(t); elem != nil {
		return elem
	}
	return t
}

// structOf returns the struct that t is or points to, or nil.
func structOf(t types.Type) *types.Struct {
	s, _ := indirect(t).Underlying().(*types.Struct)
	return s
}

// optionalElem returns the T of a framework.Optional[T], or nil for any other type.
func optionalElem(t types.Type) types.Type { return typeArgument(t, "Optional") }

// typeArgument returns the T of the framework's generic type name[T], or nil for any other type.
func typeArgument(t types.Type, name string) types.Type {
	if !isNamed(t, frameworkPath, name) || types.Unalias(t).(*types.Named).TypeArgs().Len() == 0 {
		return nil
	}
	return types.Unalias(t).(*types.Named).TypeArgs().At(0)
}

// layersOf lists t and what its pointers, Optionals, lists and maps hold, from the outside in.
func layersOf(t types.Type) []types.Type {
	layers := []types.Type{types.Unalias(t)}
	for i := 0; i < len(layers); i++ {
		inner := []types.Type{optionalElem(layers[i])}
		if u, ok := layers[i].Underlying().(interface{ Elem() types.Type }); ok {
			inner[0] = u.Elem()
		}
		if u, ok := layers[i].Underlying().(*types.Map); ok {
			inner = append(inner, u.Key())
		}
		for _, t := range inner {
			if t != nil && !slices.Contains(layers, types.Unalias(t)) {
				layers = append(layers, types.Unalias(t))
			}
		}
	}
	return layers
}

// callee returns the full name of the function that is called, or "" if that is not fixed.
func (c *checker) callee(call *ast.CallExpr) string {
	if fn := typeutil.StaticCallee(c.pass.TypesInfo, call); fn != nil {
		return fn.FullName()
	}
	return ""
}

// constant returns the value of e if it is a constant string.
func (c *checker) constant(e ast.Expr) (string, bool) {
	if value := c.pass.TypesInfo.Types[e].Value; value != nil && value.Kind() == constant.String {
		return constant.StringVal(value), true
	}
	return "", false
}

// methodNames lists the exported methods of *t, promoted ones included.
func methodNames(t types.Type) []string {
	var names []string
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if method.Obj().Exported() {
			names = append(names, method.Obj().Name())
		}
	}
	return names
}

// typeName spells t as the package under analysis would.
func (c *checker) typeName(t types.Type) string {
	return types.TypeString(t, func(p *types.Package) string {
		if p == c.pass.Pkg {
			return ""
		}
		return p.Name()
	})
}
