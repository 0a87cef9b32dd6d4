package resource

import (
	"slices"

	"github.com/gibson/gibson/controller/resource/internal/tree"
)

// Merge combines in with p, key by key. A key that in lacks is left alone, and
// in is never changed or shared. Unless s says otherwise, filter is merged by
// [And], fields by [Intersect], appends and except by [Union], values and extra
// by [DeepMerge], and the rest by [Overwrite].
func (p *Params) Merge(in Params, s ...Strategies) {
	if c := p.call; c != nil && p == &c.params {
		c.merging(in)
	}
	p.absorb(in.clone(), s...)
}

// absorb is Merge for params that nobody else holds.
func (p *Params) absorb(in Params, s ...Strategies) {
	mergeScalar(&p.ActionName, in.ActionName, "actionName", s)
	mergeScalar(&p.ResourceName, in.ResourceName, "resourceName", s)
	mergeScalar(&p.AssociatedName, in.AssociatedName, "associatedName", s)
	mergeScalar(&p.ResourceKey, in.ResourceKey, "resourceKey", s)
	mergeScalar(&p.AssociatedKey, in.AssociatedKey, "associatedKey", s)
	mergeScalar(&p.Page, in.Page, "page", s)
	mergeScalar(&p.PerPage, in.PerPage, "perPage", s)

	mergeObject(&p.Filter, in.Filter, choose(s, "filter"), And)
	mergeObject(&p.Extra, in.Extra, choose(s, "extra"), DeepMerge)

	mergeNames(&p.Fields, in.Fields, choose(s, "fields"), Intersect)
	mergeNames(&p.Appends, in.Appends, choose(s, "appends"), Union)
	mergeNames(&p.Except, in.Except, choose(s, "except"), Union)
	mergeNames(&p.Sort, in.Sort, choose(s, "sort"), Overwrite)
	for _, list := range []*[]string{&p.Appends, &p.Except, &p.Sort} {
		if len(*list) == 0 {
			*list = nil
		}
	}

	p.mergeValues(in.Values, choose(s, "values"))
}

// choose returns the last strategy given for key, or nil.
func choose(all []Strategies, key string) Strategy {
	for _, s := range slices.Backward(all) {
		if s[key] != nil {
			return s[key]
		}
	}
	return nil
}

// apply falls back on standard where chosen gives what the key cannot hold, so
// that a mistaken strategy never loses a restriction.
func apply[T any](base, in any, chosen, standard Strategy, fit func(any) (T, bool)) (merged T) {
	for _, strategy := range []Strategy{chosen, standard} {
		if strategy == nil {
			continue
		}
		result := strategy(base, in)
		if result == nil {
			break
		}
		if fitted, ok := fit(result); ok {
			return fitted
		}
	}
	return merged
}

func mergeScalar[T comparable](dst *T, in T, key string, s []Strategies) {
	var zero T
	if in == zero {
		return
	}
	chosen := choose(s, key)
	if chosen == nil {
		*dst = in
		return
	}
	*dst = apply(present(*dst, *dst != zero), in, chosen, Overwrite, func(v any) (T, bool) {
		fitted, ok := v.(T)
		return fitted, ok
	})
}

func mergeObject(dst *map[string]any, in map[string]any, chosen, standard Strategy) {
	if in != nil {
		*dst = apply(present(*dst, len(*dst) > 0), in, chosen, standard, tree.Object)
	}
	if len(*dst) == 0 {
		*dst = nil
	}
}

func mergeNames(dst *[]string, in []string, chosen, standard Strategy) {
	if in != nil {
		*dst = apply(present(*dst, *dst != nil), in, chosen, standard, asNames)
	}
}

func (p *Params) mergeValues(in any, chosen Strategy) {
	if in != nil && (chosen != nil || !isEmptyObject(in)) {
		p.Values = apply(p.Values, in, chosen, DeepMerge, func(v any) (any, bool) {
			_, refused := v.(unsuited)
			return v, !refused
		})
	}
	if isEmptyObject(p.Values) {
		p.Values = nil
	}
}

func isEmptyObject(v any) bool {
	m, ok := tree.Object(v)
	return ok && len(m) == 0
}

func present[T any](v T, is bool) any {
	if !is {
		return nil
	}
	return v
}

// asNames never gives nil: a strategy that kept no field must not select them all.
func asNames(v any) ([]string, bool) {
	if names, ok := v.([]string); ok && names != nil {
		return names, true
	}
	list, ok := tree.List(v)
	names := make([]string, len(list))
	for i := 0; ok && i < len(list); i++ {
		names[i], ok = list[i].(string)
	}
	return names, ok
}

func (p *Params) clone() Params {
	c := *p
	c.call = nil
	c.Filter, c.Extra, c.Values = tree.CloneMap(p.Filter), tree.CloneMap(p.Extra), tree.Clone(p.Values)
	c.Fields, c.Appends = slices.Clone(p.Fields), slices.Clone(p.Appends)
	c.Except, c.Sort = slices.Clone(p.Except), slices.Clone(p.Sort)
	return c
}
