package cond

import "github.com/gibson/gibson/controller/resource/collection/internal/model"

// Keyed holds where the key has one of the values. No row has the value nil.
func Keyed(k model.Key, values ...any) Cond {
	if len(k) == 1 {
		return In(k[0], values)
	}
	// Keys that differ in their last part alone share one list.
	var heads []any
	tails := map[any][]any{}
	for _, v := range values {
		if parts := model.Parts(v); v != nil {
			head := model.Tuple(parts[:len(k)-1]...)
			if tails[head] == nil {
				heads = append(heads, head)
			}
			tails[head] = append(tails[head], parts[len(k)-1])
		}
	}
	alternatives := []Cond{False}
	for _, head := range heads {
		alternatives = append(alternatives, And(Keyed(k[:len(k)-1], head), In(k[len(k)-1], tails[head])))
	}
	return Or(alternatives...)
}

func (w writer) names(k model.Key) []string {
	names := make([]string, len(k))
	for i, c := range k {
		names[i] = w.name(c)
	}
	return names
}
