//go:build purego

package declare

// direct leaves every call to reflection.
func (*method) direct() invoke { return nil }
