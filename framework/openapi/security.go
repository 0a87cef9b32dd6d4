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
}

// requirement is a set of schemes that are sent together. None of them has scopes.
type requirement map[string][]string

// security lists the alternatives: the required schemes with each optional one, and then alone.
func (g *generator) security(declared []declaration) []requirement {
	required := requirement{}
	var optional []string
	for _, d := range declared {
		if d.Security == nil {
			continue
		}
		if name := g.scheme(d); !d.Security.Optional && !d.branched {
			required[name] = []string{}
		} else if !slices.Contains(optional, name) {
			optional = append(optional, name)
		}
	}
	var alternatives []requirement
	for _, name := range optional {
		if required[name] == nil {
			with := maps.Clone(required)
			with[name] = []string{}
			alternatives = append(alternatives, with)
		}
	}
	if len(required)+len(alternatives) == 0 {
		return nil
	}
	return append(alternatives, required)
}

var notInKey = regexp.MustCompile(`[^a-zA-Z0-9._-]+`)

// scheme returns the key of a middleware's scheme. Different schemes of one name are numbered.
func (g *generator) scheme(d declaration) string {
	var s scheme
	switch sec := d.Security; {
	case sec.Type == "http" && sec.Scheme != "":
		s = scheme{Type: sec.Type, Scheme: strings.ToLower(sec.Scheme)}
		if s.Scheme == "bearer" {
			s.Format = sec.Format
		}
	case sec.Type == "apiKey" && sec.Param != "" && slices.Contains([]string{"header", "query", "cookie"}, sec.In):
		s = scheme{Type: sec.Type, In: sec.In, Param: sec.Param}
	default:
		g.mistakes = append(g.mistakes, fmt.Errorf(`middleware %q: its Security is incomplete; give it the Type "http" and a Scheme, `+
			`or the Type "apiKey", an In of "header", "query" or "cookie", and a Param`, d.layer))
	}
	base := notInKey.ReplaceAllString(cmp.Or(d.Security.Name, s.Scheme, s.Type), "_")
	for name, n := base, 2; ; name, n = base+strconv.Itoa(n), n+1 {
		if known, taken := g.schemes[name]; !taken || known == s {
			g.schemes[name] = s
			return name
		}
	}
}
