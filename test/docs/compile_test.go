package docs_test

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/test/testenv"
)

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
	files := overlay{}
	args := []string{"-export", "-f", ""} // compiles, and links nothing
	for name, text := range pages(t) {
		dir := "page-" + pageName(name)
		args = append(args, files.add(t, dir, "given.go", withImports(t, "p", given, imports)))
		for _, b := range blocks(text, "go") {
			file, code := fmt.Sprint("line", b.line, ".go"), b.placed(name)
			if b.whole() {
				args = append(args, files.add(t, dir+"-program", file, code)) // its files may need each other
				continue
			}
			if _, err := parse("package p\n" + code); err != nil {
				code = asFunction(t, code)
			}
			files.add(t, dir, file, withImports(t, "p", code, imports))
		}
	}
	goCommand(t, append([]string{"list", files.flag(t)}, args...)...)
}

func (b block) whole() bool {
	_, err := parse(b.code)
	return err == nil
}

// placed makes the compiler name the page and its line.
func (b block) placed(page string) string {
	return fmt.Sprintf("\n//line %s:%d\n%s", page, b.line, b.code)
}

// An overlay shows the go command files in this module that are not on its disk.
type overlay map[string]string

// add returns the package that the file is in.
func (o overlay) add(t *testing.T, dir, name, source string) string {
	file := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(file, []byte(source), 0o600))
	o[testenv.Root("test", "docs", dir, name)] = file
	return "./test/docs/" + dir
}

func (o overlay) flag(t *testing.T) string {
	config, err := json.Marshal(map[string]any{"Replace": o})
	require.NoError(t, err)
	file := filepath.Join(t.TempDir(), "overlay.json")
	require.NoError(t, os.WriteFile(file, config, 0o600))
	return "-overlay=" + file
}

func goCommand(t *testing.T, args ...string) string { return run(t, "go", args...) }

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

func withImports(t *testing.T, pkg, code string, imports map[string]string) string {
	file, err := parse("package p\n" + code)
	require.NoError(t, err)
	header := "package " + pkg + "\n"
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
