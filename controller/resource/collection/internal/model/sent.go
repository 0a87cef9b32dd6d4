package model

import (
	"encoding/json"
	"reflect"
	"sync/atomic"
)

// sent is how a field is sent to clients.
type sent struct {
	// Key is its name in JSON, with the colon.
	Key string

	direct    bool        // a pointer to it encodes as it is sent
	byAddress bool        // only a pointer to it has the method that encodes it
	rewritten atomic.Bool // see Rewritten
}

// reads is what a model knows of the ways in which it is read.
type reads struct {
	// Search are the names of the fields in which the parameter q looks.
	Search []string
	// Computed are the columns that a query makes, and that are not among Columns.
	Computed []*Column

	hasSecrets bool
	tried      atomic.Bool // see Untried
}

// prepare works out how f is sent, once its columns are known.
func (f *Field) prepare(m *Model) {
	f.Secret = secretTag(m.Schema.ModelType, f.Index) == "true" // a struct around it may say so too
	f.byAddress = f.Type.Kind() != reflect.Pointer && !isEncoder(f.Type) && (encodesItself(f.Type) || f.Type.Kind() == reflect.Struct)
	f.direct = !f.Quoted && !f.Always && f.Parts == nil && pointee(f.Type) != timeType
	f.Key = KeyOf(f.Name)
	m.hasSecrets = m.hasSecrets || f.Secret
}

// KeyOf returns the start of a member in JSON.
func KeyOf(name string) string {
	quoted, _ := json.Marshal(name) // a string always encodes
	return string(quoted) + ":"
}
