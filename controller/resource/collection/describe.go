package collection

import (
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/compose"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/schema/derive"
)

// describer describes the records of a collection at one URL: its own, or that of an association.
type describer struct {
	*collection
	all   *served
	under *model.Relation // nil for the collection itself
	set   *derive.Set     // nil until a document is made
}

func (d describer) of(m *model.Model) describer {
	return describer{collection: d.all.byModel[m], all: d.all, set: d.set}
}

func (d describer) toOne() bool { return d.under != nil && !d.under.ToMany() }

// doc describes a stock action of c, by itself or under the relation r.
func (all *served) doc(c *collection, r *model.Relation, verb string) framework.Doc {
	d, name := describer{collection: c, all: all, under: r}, c.name
	if r != nil {
		name = r.Source.Name + "." + r.Name
	}
	doc := framework.Doc{
		Output: c.record, Partial: true, Status: http.StatusOK, Responses: d.errors(verb),
		Details: func(set *derive.Set, form derive.Form) derive.Operation {
			return describer{c, all, r, set}.operation(verb, form)
		},
	}
	count := reflect.TypeFor[int]()
	switch verb {
	case engine.List:
		doc.Summary, doc.Output = "List a page of %s", c.page
	case engine.Get:
		doc.Summary = "Get a record of %s"
	case engine.Create:
		doc.Summary, doc.Status = "Create a record in %s", http.StatusCreated
	case engine.Update:
		doc.Summary, doc.Alternative = "Update records of %s", count
	case engine.FirstOrCreate:
		doc.Summary = "Find a record of %s, or create it"
	case engine.UpdateOrCreate:
		doc.Summary = "Update a record of %s, or create it"
	case engine.Query:
		doc.Summary, doc.Output = "Count, sum and group the records of %s", reflect.TypeFor[[]map[string]any]()
	case engine.Export:
		doc.Summary, doc.Output, doc.Produces = "Export the records of %s as CSV", nil, []string{"text/csv"}
	case engine.Destroy:
		doc.Summary, doc.Output = "Destroy records of %s, and count them", count
	case engine.Add:
		doc.Summary, doc.Output = "Link records to %s, and count the new links", count
	case engine.Remove:
		doc.Summary, doc.Output = "Unlink records from %s, and count them", count
	case engine.Set:
		doc.Summary, doc.Output = "Replace the links of %s, and count the changes", count
	case engine.Toggle:
		doc.Summary, doc.Output = "Link or unlink one record of %s, and tell whether it is linked", reflect.TypeFor[bool]()
	}
	doc.Summary = fmt.Sprintf(doc.Summary, name)
	return doc
}

// noteGranted keeps the fields that a grant sets, which its callers need not send.
func (all *served) noteGranted(c *collection, l engine.Limits) {
	all.granted[c.model] = slices.AppendSeq(all.granted[c.model], maps.Keys(l.Set))
}

func (d describer) errors(verb string) map[int]string {
	causes := map[int]string{http.StatusServiceUnavailable: "The database is not available, or took too long."}
	if d.under != nil || slices.Contains([]string{engine.Get, engine.Update, engine.Destroy}, verb) || d.nested != nil && !onlyReads(verb) {
		causes[http.StatusNotFound] = "There is no such record, or it is out of the caller's scope."
	}
	if !onlyReads(verb) {
		causes[http.StatusForbidden] = "The caller may not make this change."
		causes[http.StatusConflict] = "A unique value is taken, or other records depend on this one."
		causes[http.StatusUnsupportedMediaType] = "The body is neither JSON nor a form."
		causes[http.StatusUnprocessableEntity] = "A value is unknown, of the wrong type or breaks a rule."
	}
	if isConditional(verb) {
		causes[http.StatusPreconditionFailed] = "If-Match is not the record's ETag."
	}
	return causes
}

func onlyReads(verb string) bool {
	return verb == engine.List || verb == engine.Get || verb == engine.Query || verb == engine.Export
}

func isConditional(verb string) bool {
	return verb == engine.Update || verb == engine.Destroy || verb == engine.UpdateOrCreate
}

