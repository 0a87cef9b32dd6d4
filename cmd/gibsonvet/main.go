// Gibsonvet checks Gibson's struct tags and middleware, as a tool for go vet:
//
//	go vet -vettool="$(which gibsonvet)" ./...
//
// It also runs alone, as gibsonvet ./..., where -fix applies its suggestions.
// The comment //gibsonvet:ignore, with a reason after it, silences a deliberate mistake.
//
// It knows a group's prefix only if that is made of constants in the function that
// calls RegisterIn. Otherwise it reports only a path field that seems meant for the
// controller's own routes. Of an input with its own UnmarshalJSON it checks only the
// keys and the path fields.
package main

import (
	"golang.org/x/tools/go/analysis/singlechecker"

	"github.com/gibson/gibson/internal/vet"
)

func main() { singlechecker.Main(vet.NewAnalyzer()) }
