package resource

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/internal/wire"
)

// Strategy combines what params hold under one key with what is merged in. Both
// have the type of that field of [Params], but base is nil if the key is absent.
// It returns the new value, or nil to clear the key. If the key cannot hold the
// result, the key's default strategy is used in its place.
type Strategy func(base, in any) any

// Strategies picks strategies by the JSON names of [Params], such as "filter".
type Strategies map[string]Strategy

// unsuited is a stock strategy's result for values that it cannot combine.
type unsuited struct{}

// And makes a filter of two that both hold. An empty filter is no filter.
func And(base, in any) any { return join("$and", base, in) }

// Or makes a filter of two of which either holds. An empty filter is no filter.
func Or(base, in any) any { return join("$or", base, in) }

func join(operator string, base, in any) any {
	a, aFits := tree.Object(base)
	b, bFits := tree.Object(in)
	switch {
	case !aFits && base != nil, !bFits && in != nil:
		return unsuited{}
	case len(a) == 0:
		return in
	case len(b) == 0:
		return base
	}
	return map[string]any{operator: []any{a, b}}
}

// Intersect keeps the items of base that are also in in. If none is left, the
// list stays empty. With no base, it is in.
func Intersect(base, in any) any {
	if base == nil {
		return in
	}
	return combineLists(base, in, intersect, intersect)
}

// Union lists the items of base, then the new ones of in.
func Union(base, in any) any {
	if base == nil {
		return combineLists(in, in, union, union)
	}
	return combineLists(base, in, union, union)
}

type listOp[T any] func(a, b []T, equal func(T, T) bool) []T

func combineLists(base, in any, onNames listOp[string], onValues listOp[any]) any {
	if a, ok := base.([]string); ok {
		if b, ok := in.([]string); ok {
			return onNames(a, b, func(x, y string) bool { return x == y })
		}
	}
	a, aFits := tree.List(base)
	b, bFits := tree.List(in)
	if !aFits || !bFits {
		return unsuited{}
	}
	return onValues(a, b, reflect.DeepEqual)
}

func intersect[T any](a, b []T, equal func(T, T) bool) []T {
	both := make([]T, 0, min(len(a), len(b)))
	for _, item := range a {
		if contains(b, item, equal) && !contains(both, item, equal) {
			both = append(both, item)
		}
	}
	return both
}

func union[T any](a, b []T, equal func(T, T) bool) []T {
	all := make([]T, 0, len(a)+len(b))
	for _, item := range slices.Concat(a, b) {
		if !contains(all, item, equal) {
			all = append(all, item)
		}
	}
	return all
}

func contains[T any](list []T, item T, equal func(T, T) bool) bool {
	return slices.ContainsFunc(list, func(other T) bool { return equal(other, item) })
}

// Overwrite takes in, and drops base.
func Overwrite(_, in any) any { return in }

// DeepMerge merges objects key by key, at every depth. A struct counts as the
// object that it is in JSON. All else, lists and nil too, replaces what was there.
func DeepMerge(base, in any) any { return mergeMaps(base, in, DeepMerge) }

// ShallowMerge merges two objects key by key, at the top level only.
func ShallowMerge(base, in any) any { return mergeMaps(base, in, Overwrite) }

func mergeMaps(base, in any, members Strategy) any {
	if base == nil {
		return in
	}
	a, ok := membersOf(base)
	if !ok {
		return in
	}
	b, ok := membersOf(in)
	if !ok {
		return in
	}
	merged := make(map[string]any, len(a)+len(b))
	maps.Copy(merged, a)
	for key, v := range b {
		merged[key] = members(a[key], v)
	}
	return merged
}

// membersOf also opens a struct, by its JSON form.
func membersOf(v any) (map[string]any, bool) {
	if reflect.Indirect(reflect.ValueOf(v)).Kind() == reflect.Struct {
		if data, err := json.Marshal(v); err == nil {
			v, _ = wire.Generic(data, wire.Options{})
		}
	}
	return tree.Object(v)
}
