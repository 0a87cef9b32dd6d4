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
	branched bool // it runs for some requests only
}

// declarationsOf lists the middleware that can run for an action, those inside others included.
func declarationsOf(layers []framework.Layer, action string, branched bool) []declaration {
	var all []declaration
	for _, layer := range layers {
		d := declaration{layer.Info(), branched || isArm(layer)}
		if d.When == nil || d.When(action) {
			all = append(append(all, d), declarationsOf(d.Inner, action, d.branched)...)
		}
	}
	return all
}

// isArm reports whether the layer is one of those that a Branch chooses from.
func isArm(layer framework.Layer) bool { return strings.HasPrefix(layer.Origin, "branch") }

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

func (r requirement) includes(other requirement) bool {
	for name := range other {
		if r[name] == nil {
			return false
		}
	}
	return true
}

// ways are alternatives, of which a request meets one.
type ways []requirement

func (w ways) or(others ...requirement) ways {
	for _, other := range others {
		if !slices.ContainsFunc(w, func(r requirement) bool { return len(r) == len(other) && r.includes(other) }) {
			w = append(w, other)
		}
	}
	return w
}

// and returns the ways to meet both. One of w that sends what others ask for stays as it is.
func (w ways) and(others ways) (both ways) {
	for _, way := range w {
		if slices.ContainsFunc(others, func(other requirement) bool { return len(other) > 0 && way.includes(other) }) {
			both = both.or(way)
			continue
		}
		for _, other := range others {
			joined := maps.Clone(way)
			maps.Copy(joined, other)
			both = both.or(joined)
		}
	}
	return both
}

// secure lists the credentials of an operation: each way to meet the required ones, with each optional one and then alone.
func (g *generator) secure(op *operation, p place) {
	var optional, all ways
	required := g.waysThrough(p.endpoint.Layers, p.endpoint.Action, &optional)

	// Tools must ignore a parameter of this name, so it stands as a credential, unless a middleware has named one.
	isCredential := func(param parameter) bool { return param.isHeader("Authorization") }
	if i := slices.IndexFunc(op.Parameters, isCredential); i >= 0 && optional == nil && len(required) == 1 && len(required[0]) == 0 {
		param := op.Parameters[i]
		sec := &framework.Security{Name: "authorization", Type: "apiKey", In: "header", Param: "Authorization", Description: param.Description}
		if optional = g.waysOf("", sec); param.Required {
			required = optional
		}
	}
	op.Parameters = slices.DeleteFunc(op.Parameters, isCredential)

	for _, way := range required {
		for _, extra := range optional {
			if !slices.ContainsFunc(required, func(r requirement) bool { return r.includes(extra) }) {
				all = all.or(ways{way}.and(ways{extra})...)
			}
		}
	}
	if all = all.or(required...); len(all) == 1 && len(all[0]) == 0 {
		all = ways{}
	}
	slices.SortStableFunc(all, func(a, b requirement) int { return min(len(b), 1) - min(len(a), 1) }) // no credential comes last
	op.Security = all
}

// waysThrough returns the ways past the layers, and adds to optional what they can do without.
func (g *generator) waysThrough(layers []framework.Layer, action string, optional *ways) ways {
	all := ways{{}}
	var arms ways
	for _, layer := range layers {
		own := ways{{}}
		if info := layer.Info(); info.When == nil || info.When(action) {
			if either := g.waysOf(layer.Name, info.Security); either != nil && !info.Security.Optional {
				own = either
			} else {
				*optional = optional.or(either...)
			}
			own = own.and(g.waysThrough(info.Inner, action, optional))
		}
		if isArm(layer) {
			arms = arms.or(own...)
		} else {
			all = all.and(own)
		}
	}
	if arms == nil {
		return all
	}
	return all.and(arms)
}

func (g *generator) waysOf(layer string, sec *framework.Security) (either ways) {
	for ; sec != nil; sec = sec.Or {
		either = either.or(requirement{g.scheme(layer, sec): {}})
	}
	return either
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
