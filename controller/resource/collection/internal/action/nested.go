package action

import (
	"errors"
	"net/http"
	"reflect"
	"slices"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/collection/internal/body"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/validation"
)

// countingRules are those of an association that its number of records decides.
var countingRules = []string{"required", "present", "min", "max", "len", "gt", "gte", "lt", "lte"}

// checkCounts holds the associations that a body may nest to rules such as min=1. An update is
// held to them for those that it names, and a new row for all but the one that its URL gives it.
func (c *call) checkCounts(b *body.Body, row model.Row, creating bool) error {
	var faults []framework.FieldError
	for _, name := range c.Nested {
		r := c.Model.Relation(name)
		n, sent := c.part().Counts[name]
		if validation.Tag(r.Field.Tag) == "" || !sent && (!creating || c.Relation != nil && c.Relation.Source == r.Target) {
			continue
		}
		if r.Type == schema.BelongsTo && !sent && !slices.ContainsFunc(r.Own(), func(key *model.Column) bool { return key.Blank(row) }) {
			continue
		}
		if n > 0 && !r.ToMany() {
			continue
		}
		holding := c.Model.NewRow()
		if to := r.Field.ReflectValueOf(c.db.Statement.Context, holding.Value); to.Kind() == reflect.Slice && n > 0 {
			to.Set(reflect.MakeSlice(to.Type(), n, n))
		}
		problem, _ := errors.AsType[*framework.Problem](c.req.Validate(holding.Addr().Interface()))
		for i := 0; problem != nil && i < len(problem.Errors); i++ {
			if fault := problem.Errors[i]; fault.Field == name && slices.Contains(countingRules, fault.Rule) {
				faults = append(faults, b.About(name, fault))
			}
		}
	}
	if faults == nil {
		return nil
	}
	return &framework.Problem{Status: http.StatusUnprocessableEntity, Errors: faults}
}
