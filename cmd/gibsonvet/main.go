// Gibsonvet checks Gibson's struct tags and middleware, as a tool for go vet:
//
//	go vet -vettool="$(which gibsonvet)" ./...
//
// It also runs alone, as gibsonvet ./..., where -fix applies its suggestions.
// The comment //gibsonvet:ignore, with a reason after it, silences a deliberate mistake.
package main

import (
	"golang.org/x/tools/go/analysis/singlechecker"

	"github.com/gibson/gibson/internal/vet"
)

func main() { singlechecker.Main(vet.NewAnalyzer()) }
