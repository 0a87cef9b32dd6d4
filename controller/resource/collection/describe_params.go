package collection

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/pick"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/schema/derive"
)

const filterDoc = "Conditions on the rows, as one JSON object: `{\"field\":{\"$operator\":value}}`. A dotted name leads into an association or into JSON. " +
	"The operators are `$eq $ne $in $notIn $gt $gte $lt $lte $between $notBetween $empty $notEmpty $exists $notExists $isTruly $isFalsy`, " +
	"for text `$like $notLike $iLike $notILike $includes $notIncludes $startsWith $notStartsWith $endWith $notEndWith`, " +
	"for times `$dateOn $dateNotOn $dateBefore $dateNotBefore $dateAfter $dateNotAfter $dateBetween`, " +
	"for lists `$anyOf $noneOf $match $notMatch $arrayEmpty $arrayNotEmpty`, and to join conditions `$and $or $not`."

func inQuery(name string, v *schema.Schema, doc string) derive.Parameter {
	return derive.Parameter{In: "query", Name: name, Schema: v, Doc: doc}
}

func (d describer) parameters(verb string, form derive.Form) []derive.Parameter {
	var all []derive.Parameter
	if d.under != nil {
		all = append(all, keyInPath("associatedKey", d.under.Source))
	}
	if form.Keyed {
		all = append(all, keyInPath("resourceKey", d.model))
	}
	switch verb {
	case engine.List:
		all = slices.Concat(all, d.selecting(verb, form), d.shaping(), d.within(), d.paging())
	case engine.Get:
		all = slices.Concat(all, d.selecting(verb, form), d.shaping(), d.within())
	case engine.Export:
		all = slices.Concat(all, d.selecting(verb, form), d.shaping(), d.within(), d.paging()[:1])
	case engine.Query:
		all = append(all, d.search(), timezone())
	case engine.Create:
		all = slices.Concat(all, d.shaping(), d.picking())
	case engine.Update:
		all = slices.Concat(all, d.selecting(verb, form), d.shaping(), d.picking())
	case engine.FirstOrCreate, engine.UpdateOrCreate:
		keys := inQuery("filterKeys", d.names("Column", columnNames, 0), "The fields that find the record. The body has to hold them.")
		if keys.Required = true; d.finder() != "" {
			keys.Example = []string{d.finder()}
		}
		all = slices.Concat(all, []derive.Parameter{keys}, d.shaping(), d.picking())
	case engine.Destroy:
		all = append(all, d.selecting(verb, form)...)
	case engine.Add, engine.Remove, engine.Set, engine.Toggle:
		all = append(all, d.keyInQuery(verb, form))
	}
	if isConditional(verb) {
		all = append(all, derive.Parameter{
			In: "header", Name: "If-Match", Schema: schema.Of(schema.String), Doc: "The ETag that get gave. Nothing is changed if the record has another by now.",
		})
	}
	return slices.DeleteFunc(all, func(p derive.Parameter) bool { return p.In != "path" && p.Schema == nil })
}

