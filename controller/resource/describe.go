package resource

import (
	"cmp"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/internal/engine"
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
	doc := p.Doc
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
	maps.Copy(doc.Responses, p.Doc.Responses)
	return doc
}

func (p *plan) readsKey() bool { return p.runner.typed != nil && p.runner.typed.readsKey }

func (p *plan) query() reflect.Type {
	switch {
	case p.readsKey():
		return reflect.TypeFor[keyQuery]()
	case p.Doc.Input != nil:
		return nil
	}
	switch p.Name {
	case engine.List:
		return reflect.TypeFor[listQuery]()
	case engine.Create:
		return reflect.TypeFor[shapeQuery]()
	case engine.Get, engine.Update:
		return reflect.TypeFor[recordQuery]()
	case engine.Destroy:
		return reflect.TypeFor[selectQuery]()
	case engine.Add, engine.Remove, engine.Set, engine.Toggle:
		return reflect.TypeFor[keyQuery]()
	}
	if p.runner.typed == nil && p.Collection != nil { // a plain handler on a collection is most often about some of its rows
		return reflect.TypeFor[selectQuery]()
	}
	return nil
}

// mainForm picks the form by verb that is most like REST, or else the first.
func (p *plan) mainForm(forms []framework.Form) framework.Form {
	wantsKey := p.readsKey() || p.Doc.Input == nil && p.Name != engine.Create
	rank := func(f framework.Form) (rank int) {
		if strings.HasSuffix(strings.TrimSuffix(f.Path, keySegment), ":"+p.Name) {
			return 4
		}
		if strings.HasSuffix(f.Path, keySegment) != wantsKey {
			rank += 2
		}
		if p.Name == engine.Update && f.Method == http.MethodPost {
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
		forms = append(forms, framework.Form{Method: method, Path: path + ":" + p.Name})
		if keyed && p.readsKey() {
			forms = append(forms, framework.Form{Method: method, Path: path + ":" + p.Name + keySegment})
		}
	}
	for _, method := range tags.Verbs() {
		if method == http.MethodHead || !p.takes(method, true) {
			continue
		}
		if p.resource.typ.restActions(false).pick(method) == p.Name {
			forms = append(forms, framework.Form{Method: method, Path: path})
		}
		if keyed && p.resource.typ.restActions(true).pick(method) == p.Name {
			forms = append(forms, framework.Form{Method: method, Path: path + keySegment})
		}
	}
	return forms
}

// usualMethods are the action's own, or else the one that the NocoBase client uses.
func (p *plan) usualMethods() []string {
	switch {
	case p.Methods != nil:
		return slices.DeleteFunc(p.allowed(), func(method string) bool { return !slices.Contains(p.Methods, method) })
	case engine.IsRead(p.Name):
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
