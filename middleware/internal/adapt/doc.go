// Package adapt runs code that writes its answer, as that of net/http and Gin
// does, in a chain where an answer is a value.
//
// Middleware runs against a recorder (exchange.go). A handler runs in a
// goroutine against a relay (relay.go), which holds it at its first flush until
// the chain has unwound.
//
// Such code expects one writer for all layers. So each layer starts from the
// state of the writer around it, and hands back what it did to it (layer.go).
package adapt
