package vet

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
)

const ignoreDirective = "//gibsonvet:ignore"

// span is a stretch of source, with both its ends.
type span struct{ from, to token.Pos }

func spanOf(node ast.Node) span { return span{node.Pos(), node.End()} }

func (s span) holds(pos token.Pos) bool { return s.from <= pos && pos <= s.to }

// ignoredSpans reads the file's ignore comments, and reports those that give no reason.
func ignoredSpans(pass *analysis.Pass, file *ast.File) []span {
	groups := slices.DeleteFunc(slices.Clone(file.Comments), func(group *ast.CommentGroup) bool {
		return !hasDirective(pass, group)
	})
	if len(groups) == 0 {
		return nil
	}
	if groups[0].Pos() < file.Package {
		return []span{{file.FileStart, file.FileEnd}}
	}
	lines := pass.Fset.File(file.Pos())
	code := layout(file, lines)
	var spans []span
	for _, group := range groups {
		line := lineOf(lines, group.Pos())
		if _, followsCode := code[line]; followsCode {
			spans = append(spans, span{lines.LineStart(line), group.End()})
		} else if end := code[lineOf(lines, group.End())+1]; end.IsValid() {
			spans = append(spans, span{group.End(), end})
		}
	}
	return spans
}

func hasDirective(pass *analysis.Pass, group *ast.CommentGroup) (found bool) {
	for _, comment := range group.List {
		switch words := strings.Fields(comment.Text); {
		case words[0] != ignoreDirective:
		case len(words) == 1 || words[1] == "//":
			pass.Reportf(comment.Pos(), "%s needs a reason after it", ignoreDirective)
		default:
			found = true
		}
	}
	return found
}

// layout has an entry for each line with code, which says how far the code that starts there reaches.
func layout(file *ast.File, lines *token.File) map[int]token.Pos {
	code := map[int]token.Pos{}
	for node := range ast.Preorder(file) {
		switch node.(type) {
		case *ast.CommentGroup, *ast.Comment:
		default:
			first, last := lineOf(lines, node.Pos()), lineOf(lines, node.End())
			code[first] = max(code[first], node.End())
			code[last] = max(code[last], node.End())
		}
	}
	return code
}

// lineOf gives the physical line, whatever //line directives say.
func lineOf(lines *token.File, pos token.Pos) int { return lines.PositionFor(pos, false).Line }
