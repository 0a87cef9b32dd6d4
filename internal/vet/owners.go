package vet

import (
	"go/ast"
	"go/token"
	"go/types"
)

// owners returns the classes that must be complete. A struct that another one embeds may leave
// handlers and a prefix to that one, so it counts by itself only if it is registered too.
func (c *checker) owners(g grammar) []*class {
	var declared, owners []*class
	mounts := c.mounts(g)
	extended := map[token.Pos]bool{}
	for _, d := range c.declarations() {
		k := readClass(d.typ, g)
		if k.isEmpty() || k.isBundle() {
			continue
		}
		k.pos, k.abstract = d.pos, d.public && len(k.bases) == 0
		k.mount = c.unseenMount(d.typ, mounts)
		declared = append(declared, k)
		for _, parent := range k.parents {
			extended[identity(parent)] = true
		}
		if d.derived {
			extended[identity(structOf(d.typ))] = true
			owners = append(owners, k)
		}
	}
	for _, k := range declared {
		if !extended[identity(structOf(k.typ))] {
			owners = append(owners, k)
		}
	}
	for _, at := range mounts {
		k := readClass(at.of, g)
		k.mount = at
		if named, ok := types.Unalias(at.of).(*types.Named); ok && named.Obj().Pkg() == c.pass.Pkg {
			k.pos = named.Obj().Pos()
		}
		owners = append(owners, k)
	}
	return owners
}

// identity is the same for all the instances of a generic struct.
func identity(s *types.Struct) token.Pos {
	if s.NumFields() == 0 {
		return token.NoPos
	}
	return s.Field(0).Pos()
}

// declaration is a struct type of the package under analysis, with or without a name.
type declaration struct {
	typ     types.Type
	pos     token.Pos
	public  bool // other packages can embed it
	derived bool // as in "type A B", which takes the fields of B and brings its own methods
}

func (c *checker) declarations() (found []declaration) {
	named := map[ast.Expr]bool{}
	for _, file := range c.pass.Files {
		for node := range ast.Preorder(file) {
			switch n := node.(type) {
			case *ast.TypeSpec:
				named[n.Type] = true
				name := c.pass.TypesInfo.Defs[n.Name]
				_, literal := n.Type.(*ast.StructType)
				if t, ok := name.Type().(*types.Named); literal || ok && t.NumMethods() > 0 {
					public := name.Exported() && name.Parent() == c.pass.Pkg.Scope() && !c.isMain()
					found = append(found, declaration{name.Type(), n.Pos(), public, !literal})
				}
			case *ast.StructType:
				if !named[n] {
					found = append(found, declaration{typ: c.pass.TypesInfo.TypeOf(n), pos: n.Pos()})
				}
			}
		}
	}
	return found
}

// checkOwners checks each route and action against the type that must serve it.
func (c *checker) checkOwners() {
	for _, g := range grammars() {
		for _, k := range c.owners(g) {
			if c.isIgnored(k.pos) {
				continue
			}
			for _, f := range k.plain {
				c.checkPlain(k, f)
			}
			for _, m := range k.members {
				if !c.isIgnored(c.place(m, "handler")) {
					c.checkMember(k, m)
				}
			}
		}
	}
}

// place returns where to report on a member: at its tag or, if another package declares it, at
// the field that brings it in. There is no place if the whole class is another package's.
func (c *checker) place(m member, key string) token.Pos {
	switch {
	case c.isLocal(m.field):
		return c.at(m.field, key)
	case c.isLocal(m.via):
		return m.via.Pos()
	}
	return token.NoPos
}
