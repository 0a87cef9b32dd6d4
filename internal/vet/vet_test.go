package vet_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/internal/vet"
	"github.com/gibson/gibson/internal/vet/testdata/correct"
	"github.com/gibson/gibson/internal/vet/testdata/inputs"
	"github.com/gibson/gibson/internal/vet/testdata/wrong"
)

// One run takes all the packages, as most of its time goes into loading the real framework.
func TestReportsAndFixes(t *testing.T) {
	t.Setenv("CGO_ENABLED", "0")
	t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -tags=nomsgpack") // leaves out the largest of Gin's dependencies
	const dir = "./internal/vet/testdata/"
	results := analysistest.RunWithSuggestedFixes(t, testenv.Root(), vet.NewAnalyzer(),
		dir+"shared", dir+"correct", dir+"wrong", dir+"ignored", dir+"inputs",
		dir+"modular/dto", dir+"modular/books", dir+"modular/bare", dir+"modular/whole")

	reports := map[string][]string{} // by file
	for _, result := range results {
		for _, d := range result.Action.Diagnostics {
			if pkg := result.Action.Package; pkg.Name == "inputs" {
				file := filepath.Base(pkg.Fset.File(d.Pos).Name())
				reports[file] = append(reports[file], d.Message)
			}
		}
	}
	for file, part := range map[string]func(*framework.App){"right.go": inputs.Right, "warned.go": inputs.Warned, "refused.go": inputs.Refused} {
		t.Run("Build says the same of "+file, func(t *testing.T) {
			app := inputs.New(part)
			_, err := app.Build()
			said := app.Warnings()
			if assert.Equal(t, file == "refused.go", err != nil, err) && err != nil {
				said = strings.Split(err.Error(), "\n")
			}
			assertSame(t, said, reports[file])
		})
	}
}

// assertSame pairs each line from Build with a report in the same words. Build adds where the mistake is,
// and puts the package before the name of a type.
func assertSame(t *testing.T, said, reports []string) {
	t.Helper()
	for _, line := range said {
		line = strings.NewReplacer("inputs.mistakes,", "the input,", "inputs.", "").Replace(line)
		if i := slices.IndexFunc(reports, func(report string) bool { return strings.Contains(line, report) }); i >= 0 {
			reports = slices.Delete(reports, i, i+1)
		} else {
			t.Errorf("only Build says: %s", line)
		}
	}
	assert.Empty(t, reports, "only the analyzer says these")
}

func build[T any]() error {
	return buildWith(func(app *framework.App) { controller.Register(app, new(T)) })
}

func buildResource[T any]() error {
	return buildWith(func(app *framework.App) {
		api := resource.New(resource.Options{})
		resource.Register(api, new(T))
		api.Mount(app)
	})
}

func buildWith(register func(*framework.App)) error {
	app := framework.New()
	app.Container().Add(&correct.Pass{})
	register(app)
	_, err := app.Build()
	return err
}

func TestBuildAcceptsWhatGetsNoReport(t *testing.T) {
	for _, build := range []func() error{
		build[correct.Signatures], build[correct.Promoted], build[correct.Concrete], build[correct.Inherited],
		build[correct.Generic], build[correct.Instance], build[correct.Derived], build[correct.Inputs],
		build[wrong.Complete], build[wrong.Child], buildResource[correct.Posts], buildResource[correct.Comments],
	} {
		assert.NoError(t, build())
	}
}

func TestBuildRefusesWhatIsReported(t *testing.T) {
	for _, c := range []struct {
		err  error
		want []string
	}{
		{build[wrong.Misspelt](), []string{`"Shwo"`, `"show"`, `"Shows"`, `"Sow"`}},
		{build[wrong.Missing](), []string{`"Find"`, `"hidden"`, `"Field"`, "no method is named"}},
		{build[wrong.Ambiguous](), []string{`"Show"`}},
		{build[wrong.Incomplete](), []string{`"List"`}},
		{build[wrong.Foreign](), []string{`"List"`}},
		{build[wrong.Parent](), []string{`"Find"`}},
		{build[wrong.Signatures](), []string{
			`"NoRequest"`, `"Context"`, `"Three"`, `"ByValue"`, `"Scalar"`, `"Variadic"`,
			`"Nothing"`, `"NoError"`, `"Swapped"`, `"TwoErrors"`, `"Pointer"`, `"OwnError"`,
		}},
		{build[wrong.Replies](), []string{`"Pointer"`, `"Embedded"`, `"Twice"`, `"Alone"`}},
		{build[wrong.Instantiated](), []string{"pointer to a struct"}},
		{build[wrong.Keys](), []string{`"midleware"`, `"handlr"`, `"rout"`, `"rotue"`, `"cache"`, `"injct"`, `"validat"`, `"qeury"`, `"jsno"`}},
		{build[wrong.Syntax](), []string{"a name is empty", "never closed", "put commas", "closes nothing", "malformed tag", "repeated", "write :id", "no effect"}},
		{build[wrong.Paths](), []string{"GET /tenants/:tenant/books/:bookId: ", "POST /tenants/:tenant/books: ", "DELETE /tenants/:tenant/books/:key: "}},
		{build[wrong.Literal](), []string{`path:"login"`}},
		{build[wrong.Unscoped](), []string{`path:"tenant"`}},
		{buildResource[wrong.Posts](), []string{`"typ"`, `"Pubilsh"`, `"method"`, `"route"`, "never closed", "wrong signature"}},
		{buildResource[wrong.Tags](), []string{`path:"id"`, `path:"associatedKey"`}},
	} {
		for _, want := range c.want {
			assert.ErrorContains(t, c.err, want)
		}
	}
}
