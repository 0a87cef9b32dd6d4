package vet

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Some of Build's warnings depend on the whole app: a rule on a decimal is right if main calls WithValueOf, and a
// field needs no inject tag if main sets it. Such a doubt travels up the imports until the app is complete.

// graph is what a package and all that it imports say about an app. It is the analyzer's fact.
type graph struct {
	Signs  []sign
	Doubts []doubt
}

// AFact marks graph as an analysis.Fact.
func (*graph) AFact() {}

func (g *graph) String() string {
	return fmt.Sprintf("open doubts: %d", len(g.Doubts))
}

// sign is something that the source shows.
type sign string

const (
	signApp     sign = "app"    // framework.New is called
	signAnyView sign = "view *" // WithValueOf for a type that cannot be named
	signAnyRule sign = "rule *" // WithRule with a name that is no constant
	signSet     sign = "set "   // starts each signSetOf
)

func signView(t types.Type) sign { return sign("view " + types.TypeString(types.Unalias(t), nil)) }
func signRule(name string) sign  { return sign("rule " + name) }

func (c *checker) signSetOf(f *types.Var) sign {
	return signSet + sign(c.where(f.Pkg(), f.Pos())+" "+f.Name())
}

// where names a line in the same way from every package.
func (c *checker) where(pkg *types.Package, pos token.Pos) string {
	at := c.pass.Fset.Position(pos)
	return fmt.Sprintf("%s/%s:%d", pkg.Path(), filepath.Base(at.Filename), at.Line)
}

// doubt is a report that holds unless the app shows one of some signs.
type doubt struct {
	Where, Message string
	Unless         []sign

	pos      token.Pos // of the mistake, or of the import that leads to it
	imported bool
	waits    bool // the sign may well be in a package that imports this one
}

// suspect notes a doubt about this package.
func (c *checker) suspect(pos token.Pos, message string, waits bool, unless ...sign) {
	if pos.IsValid() && !c.isIgnored(pos) {
		c.doubts = append(c.doubts, doubt{Where: c.where(c.pass.Pkg, pos), Message: message, Unless: unless, pos: pos, waits: waits})
	}
}

// importGraph takes over the signs and doubts of the imports.
func (c *checker) importGraph() {
	for _, file := range c.pass.Files {
		for _, spec := range file.Imports {
			var g graph
			if name := c.pass.TypesInfo.PkgNameOf(spec); name == nil || !c.pass.ImportPackageFact(name.Imported(), &g) {
				continue
			}
			for _, s := range g.Signs {
				c.signs[s] = true
			}
			for _, d := range g.Doubts {
				d.pos, d.imported, d.waits = spec.Pos(), true, true
				c.doubts = append(c.doubts, d)
			}
		}
	}
}

// noteOptions notes a call that makes an app or changes what its rules mean.
func (c *checker) noteOptions(call *ast.CallExpr) {
	switch c.callee(call) {
	case frameworkPath + ".New":
		if !c.inTest(call.Pos()) && !isLibrary(c.pass.Pkg) {
			c.signs[signApp] = true
			c.makesApp = c.makesApp || !call.Ellipsis.IsValid()
		}
	case frameworkPath + ".WithRule":
		if name, ok := c.constant(call.Args[0]); ok {
			c.signs[signRule(name)] = true
		} else {
			c.signs[signAnyRule] = true
		}
	case frameworkPath + ".WithValueOf":
		if f, ok := c.pass.TypesInfo.TypeOf(call.Fun).(*types.Signature).Params().At(0).Type().(*types.Signature); ok {
			if viewed := indirect(f.Params().At(0).Type()); !types.IsInterface(viewed) {
				c.signs[signView(viewed)] = true
				return
			}
		}
		c.signs[signAnyView] = true
	}
}

// isLibrary reports whether pkg is one of Gibson's own, whose apps are not the user's.
func isLibrary(pkg *types.Package) bool {
	return slices.ContainsFunc([]string{frameworkPath, controllerPath, module + "/middleware"}, func(root string) bool {
		return strings.HasPrefix(pkg.Path(), root)
	})
}

func (c *checker) inTest(pos token.Pos) bool {
	return strings.HasSuffix(c.pass.Fset.File(pos).Name(), "_test.go")
}

func (c *checker) isMain() bool { return c.pass.Pkg.Name() == "main" }

// settleDoubts reports the doubts that no other package can resolve, and hands on the rest.
func (c *checker) settleDoubts() {
	var g graph
	seen, asked := map[string]bool{}, map[sign]bool{}
	for _, d := range c.doubts {
		for _, s := range d.Unless {
			asked[s] = asked[s] || d.imported
		}
		id := d.Where + strconv.Quote(d.Message)
		switch {
		case seen[id], slices.ContainsFunc(d.Unless, func(s sign) bool { return c.signs[s] }):
		case d.imported && c.isMain() && c.signs[signApp]:
			c.reportf(d.pos, "%s: %s", d.Where, d.Message)
		case !d.imported && (!d.waits || c.isMain() || c.makesApp || c.inTest(d.pos)):
			c.reportf(d.pos, "%s", d.Message)
		default:
			g.Doubts = append(g.Doubts, d)
		}
		seen[id] = true
	}
	g.Signs = slices.DeleteFunc(slices.Sorted(maps.Keys(c.signs)), func(s sign) bool {
		return strings.HasPrefix(string(s), string(signSet)) && !asked[s] // most fields are nobody else's concern
	})
	if len(g.Signs)+len(g.Doubts) > 0 && !c.isMain() {
		c.pass.ExportPackageFact(&g)
	}
}