func keyInPath(name string, m *model.Model) derive.Parameter {
	p := derive.Parameter{In: "path", Name: name, Doc: "The key of a record of " + m.Name + keyParts(m)}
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

// keyInQuery has no schema where the action takes no such key.
func (d describer) keyInQuery(verb string, form derive.Form) derive.Parameter {
	switch {
	case form.Keyed || len(d.model.Key) == 0 || d.toOne() && verb != engine.Set && verb != engine.Toggle:
		return derive.Parameter{}
	case d.toOne() || verb == engine.Get || verb == engine.Toggle:
		return inQuery("filterByTk", schema.Of(schema.String), "The record's key"+keyParts(d.model))
	}
	p := inQuery("filterByTk", listOf(schema.Of(schema.String), action.MaxKeys), "The key of one record, or of each of several"+keyParts(d.model))
	p.Repeated = true
	return p
}

func (d describer) selecting(verb string, form derive.Form) []derive.Parameter {
	conditions := inQuery("filter", schema.Of(schema.String), filterDoc)
	// Tools send an example as it is, so it hides no record from a read and selects none for a write.
	condition := `{"$exists":true}`
	if !onlyReads(verb) && !form.Keyed && !d.toOne() {
		condition = `{"$in":[]}`
	}
	for _, c := range slices.Concat(d.model.Key, d.model.Columns) {
		if c.Path != "" && c.Ordered() && !c.Secret() && conditions.Example == nil {
			conditions.Example = fmt.Sprintf(`{%q:%s}`, c.Path, condition)
		}
	}
	if verb == engine.Get || form.Keyed {
		return []derive.Parameter{d.keyInQuery(verb, form), conditions, timezone()}
	}
	return []derive.Parameter{d.keyInQuery(verb, form), conditions, d.search(), timezone()}
}

// search has no schema where the collection has no fields to search.
func (d describer) search() derive.Parameter {
	if d.model.Search == nil {
		return derive.Parameter{}
	}
	return inQuery("q", schema.Of(schema.String), "Words, each of which must be in one of: "+strings.Join(d.model.Search, ", ")+".")
}

func timezone() derive.Parameter {
	return derive.Parameter{
		In: "header", Name: filter.ZoneHeader, Schema: schema.Of(schema.String),
		Doc: "The zone of dates in filters and totals, such as +08:00 or Asia/Shanghai.",
	}
}

func (d describer) within() []derive.Parameter {
	if len(d.model.Relations) == 0 {
		return nil
	}
	return []derive.Parameter{inQuery("within", schema.Of(schema.String),
		"The filter, sort and limit of appended associations, as one JSON object: `{\"association\":{\"sort\":\"-id\",\"limit\":3}}`.")}
}

func (d describer) shaping() []derive.Parameter {
	fields := d.names("Field", readableNames, 1)
	return []derive.Parameter{
		inQuery("fields", fields, "The fields to return. A dotted name leads through up to three associations."),
		inQuery("appends", d.names("Association", associationNames, shape.MaxDepth-1), "The associations to include."),
		inQuery("except", fields, "The fields to leave out."),
	}
}

func (d describer) paging() []derive.Parameter {
	size := integer().And(&schema.Schema{Minimum: "1", Maximum: schema.Int(action.MaxPageSize)})
	return []derive.Parameter{
		inQuery("sort", d.names("Sort", sortNames, 1), "The fields to sort by. A leading - reverses the order."),
		inQuery("page", integer().And(&schema.Schema{Minimum: "1"}), "The page to return, from 1."),
		inQuery("perPage", size, fmt.Sprintf("The number of rows on a page; %d by default.", action.DefaultPageSize)),
		inQuery("pageSize", size, "Another name for perPage."),
		inQuery("paginate", schema.AnyOf(schema.Of(schema.Boolean), schema.Of(schema.String).And(schema.Enum("cursor"))),
			fmt.Sprintf("With false, all rows are sent, up to %d, and no meta. With cursor, meta has next in place of page numbers.", action.MaxUnpaged)),
		inQuery("after", schema.Of(schema.String), "With paginate=cursor, the next of the page before."),
		inQuery("count", schema.Of(schema.Boolean), "With false, the rows are not counted, and meta has hasNext."),
	}
}

func (d describer) picking() []derive.Parameter {
	fields := d.names("Field", readableNames, 1)
	if d.reachesSecret() {
		fields = d.names("WrittenField", memberNames, 1)
	}
	return []derive.Parameter{
		inQuery(pick.Whitelist, fields, "The only fields of the body to write."),
		inQuery(pick.Blacklist, fields, "The fields of the body not to write."),
		inQuery("updateAssociationValues", d.names("Nested", d.nestedNames, 2), "The associations whose nested records are edited, and not just linked."),
	}
}
