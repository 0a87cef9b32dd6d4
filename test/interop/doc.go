// Package interop tests the adapters on published Gin and net/http middleware.
// It is a module of its own, so that Gibson does not depend on any of it:
//
//	cd test/interop && go test ./...
package interop
