// Package docs_test checks the README and the pages in docs.
package docs_test

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testenv"
)

func pages(t *testing.T) map[string]string {
	names, err := filepath.Glob(testenv.Root("docs", "*.md"))
	require.NoError(t, err)
	texts := map[string]string{}
	for _, name := range append(names, testenv.Root("README.md")) {
		text, err := os.ReadFile(name)
		require.NoError(t, err)
		texts[name] = string(text)
	}
	return texts
}

var (
	goBlock = regexp.MustCompile("(?ms)^ *```go\n(.*?)^ *```$")
	anyCode = regexp.MustCompile("(?ms)^ *```.*?^ *```$|`[^`]*`")
	link    = regexp.MustCompile(`\]\(([^)#:]*)(#[^)]*)?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

func TestLinksLeadSomewhere(t *testing.T) {
	texts := pages(t)
	for name, text := range texts {
		for _, m := range link.FindAllStringSubmatch(anyCode.ReplaceAllString(text, ""), -1) {
			target := name
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(name), m[1])
			}
			_, err := os.Stat(target)
			if assert.NoError(t, err, name) && m[2] != "" {
				assert.Contains(t, anchors(texts[target]), m[2], "%s links to %s", name, m[1])
			}
		}
		if rel, _ := filepath.Rel(testenv.Root(), name); rel != "README.md" {
			assert.Contains(t, texts[testenv.Root("README.md")], "("+filepath.ToSlash(rel)+")", "the README lists every page")
		}
	}
}

func anchors(text string) []string {
	var all []string
	for _, m := range heading.FindAllStringSubmatch(text, -1) {
		words := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(m[1]), "")
		all = append(all, "#"+strings.ReplaceAll(words, " ", "-"))
	}
	return all
}

// A block is a whole file, declarations or statements. The declarations and
// statements of one page form a package, in which these names exist.
const given = `var (
	app  *framework.App
	api  *resource.API
	db   *gorm.DB
	ctx  context.Context
	t    *testing.T
	req  *framework.Request
	next framework.Next
)`

func TestGoBlocksCompile(t *testing.T) {
	imports := importsByName(t)
	overlay, packages := map[string]string{}, map[string]bool{}
	add := func(dir, source string) {
		file := filepath.Join(t.TempDir(), "block.go")
		require.NoError(t, os.WriteFile(file, []byte(source), 0o600))
		overlay[testenv.Root("test", "docs", dir, fmt.Sprint("block", len(overlay), ".go"))] = file
		packages["./test/docs/"+dir] = true
	}

	for name, text := range pages(t) {
		dir := "page-" + strings.ToLower(strings.TrimSuffix(filepath.Base(name), ".md"))
		add(dir, withImports(t, given, imports))
		for _, at := range goBlock.FindAllStringSubmatchIndex(text, -1) {
			line := 1 + strings.Count(text[:at[2]], "\n")
			code := fmt.Sprintf("\n//line %s:%d\n%s", name, line, text[at[2]:at[3]])
			if _, err := parse(code); err == nil {
				add(fmt.Sprint(dir, "-", line), code)
				continue
			}
			if _, err := parse("package p\n" + code); err != nil {
				code = asFunction(t, code)
			}
			add(dir, withImports(t, code, imports))
		}
	}

	config, err := json.Marshal(map[string]any{"Replace": overlay})
	require.NoError(t, err)
	file := filepath.Join(t.TempDir(), "overlay.json")
	require.NoError(t, os.WriteFile(file, config, 0o600))
	args := []string{"list", "-export", "-overlay", file, "-f", ""} // compiles, and links nothing
	for dir := range packages {
		args = append(args, dir)
	}
	goCommand(t, args...)
}

func goCommand(t *testing.T, args ...string) string {
	var complaints strings.Builder
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Stderr = testenv.Root(), &complaints
	out, err := cmd.Output()
	require.NoError(t, err, complaints.String())
	return string(out)
}

func parse(source string) (*ast.File, error) {
	return parser.ParseFile(token.NewFileSet(), "", source, 0)
}

// asFunction wraps statements, and uses the variables that they declare.
func asFunction(t *testing.T, code string) string {
	code = "func _() (_ framework.Response) {\n" + code
	file, err := parse("package p\n" + code + "}")
	require.NoError(t, err)
	for name := range declaredIn(file.Decls[0].(*ast.FuncDecl).Body) {
		code += "_ = " + name + "\n"
	}
	return code + "return\n}"
}

func declaredIn(body *ast.BlockStmt) map[string]bool {
	names := map[string]bool{}
	for _, s := range body.List {
		switch s := s.(type) {
		case *ast.AssignStmt:
			for _, left := range s.Lhs {
				if id, ok := left.(*ast.Ident); ok {
					names[id.Name] = true
				}
			}
		case *ast.DeclStmt:
			for _, spec := range s.Decl.(*ast.GenDecl).Specs {
				if v, ok := spec.(*ast.ValueSpec); ok {
					for _, id := range v.Names {
						names[id.Name] = true
					}
				}
			}
		}
	}
	delete(names, "_")
	return names
}

func withImports(t *testing.T, code string, imports map[string]string) string {
	file, err := parse("package p\n" + code)
	require.NoError(t, err)
	header := "package p\n"
	for _, id := range file.Unresolved {
		if line := fmt.Sprintf("import %q\n", imports[id.Name]); imports[id.Name] != "" && !strings.Contains(header, line) {
			header += line
		}
	}
	return header + code
}

// importsByName knows the standard library, this module and what it imports.
// Of two packages with one name, this module's wins, then the shorter path.
func importsByName(t *testing.T) map[string]string {
	const module = "github.com/gibson/gibson/"
	imports := map[string]string{}
	for line := range strings.Lines(goCommand(t, "list", "-deps", "-test", "-f", "{{.Name}} {{.ImportPath}}", "./...")) {
		name, importPath, _ := strings.Cut(strings.TrimSpace(line), " ")
		if strings.Contains(importPath, "internal") || strings.Contains(importPath, " ") || path.Ext(importPath) == ".test" {
			continue
		}
		known := imports[name]
		if known == "" || strings.HasPrefix(importPath, module) || !strings.HasPrefix(known, module) && len(importPath) < len(known) {
			imports[name] = importPath
		}
	}
	imports["sqlite"] = "github.com/libtnb/sqlite" // GORM's dialect, not the driver beneath it
	for _, name := range []string{"app", "api", "db", "ctx", "t", "req", "next"} {
		delete(imports, name)
	}
	return imports
}
