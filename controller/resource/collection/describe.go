package collection

import (
	"fmt"
	"net/http"
	"reflect"

	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/framework"
)

// doc describes a stock action of the named resource, whose records are c's.
func (c *collection) doc(action, name string) framework.Doc {
	d := framework.Doc{Output: c.record, Partial: true, Status: http.StatusOK, Responses: map[int]string{
		http.StatusNotFound:           "There is no such record, or it is out of the caller's scope.",
		http.StatusServiceUnavailable: "The database is not available, or took too long.",
	}}
	if name == c.name && (action == "list" || action == "create") {
		delete(d.Responses, http.StatusNotFound)
	}
	if action != "list" && action != "get" {
		d.Responses[http.StatusForbidden] = "The caller may not make this change."
		d.Responses[http.StatusConflict] = "A unique value is taken, or other records depend on this one."
		d.Responses[http.StatusUnsupportedMediaType] = "The body is neither JSON nor a form."
		d.Responses[http.StatusUnprocessableEntity] = "A value is unknown, of the wrong type or breaks a rule."
	}
	count, keys := reflect.TypeFor[int](), reflect.TypeFor[[]string]() // parts joined by commas
	if len(c.model.Key) == 1 {
		keys = reflect.SliceOf(c.model.Key[0].Schema.IndirectFieldType)
	}
	switch action {
	case "list":
		d.Summary, d.Output = "List a page of %s", c.page
	case "get":
		d.Summary = "Get a record of %s"
	case "create":
		d.Summary, d.Body, d.Status = "Create a record in %s", c.bodyType(true), http.StatusCreated
	case "update":
		d.Summary, d.Body, d.Alternative = "Update a record of %s by key, or count those updated by filter", c.bodyType(false), count
	case "firstOrCreate":
		d.Summary, d.Body = "Find a record of %s by some of its fields, or create it", c.bodyType(true)
	case "updateOrCreate":
		d.Summary, d.Body = "Update the record of %s that some of its fields find, or create it", c.bodyType(true)
	case "query":
		d.Summary, d.Output = "Count, sum and group the records of %s", reflect.TypeFor[[]map[string]any]()
	case "destroy":
		d.Summary, d.Output = "Destroy records of %s, and count them", count
	case "add":
		d.Summary, d.Body, d.Output = "Link records to %s, and count the new links", keys, count
	case "remove":
		d.Summary, d.Body, d.Output = "Unlink records from %s, and count them", keys, count
	case "set":
		d.Summary, d.Body, d.Output = "Replace the links of %s, and count the changes", keys, count
	case "toggle":
		d.Summary, d.Output = "Link or unlink one record of %s, and tell whether it is linked", reflect.TypeFor[bool]()
	}
	d.Summary = fmt.Sprintf(d.Summary, name)
	return d
}

// bodyType returns a struct of the fields that a body can write.
func (c *collection) bodyType(creating bool) reflect.Type {
	var fields []reflect.StructField
	for i, f := range c.model.Fields {
		if column := f.Column; column != nil {
			writable := creating && column.Schema.Creatable || !creating && column.Schema.Updatable
			if !writable || column.IsTimestamp() || c.model.Key.Has(column) && (!creating || !body.ChoosesKey(c.model, column)) {
				continue
			}
		}
		name := f.Name + ","
		if f.Quoted {
			name += "string"
		}
		// Of two tags with one key, the first counts.
		tag := reflect.StructTag(fmt.Sprintf("json:%q %s", name, f.Tag))
		fields = append(fields, reflect.StructField{Name: fmt.Sprintf("F%d", i), Type: f.Type, Tag: tag})
	}
	return reflect.StructOf(fields)
}
