package resource

import (
	"cmp"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/schema/derive"
	"github.com/gibson/gibson/internal/tags"
)

// The query parameters of each kind of action, for OpenAPI.
type (
	keyQuery struct {
		Key string `query:"filterByTk" doc:"The record's key, where the path has none."`
	}
	filterQuery struct {
		Filter string `query:"filter" doc:"Conditions on the rows, as one JSON object."`
	}
	shapeQuery struct {
		Fields  []string `query:"fields" doc:"The fields to return."`
		Appends []string `query:"appends" doc:"The associations to include."`
		Except  []string `query:"except" doc:"The fields to leave out."`
	}
	selectQuery struct {
		keyQuery
		filterQuery
	}
	recordQuery struct {
		selectQuery
		shapeQuery
	}
	listQuery struct {
		filterQuery
		shapeQuery
		Sort     []string `query:"sort" doc:"The fields to sort by. A leading - reverses the order."`
		Page     int      `query:"page" validate:"omitempty,min=1" doc:"The page to return, from 1."`
		PerPage  int      `query:"perPage" validate:"omitempty,min=1" doc:"The number of rows on a page."`
		PageSize int      `query:"pageSize" validate:"omitempty,min=1" doc:"Another name for perPage."`
	}
)

// describe completes what the action's declarations say about it.
func (p *plan) describe(prefix string) framework.Doc {
	doc := p.doc
	doc.Group = cmp.Or(doc.Group, p.resource.name)
	if doc.Forms == nil {
		doc.Forms = p.forms(p.resource.path(prefix))
	}
	if doc.MainForm == (framework.Form{}) && len(doc.Forms) > 0 {
		doc.MainForm = p.mainForm(doc.Forms)
	}
	if details := doc.Details; details != nil && p.defaults != nil {
		values, _ := p.defaults.Values.(map[string]any)
		doc.Details = func(s *derive.Set, form derive.Form) derive.Operation {
			form.Defaults = slices.Sorted(maps.Keys(values))
			return details(s, form)
		}
	}
	if doc.Query == nil && doc.Details == nil {
		doc.Query = p.query()
	}
	if doc.Output == nil || !doc.Output.Implements(reflect.TypeFor[pager]()) {
		doc.Envelope = cmp.Or(doc.Envelope, "data")
	}
	doc.Responses = map[int]string{http.StatusBadRequest: "A parameter or the body is malformed."}
	maps.Copy(doc.Responses, p.doc.Responses)
	return doc
}

func (p *plan) readsKey() bool { return p.runner.typed != nil && p.runner.typed.readsKey }

func (p *plan) query() reflect.Type {
	switch {
	case p.readsKey():
		return reflect.TypeFor[keyQuery]()
	case p.doc.Input != nil:
		return nil
	}
	switch p.name {
	case "list":
		return reflect.TypeFor[listQuery]()
	case "create":
		return reflect.TypeFor[shapeQuery]()
	case "get", "update":
		return reflect.TypeFor[recordQuery]()
	case "destroy":
		return reflect.TypeFor[selectQuery]()
	case "add", "remove", "set", "toggle":
		return reflect.TypeFor[keyQuery]()
	}
	if p.runner.typed == nil && p.resource.stock != nil { // a plain handler on a collection is most often about some of its rows
		return reflect.TypeFor[selectQuery]()
	}
	return nil
}

// mainForm picks the form by verb that is most like REST, or else the first.
func (p *plan) mainForm(forms []framework.Form) framework.Form {
	wantsKey := p.readsKey() || p.doc.Input == nil && p.name != "create"
	rank := func(f framework.Form) (rank int) {
		if strings.HasSuffix(strings.TrimSuffix(f.Path, keySegment), ":"+p.name) {
			return 4
		}
		if strings.HasSuffix(f.Path, keySegment) != wantsKey {
			rank += 2
		}
		if p.name == "update" && f.Method == http.MethodPost {
			rank++
		}
		return rank
	}
	return slices.MinFunc(forms, func(a, b framework.Form) int { return rank(a) - rank(b) })
}

const keySegment = "/:" + resourceKey

// forms lists the ways to call the action: by name, then by verb.
func (p *plan) forms(path string) (forms []framework.Form) {
	keyed := p.resource.typ != HasOne
	for _, method := range p.usualMethods() {
		forms = append(forms, framework.Form{Method: method, Path: path + ":" + p.name})
		if keyed && p.readsKey() {
			forms = append(forms, framework.Form{Method: method, Path: path + ":" + p.name + keySegment})
		}
	}
	for _, method := range tags.Verbs() {
		if method == http.MethodHead || !p.takes(method, true) {
			continue
		}
		if p.resource.typ.restActions(false).pick(method) == p.name {
			forms = append(forms, framework.Form{Method: method, Path: path})
		}
		if keyed && p.resource.typ.restActions(true).pick(method) == p.name {
			forms = append(forms, framework.Form{Method: method, Path: path + keySegment})
		}
	}
	return forms
}

// usualMethods are the action's own, or else the one that the NocoBase client uses.
func (p *plan) usualMethods() []string {
	switch {
	case p.methods != nil:
		return slices.DeleteFunc(p.allowed(), func(method string) bool { return !slices.Contains(p.methods, method) })
	case p.name == "list" || p.name == "get":
		return []string{http.MethodGet}
	}
	return []string{http.MethodPost}
}

// overlayDoc returns base with each field that over has set.
func overlayDoc(base, over framework.Doc) framework.Doc {
	dst, src := reflect.ValueOf(&base).Elem(), reflect.ValueOf(over)
	for i := range src.NumField() {
		if !src.Field(i).IsZero() {
			dst.Field(i).Set(src.Field(i))
		}
	}
	if details := base.Details; details != nil && over.Details == nil {
		base.Details = func(s *derive.Set, form derive.Form) derive.Operation {
			op := details(s, form)
			if over.Query != nil {
				op.Parameters = slices.DeleteFunc(op.Parameters, func(p derive.Parameter) bool { return p.In == "query" })
			}
			if over.Body != nil {
				op.Body = nil
			}
			if over.Output != nil || over.Alternative != nil {
				op.Output, op.Bare = nil, false
			}
			return op
		}
	}
	return base
}
