// Package adapt runs code that writes its answer, as that of net/http and Gin
// does, in a chain where an answer is a value.
//
// Adapted layers of one kind that stand in a row are one run (run.go), with one
// writer and one Gin context, as under net/http or Gin. The writer (writer.go)
// buffers until the code returns or has to stream. Then it holds the code until
// the chain around has unwound with the status and headers, for which a run has
// a goroutine of its own, unless nothing lies outside it.
//
// Each middleware of a run is a link (link.go). The innermost one calls the rest
// of the chain and is shown its Response (inner.go). Adapted code expects one
// writer for all layers, so a run further in starts from the state of the writer
// around it, and hands back what it did to it (headers.go).
package adapt
