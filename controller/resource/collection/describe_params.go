package collection

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/pick"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/internal/apidoc"
)

const filterDoc = "Conditions on the rows, as one JSON object: `{\"field\":{\"$operator\":value}}`. A dotted name leads into an association or into JSON. " +
	"The operators are `$eq $ne $in $notIn $gt $gte $lt $lte $between $notBetween $empty $notEmpty $exists $notExists $isTruly $isFalsy`, " +
	"for text `$like $notLike $iLike $notILike $includes $notIncludes $startsWith $notStartsWith $endWith $notEndWith`, " +
	"for times `$dateOn $dateNotOn $dateBefore $dateNotBefore $dateAfter $dateNotAfter $dateBetween`, " +
	"for lists `$anyOf $noneOf $match $notMatch $arrayEmpty $arrayNotEmpty`, and to join conditions `$and $or $not`."

func inQuery(name string, v *apidoc.Value, doc string) apidoc.Parameter {
	return apidoc.Parameter{In: "query", Name: name, Value: v, Doc: doc}
}

func (d describer) parameters(verb string, form apidoc.Form) []apidoc.Parameter {
	var all []apidoc.Parameter
	if d.under != nil {
		all = append(all, keyInPath("associatedKey", d.under.Source))
	}
	if form.Keyed {
		all = append(all, keyInPath("resourceKey", d.model))
	}
	switch verb {
	case "list":
		all = slices.Concat(all, d.selecting(verb, form), d.shaping(), d.paging())
	case "get":
		all = slices.Concat(all, d.selecting(verb, form), d.shaping())
	case "create":
		all = slices.Concat(all, d.shaping(), d.picking())
	case "update":
		all = slices.Concat(all, d.selecting(verb, form), d.shaping(), d.picking())
	case "firstOrCreate", "updateOrCreate":
		keys := inQuery("filterKeys", d.names("Column", columnNames, 0), "The fields that find the record. The body has to hold them.")
		if keys.Required = true; d.finder() != "" {
			keys.Example = []string{d.finder()}
		}
		all = slices.Concat(all, []apidoc.Parameter{keys}, d.shaping(), d.picking())
	case "destroy":
		all = append(all, d.selecting(verb, form)...)
	case "add", "remove", "set", "toggle":
		all = append(all, d.keyInQuery(verb, form))
	}
	if isConditional(verb) {
		all = append(all, apidoc.Parameter{
			In: "header", Name: "If-Match", Value: apidoc.Of[string](), Doc: "The ETag that get gave. Nothing is changed if the record has another by now.",
		})
	}
	return slices.DeleteFunc(all, func(p apidoc.Parameter) bool { return p.In != "path" && p.Value == nil })
}

func keyInPath(name string, m *model.Model) apidoc.Parameter {
	p := apidoc.Parameter{In: "path", Name: name, Doc: "The key of a record of " + m.Name + keyParts(m)}
	if !slices.ContainsFunc(m.Key, func(c *model.Column) bool { return c.Kind != model.Int }) {
		p.Example = strings.Join(slices.Repeat([]string{"1"}, len(m.Key)), ",")
	}
	return p
}

// keyParts ends a sentence about a key.
func keyParts(m *model.Model) string {
	if len(m.Key) == 1 {
		return "."
	}
	return fmt.Sprintf(", with its parts joined by commas: `%s`.", strings.Join(m.Key.Members(), ","))
}

// keyInQuery has no value where the action takes no such key.
func (d describer) keyInQuery(verb string, form apidoc.Form) apidoc.Parameter {
	switch {
	case form.Keyed || len(d.model.Key) == 0 || d.toOne() && verb != "set" && verb != "toggle":
		return apidoc.Parameter{}
	case d.toOne() || verb == "get" || verb == "toggle":
		return inQuery("filterByTk", apidoc.Of[string](), "The record's key"+keyParts(d.model))
	}
	p := inQuery("filterByTk", listOf(apidoc.Of[string](), action.MaxKeys), "The key of one record, or of each of several"+keyParts(d.model))
	p.Repeated = true
	return p
}

func (d describer) selecting(verb string, form apidoc.Form) []apidoc.Parameter {
	filter := inQuery("filter", apidoc.Of[string](), filterDoc)
	// Tools send an example as it is, so it hides no record from a read and selects none for a write.
	condition := `{"$exists":true}`
	if verb != "list" && verb != "get" && !form.Keyed && !d.toOne() {
		condition = `{"$in":[]}`
	}
	for _, c := range slices.Concat(d.model.Key, d.model.Columns) {
		if c.Path != "" && c.Ordered() && filter.Example == nil {
			filter.Example = fmt.Sprintf(`{%q:%s}`, c.Path, condition)
		}
	}
	return []apidoc.Parameter{d.keyInQuery(verb, form), filter}
}

func (d describer) shaping() []apidoc.Parameter {
	fields := d.names("Field", memberNames, 1)
	return []apidoc.Parameter{
		inQuery("fields", fields, "The fields to return. A dotted name leads through up to three associations."),
		inQuery("appends", d.names("Association", associationNames, shape.MaxDepth-1), "The associations to include."),
		inQuery("except", fields, "The fields to leave out."),
	}
}

func (d describer) paging() []apidoc.Parameter {
	size := &apidoc.Value{Go: reflect.TypeFor[int](), Min: 1, Max: action.MaxPageSize}
	return []apidoc.Parameter{
		inQuery("sort", d.names("Sort", sortNames, 1), "The fields to sort by. A leading - reverses the order."),
		inQuery("page", &apidoc.Value{Go: reflect.TypeFor[int](), Min: 1}, "The page to return, from 1."),
		inQuery("perPage", size, fmt.Sprintf("The number of rows on a page; %d by default.", action.DefaultPageSize)),
		inQuery("pageSize", size, "Another name for perPage."),
		inQuery("paginate", apidoc.Of[bool](), fmt.Sprintf("With false, all rows are sent, up to %d, and no meta.", action.MaxUnpaged)),
		inQuery("count", apidoc.Of[bool](), "With false, the rows are not counted, and meta has hasNext."),
	}
}

func (d describer) picking() []apidoc.Parameter {
	fields := d.names("Field", memberNames, 1)
	return []apidoc.Parameter{
		inQuery(pick.Whitelist, fields, "The only fields of the body to write."),
		inQuery(pick.Blacklist, fields, "The fields of the body not to write."),
		inQuery("updateAssociationValues", d.names("Nested", d.nestedNames, 2), "The associations whose nested records are edited, and not just linked."),
	}
}

// A naming gives the names that a parameter takes in one model, and the associations that it may go on through.
type naming func(m *model.Model, prefix string) (names []string, through []*model.Relation)

// maxNames is where a list stops going on through associations, as it grows with each step.
const maxNames = 200

// names is a list of the names that lead through up to depth associations. It is nil if there are none.
func (d describer) names(suffix string, of naming, depth int) *apidoc.Value {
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
	return listOf(d.named(suffix, &apidoc.Value{Enum: all}), 0)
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

func columnNames(m *model.Model, prefix string) (names []string, through []*model.Relation) {
	for _, c := range m.Columns {
		if c.Path != "" && c.Ordered() && c.Schema.Readable {
			names = append(names, prefix+c.Path)
		}
	}
	return names, slices.DeleteFunc(slices.Clone(m.Relations), (*model.Relation).ToMany)
}

func sortNames(m *model.Model, prefix string) (names []string, through []*model.Relation) {
	columns, through := columnNames(m, prefix)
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
