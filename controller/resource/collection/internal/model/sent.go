package model

import (
	"reflect"
	"sync/atomic"
)

// sent is how a field is sent to clients.
type sent struct {
	// Secret says that it is written, and never read.
	Secret bool

	byAddress bool        // only a pointer to it has the method that encodes it
	simple    bool        // see isSimple
	rewritten atomic.Bool // see Rewritten
}

// reads is what a model knows of the ways in which it is read.
type reads struct {
	// Search are the names of the fields in which the parameter q looks.
	Search []string
	// Computed are the columns that a query makes, and that are not among Columns.
	Computed []*Column

	hasSecrets bool
}

// prepare works out how f is sent, once its columns are known.
func (f *Field) prepare(m *Model) {
	f.Secret = secretTag(m.Schema.ModelType, f.Index) == "true"
	f.byAddress = f.Type.Kind() != reflect.Pointer && !isEncoder(f.Type) && (encodesItself(f.Type) || f.Type.Kind() == reflect.Struct)
	f.simple = f.isSimple()
	m.hasSecrets = m.hasSecrets || f.Secret
}
