// Package river runs the program of docs/jobs.md. It is a module of its own, so
// that River stays out of Gibson's go.mod.
package river
