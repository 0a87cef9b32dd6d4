package collection

import (
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/schema"
)

// A naming gives the names that a parameter takes in one model, and the associations that it may go on through.
type naming func(m *model.Model, prefix string) (names []string, through []*model.Relation)

// maxNames is where a list stops going on through associations, as it grows with each step.
const maxNames = 200

// names is a list of the names that lead through up to depth associations. It is nil if there are none.
func (d describer) names(suffix string, of naming, depth int) *schema.Schema {
	type reached struct {
		model  *model.Model
		prefix string
	}
	var all []string
	for level, step := []reached{{d.model, ""}}, 0; step <= depth && (step <= 1 || len(all) < maxNames); step++ {
		var next []reached
		for _, at := range level {
			names, through := of(at.model, at.prefix)
			all = append(all, names...)
			for _, r := range through {
				next = append(next, reached{r.Target, at.prefix + r.Name + "."})
			}
		}
		level = next
	}
	if all == nil {
		return nil
	}
	return listOf(d.named(suffix, schema.Of(schema.String).And(schema.Enum(all...))), 0)
}

func associationNames(m *model.Model, prefix string) (names []string, through []*model.Relation) {
	for _, r := range m.Relations {
		names = append(names, prefix+r.Name)
	}
	return names, m.Relations
}

func memberNames(m *model.Model, prefix string) (names []string, through []*model.Relation) {
	for _, f := range m.Fields {
		names = append(names, prefix+f.Name)
	}
	associations, through := associationNames(m, prefix)
	return append(names, associations...), through
}

func readableNames(m *model.Model, prefix string) (names []string, through []*model.Relation) {
	names, through = memberNames(m, prefix)
	return slices.DeleteFunc(names, func(name string) bool { return isSecret(m.Field(strings.TrimPrefix(name, prefix))) }), through
}

func isSecret(f *model.Field) bool { return f != nil && f.Secret }

// reachesSecret reports whether the model, or one that is associated with it, has a field that can only be written.
func (d describer) reachesSecret() bool {
	return slices.ContainsFunc(d.model.Fields, isSecret) ||
		slices.ContainsFunc(d.model.Relations, func(r *model.Relation) bool { return slices.ContainsFunc(r.Target.Fields, isSecret) })
}

func columnNames(m *model.Model, prefix string) (names []string, through []*model.Relation) {
	for _, c := range m.Columns {
		if c.Path != "" && c.Ordered() && c.Schema.Readable && !c.Secret() {
			names = append(names, prefix+c.Path)
		}
	}
	return names, slices.DeleteFunc(slices.Clone(m.Relations), (*model.Relation).ToMany)
}

func sortNames(m *model.Model, prefix string) (names []string, through []*model.Relation) {
	columns, through := columnNames(m, prefix)
	for _, c := range m.Computed {
		columns = append(columns, prefix+c.Path)
	}
	for _, name := range columns {
		names = append(names, name, "-"+name)
	}
	return names, through
}

func (d describer) nestedNames(m *model.Model, prefix string) (names []string, through []*model.Relation) {
	for _, r := range m.Relations {
		if slices.Contains(d.all.byModel[m].nested, r.Name) {
			names, through = append(names, prefix+r.Name), append(through, r)
		}
	}
	return names, through
}
