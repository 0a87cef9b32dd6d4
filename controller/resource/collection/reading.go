package collection

import "github.com/gibson/gibson/controller/resource/collection/internal/model"

// reading is the options that say how a collection is read.
type reading struct{}

// apply gives them to a model that is linked, and reports what is wrong with them or with its secrets.
func (r reading) apply(m *model.Model) error { return m.CheckSecrets() }
