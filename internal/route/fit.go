package route

import (
	"maps"
	"slices"
	"strings"
)

// Wanted is a pattern whose requests have to get through one of Gin's trees.
type Wanted struct {
	Pattern Pattern
	// Owner names the route that needs it. It is empty for one that may be left out.
	Owner string
	// Covered are those that a catch-all stands in for, as Gin allows nothing beside it.
	Covered []Wanted
}

// Search tells whether Gin finds a route for path, or adds or drops a slash at its end.
type Search func(path Path) (found, redirected bool)

// Fit returns patterns that a tree of Gin's can hold together, and that catch
// every path that the wanted ones match. They may catch more. Where two name a
// parameter differently, the earlier one decides.
//
// Gin's search does not come back out of a parameter: with /a/:x and /:y/b/c, it
// misses /a/b/c. So Fit tries a path of each kind on the search that load
// returns, and adds a pattern for each one that is missed.
func Fit(wanted []Wanted, load func([]Wanted) Search) []Wanted {
	var patterns []Pattern
	for _, w := range wanted {
		patterns = append(patterns, w.Pattern)
	}
	untried := overlaps(nil, patterns, true)
	for {
		held := holdable(wanted)
		search, before := load(held), len(wanted)
		untried = slices.DeleteFunc(untried, func(k pathKind) bool {
			missed := !k.isFoundBy(search)
			if missed {
				wanted = append(slices.Clip(wanted), Wanted{Pattern: k.Pattern})
			}
			return missed
		})
		if len(wanted) == before {
			return held
		}
	}
}

// pathKind stands for paths that the same patterns match.
type pathKind struct {
	Pattern
	mayRedirect bool // only a catch-all matches it, with nothing to catch: /files for /files/*name
}

func (k pathKind) isFoundBy(search Search) bool {
	path := k.Fill(func(int) string { return "?" }) // no pattern has that text
	found, redirected := search(path)
	if redirected && k.mayRedirect {
		found, _ = search(path + "/")
	}
	return found
}

// overlaps splits the paths from prefix on into their kinds. All of live match prefix so far.
// Gin's redirects can be relied on while no parameter has had text beside it.
func overlaps(prefix Pattern, live []Pattern, redirects bool) (kinds []pathKind) {
	at := len(prefix)
	texts, isMatch, hasCatchAll, goesOn := map[string]bool{}, false, false, false
	for _, p := range live {
		switch {
		case len(p) <= at:
			isMatch, hasCatchAll = true, hasCatchAll || p.catchesFrom(at)
		case p[at].Kind == CatchAll:
			hasCatchAll = true
		case p[at].Kind == Static:
			texts[p[at].Text], goesOn = true, true
		default:
			goesOn = true
		}
	}
	if isMatch || hasCatchAll {
		kinds = append(kinds, pathKind{prefix, redirects && !isMatch})
	}
	below := func(s Segment) Pattern { return append(slices.Clip(prefix), s) }
	if !goesOn {
		if hasCatchAll {
			kinds = append(kinds, pathKind{Pattern: below(Segment{CatchAll, "rest"})})
		}
		return kinds
	}
	next := []Segment{{Param, "segment"}}
	for _, text := range slices.Sorted(maps.Keys(texts)) {
		next = append(next, Segment{Static, text})
	}
	for _, s := range next {
		matching := slices.DeleteFunc(slices.Clone(live), func(p Pattern) bool {
			return !p.catchesFrom(at) && (at >= len(p) || p[at].Kind == Static && p[at] != s)
		})
		kinds = append(kinds, overlaps(below(s), matching, redirects && (s.Kind == Static || len(texts) == 0))...)
	}
	return kinds
}

// catchesFrom reports whether p has a catch-all at position i or before it.
func (p Pattern) catchesFrom(i int) bool {
	return len(p) > 0 && len(p)-1 <= i && p[len(p)-1].Kind == CatchAll
}

// holdable leaves out repeats, gives each position one name, and moves whatever
// stands beside a catch-all into its Covered.
func holdable(wanted []Wanted) []Wanted {
	var distinct []Wanted
	names, index := map[string]string{}, map[string]int{}
	for _, w := range wanted {
		p := slices.Clone(w.Pattern)
		for i := range p {
			if p[i].Kind == Static && strings.ContainsAny(p[i].Text, `*\`) { // Gin has no escape for these
				p[i] = Segment{Param, "segment"}
			}
			if place := p[:i+1].Positional(); names[place] == "" {
				names[place] = p[i].Text
			} else {
				p[i].Text = names[place]
			}
		}
		if _, repeated := index[p.String()]; !repeated {
			index[p.String()] = len(distinct)
			distinct = append(distinct, Wanted{Pattern: p, Owner: w.Owner})
		}
	}

	covered, held := map[int][]Wanted{}, []int{}
	for i, w := range distinct {
		cover := i
		for depth := max(len(w.Pattern), 1) - 1; depth >= 0; depth-- {
			catchAll := append(slices.Clone(w.Pattern[:depth]), Segment{Kind: CatchAll})
			if name := names[catchAll.Positional()]; name != "" {
				catchAll[depth].Text = name
				cover = index[catchAll.String()]
			}
		}
		if cover == i {
			held = append(held, i)
		} else {
			covered[cover] = append(covered[cover], w)
		}
	}
	fitting := make([]Wanted, len(held))
	for n, i := range held {
		fitting[n] = distinct[i]
		if covered[i] != nil {
			fitting[n].Covered = holdable(covered[i])
		}
	}
	return fitting
}
