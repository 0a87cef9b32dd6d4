package openapi

import (
	"slices"

	"github.com/gibson/gibson/framework/openapi/internal/schema"
	"github.com/gibson/gibson/internal/apidoc"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/route"
)

// withDetails adds the parameters of a collection's action to those that its path and the app declare.
func (g *generator) withDetails(all []parameter, p place) []parameter {
	for _, d := range p.details.Parameters {
		param := parameter{Name: d.Name, In: binding.Location(d.In), Description: d.Doc, Required: d.Required, Example: d.Example}
		if param.In == binding.InPath {
			segment := slices.IndexFunc(p.pattern, func(s route.Segment) bool { return s.Kind != route.Static && s.Text == d.Name })
			if segment < 0 {
				continue
			}
			param.Name = p.shown[segment].Text
		}
		switch i := slices.IndexFunc(all, func(own parameter) bool { return own.In == param.In && own.Name == param.Name }); {
		case param.In == binding.InPath:
			all[i].Description, all[i].Example = d.Doc, d.Example
		case i < 0 && (param.In != binding.InQuery || !p.details.OwnQuery):
			if param.Schema = g.schemas.Taken(d.Value); param.Schema.IsList() {
				param.Explode = new(d.Repeated)
			}
			all = append(all, param)
		}
	}
	return all
}

func (g *generator) detailedBody(d *apidoc.Operation) *requestBody {
	if d.Body == nil {
		return nil
	}
	m := bodyMedia{Schema: g.schemas.Taken(d.Body)}
	if d.Example != nil {
		m.Example = g.schemas.Taken(d.Example).Example()
	}
	return &requestBody{Required: m.Schema.NeedsValue(), Content: schema.Ordered[bodyMedia]{{Key: binding.MediaJSON, Value: m}}}
}
