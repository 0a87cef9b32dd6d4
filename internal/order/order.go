// Package order sorts middleware by their Before and After constraints.
package order

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/suggest"
)

// Item is one middleware to place.
type Item struct {
	Name                string
	Tags, Before, After []string
	Pinned              bool // pinned items never swap places with each other
}

// Free reports whether the item has no constraint of its own.
func (it Item) Free() bool { return len(it.Before)+len(it.After) == 0 }

// Sort returns the indexes of items in run order. Every constraint holds, and
// free items keep their relative order wherever the constraints allow it.
// With an error, which lists every unknown tag and cycle, the order is still
// complete, so that the caller can go on to find other mistakes.
func Sort(items []Item) ([]int, error) {
	g := graph{items: items, earlier: make([][]int, len(items))}
	g.chainPinned()
	err := g.constrain()
	g.keepFreeInOrder()
	return g.flatten(), err
}

// graph has no cycles: require refuses an edge that would close one.
type graph struct {
	items   []Item
	earlier [][]int // for each item, those that must run before it
}

func (g *graph) chainPinned() {
	last := -1
	for i, it := range g.items {
		if !it.Pinned {
			continue
		}
		if last >= 0 {
			g.require(last, i)
		}
		last = i
	}
}

func (g *graph) constrain() error {
	holders := map[string][]int{}
	for i, it := range g.items {
		for _, tag := range it.Tags {
			holders[tag] = append(holders[tag], i)
		}
	}
	var mistakes []error
	for i, it := range g.items {
		for n, tag := range slices.Concat(it.Before, it.After) {
			word := "Before"
			if n >= len(it.Before) {
				word = "After"
			}
			if err := g.place(i, word == "Before", tag, holders); err != nil {
				mistakes = append(mistakes, fmt.Errorf("%s: %s(%q): %w", it.Name, word, tag, err))
			}
		}
	}
	return errors.Join(mistakes...)
}

func (g *graph) place(i int, before bool, tag string, holders map[string][]int) error {
	if len(holders[tag]) == 0 {
		hint := suggest.Hint(tag, slices.Sorted(maps.Keys(holders)))
		if hint == "" {
			hint = fmt.Sprintf("; give a middleware Tag(%q), or remove the constraint", tag)
		}
		return fmt.Errorf("unknown tag %q%s", tag, hint)
	}
	for _, holder := range holders[tag] {
		first, second := i, holder
		if !before {
			first, second = holder, i
		}
		if cycle := g.require(first, second); cycle != nil {
			return fmt.Errorf("ordering cycle: %s; remove one of these constraints", g.describe(append(cycle, second)))
		}
	}
	return nil
}

// keepFreeInOrder ties neighbours first, so that when constraints force two
// items apart the others stay as they were.
func (g *graph) keepFreeInOrder() {
	var free []int
	for i, it := range g.items {
		if it.Free() {
			free = append(free, i)
		}
	}
	for gap, settled := 1, false; !settled; gap++ {
		settled = true
		for n := gap; n < len(free); n++ {
			if g.require(free[n-gap], free[n]) != nil {
				settled = false
			}
		}
	}
}

// require makes first run before second, or returns the path by which second
// already runs before first.
func (g *graph) require(first, second int) []int {
	if path := g.path(second, first, make([]bool, len(g.items))); path != nil {
		return path
	}
	g.earlier[second] = append(g.earlier[second], first)
	return nil
}

func (g *graph) path(from, to int, seen []bool) []int {
	if from == to {
		return []int{from}
	}
	seen[to] = true
	for _, before := range g.earlier[to] {
		if seen[before] {
			continue
		}
		if path := g.path(from, before, seen); path != nil {
			return append(path, to)
		}
	}
	return nil
}

// flatten takes the items as given, each preceded by what it still waits for.
// So Before pulls an item to just ahead of its target.
func (g *graph) flatten() []int {
	sorted := make([]int, 0, len(g.items))
	placed := make([]bool, len(g.items))
	var visit func(int)
	visit = func(i int) {
		if placed[i] {
			return
		}
		placed[i] = true
		slices.Sort(g.earlier[i])
		for _, before := range g.earlier[i] {
			visit(before)
		}
		sorted = append(sorted, i)
	}
	for i := range g.items {
		visit(i)
	}
	return sorted
}

func (g *graph) describe(path []int) string {
	names := make([]string, len(path))
	for n, i := range path {
		it := g.items[i]
		names[n] = it.Name
		if len(it.Tags) > 0 && it.Tags[0] != it.Name {
			names[n] += " (tag " + strings.Join(it.Tags, ", ") + ")"
		}
	}
	return strings.Join(names, " -> ")
}
