package resource

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/deffile"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/tags"
)

// field is a value of a file, whose Key is its whole path, such as actions.list.methods.
type field deffile.Member

func (f *importer) where(at field) string {
	if at.Key == "" {
		return fmt.Sprintf("%s:%d", f.file, at.KeyLine)
	}
	return fmt.Sprintf("%s:%d: %s", f.file, at.KeyLine, at.Key)
}

func (f *importer) refuse(at field, reason string) {
	f.mistakes = append(f.mistakes, fmt.Errorf("%s: %s", f.where(at), reason))
}

func (f *importer) check(at field, err error) {
	if err != nil {
		f.mistakes = append(f.mistakes, errs.Prefix(f.where(at), err))
	}
}

// members calls visit for each member of an object. Unless known is nil, it refuses other keys.
func (f *importer) members(at field, known []string, visit func(key string, member field)) {
	object, ok := at.Value.(deffile.Object)
	if !ok && at.Value != nil {
		f.refuse(at, "an object is needed here; write keys with their values")
	}
	for _, m := range object {
		member := field(m)
		member.Key = strings.TrimPrefix(at.Key+"."+m.Key, ".")
		if known == nil || slices.Contains(known, m.Key) {
			visit(m.Key, member)
		} else {
			f.refuse(member, fmt.Sprintf("unknown key %q%s", m.Key, hint(m.Key, known, "the keys here are "+strings.Join(known, ", "))))
		}
	}
}

func (f *importer) resource(at field) resourceDecl {
	var r resourceDecl
	before := len(f.mistakes)
	f.members(at, []string{"name", "type", "middleware", "actions"}, func(key string, m field) {
		switch key {
		case "name":
			r.name, r.where = f.text(m), f.where(m)
		case "type":
			if name := f.text(m); name != "" {
				var err error
				r.typ, err = parseType(name)
				f.check(m, err)
			}
		case "middleware":
			r.uses = f.middleware(m)
		case "actions":
			f.members(m, nil, func(name string, m field) { r.actions = append(r.actions, f.action(name, m)) })
		}
	})
	if r.name == "" && len(f.mistakes) == before {
		f.refuse(at, `the definition lacks the key "name"; add one such as "posts"`)
	}
	return r
}

func (f *importer) action(name string, at field) actionDecl {
	a := actionDecl{where: f.where(at), name: name}
	f.members(at, []string{"defaults", "methods", "middleware", "summary"}, func(key string, m field) {
		switch key {
		case "defaults":
			a.action.Defaults = f.defaults(m)
		case "methods":
			var err error
			a.action.Methods, err = tags.CheckMethods(f.names(m))
			f.check(m, err)
		case "middleware":
			a.uses = f.middleware(m)
		case "summary":
			a.action.Doc.Summary = f.text(m)
		}
	})
	return a
}

func (f *importer) defaults(at field) (p Params) {
	keys := []string{"filter", "fields", "appends", "except", "sort", "page", "perPage", "values", "extra", resourceKey}
	lists := map[string]*[]string{"fields": &p.Fields, "appends": &p.Appends, "except": &p.Except, "sort": &p.Sort}
	f.members(at, keys, func(key string, m field) {
		switch key {
		case "filter":
			p.Filter = f.object(m)
		case "extra":
			p.Extra = f.object(m)
		case "values":
			p.Values = m.Plain()
		case "page":
			p.Page = f.count(m)
		case "perPage":
			p.PerPage = f.count(m)
		case resourceKey:
			if number, ok := m.Value.(json.Number); ok {
				m.Value = string(number)
			}
			p.ResourceKey = f.text(m)
		default:
			*lists[key] = f.names(m)
		}
	})
	return p
}

func (f *importer) text(at field) string {
	text, _ := at.Value.(string)
	switch at.Value.(type) {
	case deffile.List, deffile.Object:
		f.refuse(at, "one text is needed here, not a list or an object; if the brackets or the colon are part of it, put it in quotes")
	case json.Number, bool:
		f.refuse(at, "text is needed here; put it in quotes")
	}
	return strings.TrimSpace(text)
}

func (f *importer) object(at field) map[string]any {
	f.members(at, nil, func(string, field) {})
	object, _ := at.Plain().(map[string]any)
	return object
}

func (f *importer) count(at field) int {
	number, _ := at.Value.(json.Number)
	n, err := strconv.Atoi(string(number))
	if at.Value == nil || err == nil && n >= 1 {
		return n
	}
	fix := "write 1 or more"
	text, isText := at.Value.(string)
	switch _, notDigits := strconv.Atoi(strings.TrimSpace(text)); {
	case isText && notDigits == nil:
		fix = "write it without quotes"
	case isText:
		fix = fmt.Sprintf("write digits alone, not %.40q", text)
	case strings.ContainsAny(string(number), ".eE"):
		fix = fmt.Sprintf("write it without a decimal point or an exponent, not as %.40s", number)
	case n > 0:
		fix = fmt.Sprintf("%.40s is too large", number)
	}
	f.refuse(at, "a whole number is needed here; "+fix)
	return 0
}

// items takes a single value for a list of one.
func items(at field) []field {
	list, ok := at.Value.(deffile.List)
	if !ok {
		return []field{at}
	}
	fields := make([]field, len(list))
	for i, n := range list {
		fields[i] = field{Key: fmt.Sprintf("%s[%d]", at.Key, i), KeyLine: n.Line, Node: n}
	}
	return fields
}

// names keeps an empty list apart from none, as fields must.
func (f *importer) names(at field) []string {
	if at.Value == nil {
		return nil
	}
	names := []string{}
	for _, item := range items(at) {
		for name := range strings.SplitSeq(f.text(item), ",") {
			if name = strings.TrimSpace(name); name != "" {
				names = append(names, name)
			}
		}
	}
	return names
}

func (f *importer) middleware(at field) (uses []use) {
	for _, item := range items(at) {
		refs, err := tags.ParseRefs(f.text(item))
		f.check(item, err)
		for _, ref := range refs {
			uses = append(uses, use{f.where(item), framework.Named(ref.String())})
		}
	}
	return uses
}
