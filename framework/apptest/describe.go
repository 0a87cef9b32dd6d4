package apptest

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/reach"
)

// A snapshot is a list of entries. Each has a heading at the margin, which Git
// repeats above each change in a diff, and indented lines of "label: text".
const (
	preamble  = "# Who can reach what. apptest.Snapshot writes this file under GIBSON_UPDATE=1.\n"
	indent    = "  "
	can       = " can " // between an audience and an action
	anyMethod = "ANY"

	labelMiddleware  = "middleware"
	labelCredentials = "credentials"
	labelRows        = "rows"
	labelRead        = "read"
	labelWrite       = "write"
	labelLimit       = "limit"

	none     = "(none)"
	all      = "(all)"
	optional = " (optional)"
)

// separators join the items of a label on one line. Other labels take a line for each item.
var separators = map[string]string{labelMiddleware: " > ", labelCredentials: " and ", labelRead: ", ", labelWrite: ", "}

type entry struct {
	order []string // entries are sorted, so that moving a registration changes nothing
	text  string
}

func describe(endpoints []framework.Endpoint) string {
	var entries []entry
	for _, e := range endpoints {
		var c chain
		layers := slices.DeleteFunc(e.Layers, func(l framework.Layer) bool { return reach.PassesBy(l, e) })
		c.credentials = c.walk(layers, e.Action, "")
		entries = append(entries, routeEntry(e, c))
		for _, access := range c.access {
			entries = append(entries, accessEntry(e, access))
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(slices.Compare(a.order, b.order), cmp.Compare(a.text, b.text)) })
	var out strings.Builder
	out.WriteString(preamble)
	for _, e := range slices.CompactFunc(entries, func(a, b entry) bool { return a.text == b.text }) {
		out.WriteString("\n" + e.text)
	}
	return out.String()
}

func routeEntry(e framework.Endpoint, c chain) entry {
	method := e.Method
	if method == framework.AnyMethod {
		method = anyMethod
	}
	if c.middleware == nil {
		c.middleware = []string{none}
	}
	if c.credentials == nil {
		c.credentials = []string{none}
	}
	return entry{
		order: []string{"", e.Path, method},
		text:  oneLine(method+" "+e.Path) + lines(labelMiddleware, c.middleware) + lines(labelCredentials, c.credentials),
	}
}

func accessEntry(e framework.Endpoint, a reach.Access) entry {
	heading := a.Audience + can + e.Path
	if a.Through != "" {
		heading += " through " + a.Through
	}
	rows := sorted(a.Rows)
	if a.Rows == nil {
		rows = []string{all}
	}
	// The widest audiences come first.
	rank := strconv.Itoa(1 - slices.Index([]string{reach.SignedIn, reach.Public}, a.Audience))
	return entry{
		order: []string{rank, a.Audience, e.Path, a.Through},
		text: oneLine(heading) + lines(labelRows, rows) + lines(labelRead, fields(a.Read)) + lines(labelWrite, fields(a.Write)) +
			lines(labelLimit, sorted(a.Limits)),
	}
}

func fields(names []string) []string {
	if slices.Contains(names, reach.All) {
		return []string{all}
	}
	return sorted(names)
}

func sorted(items []string) []string { return slices.Compact(slices.Sorted(slices.Values(items))) }

func lines(label string, items []string) (text string) {
	if separator, ok := separators[label]; ok && len(items) > 0 {
		items = []string{strings.Join(items, separator)}
	}
	for _, item := range items {
		text += indent + label + ": " + oneLine(item)
	}
	return text
}

// oneLine keeps a name that holds a line break from passing for a further entry.
func oneLine(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		text = strconv.Quote(text)
	}
	return text + "\n"
}

// chain is what the middleware of one endpoint say of themselves.
type chain struct {
	middleware  []string
	credentials []string
	access      []reach.Access
}

// walk adds the layers that run for action, each followed by those that it holds. It returns the credentials that they ask for.
func (c *chain) walk(layers []framework.Layer, action, holder string) (credentials []string) {
	var arms []string // what each arm of a branch asks for, of which one will do
	for _, layer := range layers {
		name, inArm := holder+stableName(layer.Name), strings.HasPrefix(layer.Origin, "branch")
		if inArm {
			name += " [" + layer.Origin + "]"
		}
		var asked []string
		if info := layer.Info(); info.When == nil || info.When(action) {
			c.middleware = append(c.middleware, name)
			if info.Security != nil {
				asked = []string{credential(info.Security)}
			}
			if d, ok := layer.Middleware.(reach.Describer); ok {
				c.access = append(c.access, d.Reach()...)
			}
			asked = distinct(append(asked, c.walk(info.Inner, action, name+"/")...))
		}
		if inArm {
			arms = append(arms, strings.Join(asked, " with "))
		} else {
			credentials = append(credentials, asked...)
		}
	}
	if either := anyOf(arms); either != "" {
		credentials = append(credentials, either)
	}
	return distinct(credentials)
}

// anyOf joins alternatives. They are optional if one of them is, or asks for nothing.
func anyOf(alternatives []string) string {
	var either []string
	suffix := ""
	for _, text := range alternatives {
		text, isOptional := strings.CutSuffix(text, optional)
		if isOptional || text == "" {
			suffix = optional
		}
		if text != "" {
			either = append(either, text)
		}
	}
	if either == nil {
		return ""
	}
	return strings.Join(distinct(either), " or ") + suffix
}

func distinct(items []string) (kept []string) {
	for _, item := range items {
		if !slices.Contains(kept, item) {
			kept = append(kept, item)
		}
	}
	return kept
}

var funcLiteral = regexp.MustCompile(`^(?:.*\.)?(\pL[\pL\pN_]*|_[\pL\pN_]+)(?:\[\.\.\.\])?\.func\d+(?:\.\d+)*$`)

// stableName calls a function literal after the function that it stands in. The
// compiler's name for it changes with inlining, and with each literal above it.
func stableName(name string) string {
	for funcLiteral.MatchString(name) {
		outer := funcLiteral.FindStringSubmatch(name)[1]
		if _, err := strconv.Atoi(strings.TrimPrefix(outer, "func")); err != nil {
			return outer + ".func"
		}
		name = name[:strings.LastIndex(name, ".func")]
	}
	return name
}

func credential(first *framework.Security) string {
	var either []string
	for s := first; s != nil; s = s.Or {
		if s.Type == "apiKey" {
			either = append(either, fmt.Sprint(s.In, " ", s.Param))
		} else {
			either = append(either, strings.ToLower(cmp.Or(s.Scheme, s.Type)))
		}
	}
	if first.Optional {
		either = append(either, "")
	}
	return anyOf(either)
}