func (d describer) operation(verb string, form derive.Form) derive.Operation {
	op := derive.Operation{Parameters: d.parameters(verb, form), Output: d.answer()}
	one := form.Keyed || d.toOne()
	switch verb {
	case engine.List:
		op.Output, op.Bare = d.pageOfAnswers(), true
	case engine.Get:
		op.Headers = map[string]string{"ETag": "Send it as If-Match to change the record only if nobody else has."}
	case engine.Create:
		if op.Body, op.Example = d.creation(form.Defaults, false), d.example(true, ""); !one {
			op.Description = "A list creates all of its records or none, and is answered with a list."
			op.Body, op.Output = d.creation(form.Defaults, true), d.answers()
		}
	case engine.Update:
		op.Description = "Only the fields that are sent are written."
		op.Body, op.Example = d.change(), d.example(false, "")
		op.Headers = map[string]string{"ETag": "The record's next tag, if the request had If-Match."}
		if !one {
			op.Description += " The answer is the record for one key, and a count for several keys or a filter. " +
				"With neither, the body is a list of records that hold their keys, and so is the answer."
			op.Body, op.Output = d.changes(), d.named("UpdateResult", schema.AnyOf(d.answer(), integer(), listOf(d.answer(), 0)))
		}
	case engine.FirstOrCreate, engine.UpdateOrCreate:
		op.Description = "The fields that filterKeys names find the record, by their values in the body. A new record needs all that create does. " +
			"A list is answered with a list."
		op.Body, op.Example = d.orList("Upsert", d.upsert()), d.example(true, d.finder())
		op.Output = d.answers()
		op.Successes = map[int]string{http.StatusOK: "The record was found", http.StatusCreated: "The record was created"}
	case engine.Query:
		op.Description = "The answer has a row for each group, keyed by alias."
		op.Body, op.Output = d.set.Input(reflect.TypeFor[collectionQuery](), false), d.set.Output(reflect.TypeFor[[]map[string]any](), false)
		op.Output.Items.Type = []string{schema.Object}
		op.Example = op.Body
	case engine.Export:
		op.Output = nil
	case engine.Destroy:
		op.Output = integer()
	default:
		op.Body, op.Output = d.links(verb, form), integer()
		if verb == engine.Add || d.linked() == nil { // the others may clear a foreign key, which the model can refuse
			op.Example = op.Body
		}
		if verb == engine.Toggle {
			op.Output = schema.Of(schema.Boolean)
		}
	}
	return op
}

// links is the body of add, remove, set or toggle. The URL may give the keys instead.
func (d describer) links(verb string, form derive.Form) *schema.Schema {
	single := d.toOne() || verb == engine.Toggle
	switch {
	case form.Method == http.MethodDelete, single && (form.Keyed || verb == engine.Remove):
		return nil
	case single:
		return d.named("Key", d.key())
	}
	return d.named("Keys", listOf(d.named("Key", d.key()), action.MaxKeys))
}

// changes is the body of an update whose path has no key.
func (d describer) changes() *schema.Schema {
	if slices.ContainsFunc(d.model.Key, func(c *model.Column) bool { return d.model.Field(c.Path) == nil }) {
		return d.change()
	}
	return d.named("UpdateOrList", schema.AnyOf(d.change(), listOf(d.keyedChange(), compose.MaxRecords)))
}

func integer() *schema.Schema { return schema.Scalar(reflect.TypeFor[int]()) }

// listOf takes any number of items if limit is 0.
func listOf(item *schema.Schema, limit int64) *schema.Schema {
	list := schema.ListOf(item)
	if limit > 0 {
		list.MaxItems = schema.Int(limit)
	}
	return list
}

// The body of the action query.
type (
	collectionQuery struct {
		Measures   []queryMeasure   `json:"measures" validate:"omitempty,max=32" example:"[{\"aggregation\":\"count\",\"alias\":\"n\"}]"`
		Dimensions []queryDimension `json:"dimensions" validate:"omitempty,max=32" doc:"What to group by. With the measures, there are from 1 to 32."`
		Filter     map[string]any   `json:"filter" doc:"Conditions on the rows, as list takes them."`
		Having     map[string]any   `json:"having" doc:"Conditions on the groups, by alias."`
		Orders     []queryOrder     `json:"orders" validate:"omitempty,max=32"`
		Limit      *int             `json:"limit" validate:"omitnil,min=1,max=10000"`
		Offset     *int32           `json:"offset" validate:"omitnil,min=0"`
	}
	queryMeasure struct {
		Field       string `json:"field" doc:"Only count can do without one."`
		Aggregation string `json:"aggregation" validate:"oneof=count sum avg min max"`
		Distinct    bool   `json:"distinct"`
		Alias       string `json:"alias" doc:"Its name in the answer; the field by default."`
	}
	queryDimension struct {
		Field  string  `json:"field" validate:"required" doc:"It may cross to-one associations, with dots."`
		Format *string `json:"format" validate:"omitnil,oneof=YYYY YYYY-[Q]Q YYYY-MM YYYY-MM-DD" doc:"Groups a time by year, quarter, month or day."`
		Alias  string  `json:"alias" doc:"Its name in the answer; the field by default."`
	}
	queryOrder struct {
		Field string  `json:"field" doc:"The alias or the field of a measure or dimension."`
		Alias string  `json:"alias" doc:"Another name for field."`
		Order *string `json:"order" validate:"omitnil,oneof=asc desc"`
	}
)
