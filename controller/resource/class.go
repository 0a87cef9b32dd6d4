package resource

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/gibson/gibson/controller/internal/declare"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/tags"
)

// Base is embedded in a struct that declares a resource. Its tags are:
//
//	name        "posts" or "posts.comments"; by default the struct's name, starting in lower case
//	type        single (the default), hasOne, hasMany, belongsTo or belongsToMany
//	middleware  for each of the resource's actions
//
// A struct that embeds another with a Base inherits its middleware and actions.
type Base struct{}

// Do is the type of a field that declares an action. Its tags are:
//
//	handler     the method that runs, with any signature that a controller's may have
//	name        by default the method's name, starting in lower case
//	methods     the verbs that it takes, such as "POST,PUT"; by default all
//	middleware  for this action only
//	skip        middleware of the Base to leave out
//	status      of a success
//	summary     for OpenAPI, as are the other tags that describe a controller's route
//
// The method's input is bound from the merged params: its json, form and body
// fields from Values, its query fields from Extra and the standard parameters,
// and path:"resourceKey" and path:"associatedKey" from the keys. The request
// itself stays as it was sent.
type Do struct{}

// Register defines the resource that r declares with [Base] and [Do]. Build
// fills its inject fields from the app's container.
func Register[T any](api *API, r *T) {
	read, err := declare.Read(r, declare.Grammar{
		Base: reflect.TypeFor[Base](), BaseKeys: tags.ResourceKeys(),
		Members: []reflect.Type{reflect.TypeFor[Do]()}, MemberKeys: tags.ActionKeys(),
	})
	d := resourceDecl{where: read.Name, name: tags.DefaultName(read.ShortName()), class: &class{read}}
	for _, base := range read.Bases {
		d.name = cmp.Or(strings.TrimSpace(base.Tag("name")), d.name)
		if name := strings.TrimSpace(base.Tag("type")); name != "" {
			var unknown error
			d.typ, unknown = parseType(name)
			err = errors.Join(err, base.Blame("type", unknown))
		}
	}
	if err != nil {
		api.change("resource.Register", "", func(all *declarations) { all.report(d.where, err) })
	}
	if len(read.Members) > 0 {
		api.define("resource.Register", d)
	}
}

// class is a struct that declares a resource.
type class struct{ *declare.Class }

// typedAction is what a method adds to an [actionSpec].
type typedAction struct {
	name      string
	inherited []framework.Layer // the resource's middleware that it does not skip
	skipped   []string
	readsKey  bool
}

func (cl *class) addTo(c *catalog, e *resourceSpec) {
	c.b.Report(cl.Name, cl.Inject(c.b))
	var err error
	e.layers, err = cl.Inherited(c.b, "resource")
	c.b.Report(cl.Name, err)

	for _, member := range cl.Members {
		h, handlerErr := cl.Handler(c.b, member)
		name := cmp.Or(strings.TrimSpace(member.Tag("name")), tags.DefaultName(h.Method))
		o := &actionSpec{where: fmt.Sprintf("%s: %s:%s", cl.Name, e.name, name), typed: &typedAction{name: cl.Name + "." + h.Method}}

		layers, skipped, layersErr := member.Layers(c.b, e.layers, "action")
		kept := len(e.layers) - len(skipped)
		o.typed.inherited, o.layers, o.typed.skipped = layers[:kept], layers[kept:], skipped

		var methodsErr error
		o.Methods, methodsErr = tags.Methods(member.Tag("methods"))

		readsKey, inputErr := checkKeyFields(h.Doc.Input, e.resource)
		o.Handler, o.Doc, o.typed.readsKey = h.Serve, h.Doc, readsKey

		c.b.Report(o.where, errors.Join(handlerErr, layersErr, member.Blame("methods", methodsErr), inputErr))
		if name != "" {
			c.put(e.own, name, o)
		}
	}
}
