package inspect

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/reach"
)

// routeView is an endpoint as the page and Print show it.
type routeView struct {
	framework.Endpoint
	ID    int
	Key   string
	Verbs []string
	Chain []layerView
}

// Usual is the method and path to try first, of the several that a resource action has.
func (r routeView) Usual() framework.Form {
	if len(r.Doc.Forms) > 0 {
		return framework.Form{Method: verbOf(r.Doc.Forms[0].Method), Path: r.Doc.Forms[0].Path}
	}
	return framework.Form{Method: r.Verbs[0], Path: r.Path}
}

// ShortPath leaves out the owner of an association's action, which its group names.
func (r routeView) ShortPath() string {
	if _, action, ok := strings.Cut(r.Path, "/:"); ok && r.Reach == framework.Delegated && strings.Contains(action, "/") {
		return "…" + action[strings.IndexByte(action, '/'):]
	}
	return r.Path
}

// Needs lists the keys that the handler's input is provided with.
func (r routeView) Needs() (keys []string) {
	if r.Doc.Input == nil || r.Doc.Input.Kind() != reflect.Struct {
		return nil
	}
	for _, field := range reflect.VisibleFields(r.Doc.Input) {
		if key, ok := field.Tag.Lookup("provided"); ok {
			keys = append(keys, strings.Replace(key, ",optional", " if set", 1))
		}
	}
	return keys
}

var importPath = regexp.MustCompile(`[\w.~%-]*/`)

// typeName is empty for no type, and for one that only its whole declaration would name.
func typeName(t reflect.Type) string {
	if t == nil || strings.Contains(t.String(), "struct {") {
		return ""
	}
	return importPath.ReplaceAllString(t.String(), "")
}

type layerView struct {
	Name, Origin    string
	Idle            bool     // it lets this route's action through untouched
	Folded          bool     // it is a resource API's, and the route is not
	Folds           []string // on the first of a run of Folded layers, the names of them all
	Credential      string
	Provides, Needs []string
	Statuses        []statusView
	Holds           []layerView
}

type statusView struct {
	Code    int
	Meaning string
}

func routesOf(endpoints []framework.Endpoint) []routeView {
	routes := make([]routeView, len(endpoints))
	for i, e := range endpoints {
		routes[i] = routeView{Endpoint: e, ID: i, Key: keyOf(e), Verbs: strings.Split(verbOf(e.Method), ",")}
		routes[i].Chain = layersOf(e.Layers, e.Action)
		fold(routes[i].Chain, e)
	}
	return routes
}

func fold(chain []layerView, e framework.Endpoint) {
	first := 0
	for i, layer := range e.Layers {
		if chain[i].Folded = reach.PassesBy(layer, e); chain[i].Folded {
			chain[first].Folds = append(chain[first].Folds, layer.Name)
		} else {
			first = i + 1
		}
	}
}

func keyOf(e framework.Endpoint) string { return verbOf(e.Method) + " " + e.Path }

func verbOf(method string) string {
	if method == framework.AnyMethod {
		return "ANY"
	}
	return method
}

func layersOf(layers []framework.Layer, action string) []layerView {
	var views []layerView
	for _, layer := range layers {
		info := layer.Info()
		view := layerView{
			Name: layer.Name, Origin: layer.Origin, Holds: layersOf(info.Inner, action),
			Idle: info.When != nil && !info.When(action), Provides: keyNames(info.Provides), Needs: keyNames(info.Needs),
		}
		var either []string
		for s := info.Security; s != nil; s = s.Or {
			either = append(either, cmp.Or(s.Name, s.Scheme, s.Type))
		}
		view.Credential = strings.Join(either, " or ")
		for _, code := range slices.Sorted(maps.Keys(info.Responses)) {
			view.Statuses = append(view.Statuses, statusView{code, info.Responses[code]})
		}
		views = append(views, view)
	}
	return views
}

func keyNames(keys []framework.AnyKey) (names []string) {
	for _, key := range keys {
		names = append(names, key.String())
	}
	return names
}

type groupView struct {
	Name   string
	Routes []routeView
}

// groupsOf keeps the order of registration, but for tools such as the inspector, which come last.
func groupsOf(routes []routeView) []groupView {
	var groups []groupView
	at := map[string]int{}
	for _, hidden := range []bool{false, true} {
		for _, r := range routes {
			if r.Doc.Hidden != hidden {
				continue
			}
			name := cmp.Or(r.Doc.Group, "Routes")
			if _, ok := at[name]; !ok {
				at[name], groups = len(groups), append(groups, groupView{Name: name})
			}
			groups[at[name]].Routes = append(groups[at[name]].Routes, r)
		}
	}
	return groups
}

type componentView struct {
	Name, Type      string
	Replaced        bool
	Needs, NeededBy []string
	Routes          int // whose chain it is in
}

func componentsOf(infos []container.Info, routes []routeView) []componentView {
	uses, dependants := map[string]int{}, map[string][]string{}
	for _, r := range routes {
		named := map[string]bool{}
		collectNames(r.Chain, named)
		for name := range named {
			uses[name]++
		}
	}
	for _, info := range infos {
		for _, name := range info.Dependencies {
			dependants[name] = append(dependants[name], info.Name)
		}
	}
	views := make([]componentView, len(infos))
	for i, info := range infos {
		views[i] = componentView{info.Name, fmt.Sprint(info.Type), info.Replaced, info.Dependencies, dependants[info.Name], uses[info.Name]}
	}
	return views
}

func collectNames(layers []layerView, into map[string]bool) {
	for _, l := range layers {
		name, _, _ := strings.Cut(l.Name, "(")
		into[name] = true
		collectNames(l.Holds, into)
	}
}
