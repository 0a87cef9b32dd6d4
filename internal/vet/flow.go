package vet

import (
	"go/ast"
	"go/token"
	"maps"
	"slices"

	"golang.org/x/tools/go/cfg"
)

// maxPaths bounds the paths that are followed through one point, as each condition doubles them.
// Leaving out the rest can hide a mistake, but never makes one up.
const maxPaths = 64

// point is the start of a block, reached either before any call of next or after one.
type point struct {
	block  *cfg.Block
	called bool
}

// trail is one way to reach a point.
type trail struct {
	point
	known facts
}

// repeatedCalls returns the calls of next that some path reaches after another call, or after themselves.
// It follows the conditions on the way, so "if a { next() }; if !a { next() }" has no such path.
func (m middlewareFunc) repeatedCalls(graph *cfg.CFG) (repeated []*ast.CallExpr) {
	seen := map[point][]facts{}
	for queue := []trail{{point{block: graph.Blocks[0]}, facts{}}}; len(queue) > 0; queue = queue[1:] {
		called, block, known := queue[0].called, queue[0].block, maps.Clone(queue[0].known)
		for _, node := range block.Nodes {
			for _, call := range m.callsIn(node) {
				if called && !slices.Contains(repeated, call) {
					repeated = append(repeated, call)
				}
				called = true
			}
			known.update(node, m.isCall)
		}
		test := m.condition(block)
		for i, successor := range block.Succs {
			to := point{successor, called}
			for _, there := range known.assume(test, i == 0) {
				if len(seen[to]) < maxPaths && !slices.ContainsFunc(seen[to], there.includes) {
					seen[to] = append(seen[to], there)
					queue = append(queue, trail{to, there})
				}
			}
		}
	}
	return repeated
}

// condition returns the test that ends block and leads to its first successor, or nil.
func (m middlewareFunc) condition(block *cfg.Block) ast.Expr {
	if len(block.Succs) != 2 || len(block.Nodes) == 0 {
		return nil
	}
	test, _ := block.Nodes[len(block.Nodes)-1].(ast.Expr)
	switch then := block.Succs[0]; then.Kind {
	case cfg.KindIfThen, cfg.KindForBody:
		return test
	case cfg.KindSwitchCaseBody:
		for node := range ast.Preorder(m.body) {
			if s, ok := node.(*ast.SwitchStmt); ok && slices.Contains(s.Body.List, then.Stmt) {
				if s.Tag == nil {
					return test
				}
				return &ast.BinaryExpr{X: s.Tag, Op: token.EQL, Y: test}
			}
		}
	}
	return nil
}
