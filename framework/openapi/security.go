package openapi

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/framework"
)

// declaration is what one middleware of a chain says of itself.
type declaration struct {
	framework.Info
	layer    string
	branched bool // it runs for some requests only
}

// declarationsOf lists the middleware that can run for an action, those inside others included.
func declarationsOf(layers []framework.Layer, action string, branched bool) []declaration {
	var all []declaration
	for _, layer := range layers {
		d := declaration{layer.Info(), layer.Name, branched || strings.HasPrefix(layer.Origin, "branch")}
		if d.When == nil || d.When(action) {
			all = append(append(all, d), declarationsOf(d.Inner, action, d.branched)...)
		}
	}
	return all
}

type scheme struct {
	Type   string `json:"type"`
	Scheme string `json:"scheme,omitempty"`
	Format string `json:"bearerFormat,omitempty"`
	In     string `json:"in,omitempty"`
	Param  string `json:"name,omitempty"`

	Description string `json:"description,omitempty"`
}

// requirement is a set of schemes that are sent together. None of them has scopes.
type requirement map[string][]string

func (r requirement) has(name string) bool { return r[name] != nil }

// withEach returns a copy of r for each of the names that it lacks, with that name added.
func (r requirement) withEach(names []string) (all []requirement) {
	for i, name := range names {
		if !r.has(name) && slices.Index(names, name) == i {
			with := maps.Clone(r)
			with[name] = []string{}
			all = append(all, with)
		}
	}
	return all
}

// security lists the alternatives: each way to meet the required schemes, with each optional one and then alone.
func (g *generator) security(declared []declaration) []requirement {
	ways := []requirement{{}}
	var optional []string
	for _, d := range declared {
		var either []string
		for sec := d.Security; sec != nil; sec = sec.Or {
			either = append(either, g.scheme(d.layer, sec))
		}
		if either == nil || d.Security.Optional || d.branched {
			optional = append(optional, either...)
			continue
		}
		var met []requirement
		for _, way := range ways {
			if slices.ContainsFunc(either, way.has) {
				met = append(met, way)
			} else {
				met = append(met, way.withEach(either)...)
			}
		}
		ways = met
	}
	var alternatives []requirement
	for _, way := range ways {
		alternatives = append(alternatives, way.withEach(optional)...)
	}
	if alternatives == nil && len(ways[0]) == 0 {
		return []requirement{}
	}
	return append(alternatives, ways...)
}

var notInKey = regexp.MustCompile(`[^a-zA-Z0-9._-]+`)

// scheme returns the key of a middleware's scheme. Different schemes of one name are numbered.
func (g *generator) scheme(layer string, sec *framework.Security) string {
	var s scheme
	switch {
	case sec.Type == "http" && sec.Scheme != "":
		s = scheme{Type: sec.Type, Scheme: strings.ToLower(sec.Scheme)}
		if s.Scheme == "bearer" {
			s.Format = sec.Format
		}
	case sec.Type == "apiKey" && sec.Param != "" && slices.Contains([]string{"header", "query", "cookie"}, sec.In):
		s = scheme{Type: sec.Type, In: sec.In, Param: sec.Param}
	default:
		g.mistakes = append(g.mistakes, fmt.Errorf(`middleware %q: its Security is incomplete; give it the Type "http" and a Scheme, `+
			`or the Type "apiKey", an In of "header", "query" or "cookie", and a Param`, layer))
	}
	s.Description = sec.Description
	base := notInKey.ReplaceAllString(cmp.Or(sec.Name, s.Scheme, s.Type), "_")
	for name, n := base, 2; ; name, n = base+strconv.Itoa(n), n+1 {
		if known, taken := g.schemes[name]; !taken || known == s {
			g.schemes[name] = s
			return name
		}
	}
}
