// Package clients tests the demo with a Go client that oapi-codegen generates from its OpenAPI document.
// It is a module of its own, so that Gibson does not require the generator.
package clients

// The generated code imports these, and go mod tidy cannot see it.
import (
	_ "github.com/oapi-codegen/nullable" // for the generated client
	_ "github.com/oapi-codegen/runtime"  // for the generated client
)
