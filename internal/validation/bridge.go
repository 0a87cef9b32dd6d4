package validation

import (
	"reflect"

	"github.com/gibson/gibson/internal/wire"
)

// MaxFailures is wire.MaxFaults.
const MaxFailures = wire.MaxFaults

// KeyPath is wire.KeyPath.
func KeyPath(key string) string { return wire.KeyPath(key) }

// TypeName is wire.Type.Name.
func TypeName(t reflect.Type) string { return wire.Of(t).Name() }

// Sent gives way to wire.Sent.
type Sent struct {
	Form  bool
	JSON  []byte
	Parts map[string][]byte
}

// Check gives way to Failures.
func (p *Plan) Check(v reflect.Value, form bool) []Failure { return p.Failures(v, form, wire.Whole) }

// CheckSent gives way to Failures.
func (p *Plan) CheckSent(v reflect.Value, sent *Sent) []Failure { return p.Check(v, sent.Form) }

// Warnings is always nil.
func (p *Plan) Warnings() error { return nil }
