// Package vet is the analyzer behind cmd/gibsonvet. It finds in source code the mistakes in
// tags that Build would refuse or warn of at start-up, and the misuses of next that only a request would show.
package vet

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/ctrlflow"
)

// NewAnalyzer returns the analyzer.
func NewAnalyzer() *analysis.Analyzer {
	return &analysis.Analyzer{
		Name: "gibsonvet",
		Doc: "check Gibson's struct tags and middleware\n\n" +
			"It reports missing and ill-typed handlers, misspelt tag keys, malformed middleware lists,\n" +
			"path fields that a route lacks, tags and rules of an input that will not do what they say,\n" +
			"forgotten inject tags, and middleware that drops the result of next or calls it twice.\n" +
			"A comment " + ignoreDirective + " followed by a reason silences a line, a declaration or a file.",
		Requires:  []*analysis.Analyzer{ctrlflow.Analyzer},
		FactTypes: []analysis.Fact{new(graph)},
		Run:       run,
	}
}

// checker holds the state of one package's analysis.
type checker struct {
	pass     *analysis.Pass
	ignored  []span
	reported map[finding]bool
	syntax   map[token.Pos]*ast.Field // by the position of each field that this package declares

	calls      []*ast.CallExpr
	values     map[types.Object][]ast.Expr // all that is assigned to each variable; nil for a value that has no expression
	components []component
	signs      map[sign]bool
	doubts     []doubt
	makesApp   bool // the package calls framework.New with all its options
}

// finding identifies a report, as one field may be reached from several controllers.
type finding struct {
	pos     token.Pos
	message string
}

func run(pass *analysis.Pass) (any, error) {
	c := &checker{
		pass: pass, reported: map[finding]bool{}, syntax: map[token.Pos]*ast.Field{},
		values: map[types.Object][]ast.Expr{}, signs: map[sign]bool{},
	}
	var structs []*types.Struct
	var functions []ast.Node
	for _, file := range pass.Files {
		c.ignored = append(c.ignored, ignoredSpans(pass, file)...)
		for node := range ast.Preorder(file) {
			c.noteValues(node)
			switch n := node.(type) {
			case *ast.StructType:
				structs = append(structs, c.index(n))
			case *ast.FuncDecl, *ast.FuncLit:
				functions = append(functions, n)
			case *ast.CallExpr:
				c.calls = append(c.calls, n)
			}
		}
	}

	c.importGraph()
	for _, call := range c.calls {
		c.noteOptions(call)
		c.noteComponents(call)
	}

	for _, s := range structs {
		c.checkTags(s)
	}
	c.checkOwners()
	for _, node := range functions {
		c.checkMiddleware(node)
	}
	for _, call := range c.calls {
		c.checkBind(call)
		c.checkProvide(call)
		c.checkModel(call)
		c.checkEncoded(call)
	}
	c.settleDoubts()
	return nil, nil
}

// index notes the syntax of each field of a struct, and returns the struct's type.
func (c *checker) index(node *ast.StructType) *types.Struct {
	s, i := c.pass.TypesInfo.TypeOf(node).(*types.Struct), 0
	for _, declared := range node.Fields.List {
		for range max(len(declared.Names), 1) {
			c.syntax[s.Field(i).Pos()] = declared
			i++
		}
	}
	return s
}

func (c *checker) isIgnored(pos token.Pos) bool {
	return slices.ContainsFunc(c.ignored, func(s span) bool { return s.holds(pos) })
}

// report drops a diagnostic that has no place in this package.
func (c *checker) report(d analysis.Diagnostic) {
	if f := (finding{d.Pos, d.Message}); d.Pos.IsValid() && !c.reported[f] && !c.isIgnored(d.Pos) {
		c.reported[f] = true
		c.pass.Report(d)
	}
}

func (c *checker) reportf(pos token.Pos, format string, args ...any) {
	c.report(analysis.Diagnostic{Pos: pos, Message: fmt.Sprintf(format, args...)})
}
