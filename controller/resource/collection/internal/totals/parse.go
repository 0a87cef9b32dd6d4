package totals

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// Parse reads the body of a query on m, all but its filter.
func Parse(client *filter.Client, body map[string]any, m *model.Model, find Finder) (*Query, error) {
	p := parser{&Query{Totals: cond.Totals{Model: m}}, client, find}
	top := object{members: body}
	err := top.only("measures", "dimensions", "filter", "having", "orders", "limit", "offset")
	if err == nil {
		err = cmp.Or(top.each("dimensions", p.dimension), top.each("measures", p.measure))
	}
	if err != nil {
		return nil, err
	}
	if n := len(p.Terms); n == 0 || n > MaxTerms {
		return nil, mistake("measures", "and dimensions must be from 1 to %d together", MaxTerms)
	}
	var limitErr, offsetErr error
	p.Limit, limitErr = top.count("limit", 1, MaxRows)
	p.Offset, offsetErr = top.count("offset", 0, math.MaxInt32)
	p.limited = p.Limit > 0
	err = cmp.Or(limitErr, offsetErr, p.having(body["having"]), top.each("orders", p.order))
	for i, t := range p.Terms { // no two rows agree in all of these
		if t.Aggregation == "" {
			p.Sort = append(p.Sort, cond.Sort{Column: p.outputs[i].Column})
		}
	}
	return p.Query, err
}

type parser struct {
	*Query
	client *filter.Client
	find   Finder
}

func (p parser) dimension(o object) error {
	format, err := o.text("format")
	if err = cmp.Or(o.only("field", "format", "alias"), err); err != nil {
		return err
	}
	t := cond.Term{Period: dialect.Period(format), Zone: p.client.Zone}
	if !slices.Contains([]dialect.Period{"", dialect.Year, dialect.Quarter, dialect.Month, dialect.OneDay}, t.Period) {
		return mistake(o.place+"format", "must be YYYY, YYYY-[Q]Q, YYYY-MM or YYYY-MM-DD")
	}
	return p.add(o, t)
}

func (p parser) measure(o object) error {
	name, err := o.text("aggregation")
	if err = cmp.Or(o.only("field", "aggregation", "distinct", "alias"), err); err != nil {
		return err
	}
	t := cond.Term{Aggregation: cond.Aggregation(name)}
	if !slices.Contains([]cond.Aggregation{cond.Count, cond.Sum, cond.Avg, cond.Min, cond.Max}, t.Aggregation) {
		return mistake(o.place+"aggregation", "must be count, sum, avg, min or max")
	}
	if given := o.members["distinct"]; given != nil {
		if t.Distinct, err = model.Flag(given); err != nil {
			return mistake(o.place+"distinct", "%v", err)
		}
	}
	return p.add(o, t)
}

// add completes a term with its field and its alias.
func (p parser) add(o object, t cond.Term) error {
	field, fieldErr := o.text("field")
	alias, aliasErr := o.text("alias")
	alias = cmp.Or(alias, field, string(t.Aggregation))
	switch err := cmp.Or(fieldErr, aliasErr); {
	case err != nil:
		return err
	case field == "" && (t.Aggregation != cond.Count || t.Distinct):
		return mistake(o.place+"field", "is required")
	case p.named(alias) >= 0:
		return mistake(o.place+"alias", "%q is taken; give each measure and dimension its own", refuse.Short(alias))
	}
	m, like := p.Model, (*model.Field)(nil)
	if field != "" {
		found, err := p.find(o.place+"field", field)
		if err != nil {
			return err
		}
		t.Through, t.Column, m = found.Through, found.Field.Column, found.Model
		if err := applies(t); err != nil {
			return mistake(o.place+"field", "%q %v", field, err)
		}
		if keepsType(t) {
			like = found.Field
		}
	}
	derived := m.Derive(cond.TermName(len(p.Terms)), refuse.Short(alias), t.Type(m.Dialect()), like)
	p.Terms, p.outputs = append(p.Terms, t), append(p.outputs, output{derived, alias, field})
	return nil
}

func applies(t cond.Term) error {
	switch kind := t.Column.Type().Kind; {
	case t.Period != "" && !kind.IsTime():
		return errors.New("is no time or date, so it takes no format")
	case (t.Aggregation == cond.Sum || t.Aggregation == cond.Avg) && (!kind.IsNumber() || t.Column.Kind == model.Bool):
		return errors.New("is no number, so it cannot be added up")
	case (t.Aggregation == cond.Min || t.Aggregation == cond.Max) && (kind == dialect.Bool || kind == dialect.Enum || kind == dialect.Bytes):
		return errors.New("has no least and greatest value; make it a dimension")
	}
	return nil
}

// keepsType reports whether a term's values are written as its field's are. A sum may outgrow a plain number's type.
func keepsType(t cond.Term) bool {
	if t.Aggregation == cond.Sum {
		return t.Column.Kind != model.Int && t.Column.Kind != model.Float
	}
	return t.Period == "" && t.Aggregation != cond.Count && t.Aggregation != cond.Avg
}

func (p parser) named(alias string) int {
	return slices.IndexFunc(p.outputs, func(out output) bool { return out.alias == alias })
}

func (p parser) order(o object) error {
	field, fieldErr := o.text("field")
	alias, aliasErr := o.text("alias")
	direction, orderErr := o.text("order")
	if err := cmp.Or(o.only("field", "alias", "order"), fieldErr, aliasErr, orderErr); err != nil {
		return err
	}
	name := cmp.Or(alias, field)
	i := p.named(name)
	if isOf := func(out output) bool { return out.field == name }; i < 0 && name != "" {
		if i = slices.IndexFunc(p.outputs, isOf); slices.ContainsFunc(p.outputs[i+1:], isOf) {
			i = -1 // which of them would be a guess
		}
	}
	descending := strings.EqualFold(direction, "desc")
	switch {
	case i < 0:
		return mistake(o.place+"field", "%q is the alias of no measure or dimension", refuse.Short(name))
	case !descending && direction != "" && !strings.EqualFold(direction, "asc"):
		return mistake(o.place+"order", "must be asc or desc")
	}
	p.Sort = append(p.Sort, cond.Sort{Column: p.outputs[i].Column, Descending: descending})
	return nil
}

// having reads a filter on the aliases.
func (p parser) having(given any) error {
	if given == nil {
		return nil
	}
	renamed, err := p.rename(given)
	conditions, ok := renamed.(map[string]any)
	if err != nil || !ok {
		return cmp.Or(err, mistake("having", "must be an object of conditions"))
	}
	p.Having, err = p.client.Parse(conditions, results{p.Query})
	if problem, ok := errors.AsType[*framework.Problem](err); ok {
		return refuse.Field(http.StatusBadRequest, "having", "having: %s", strings.TrimPrefix(problem.Error(), "filter: "))
	}
	return err
}

// rename puts the names of columns in place of aliases, which may hold a dot or start as an operator does.
func (p parser) rename(given any) (_ any, err error) {
	switch v := wire.Plain(given).(type) {
	case []any:
		items := make([]any, len(v))
		for i := 0; i < len(v) && err == nil; i++ {
			items[i], err = p.rename(v[i])
		}
		return items, err
	case map[string]any:
		renamed := make(map[string]any, len(v))
		for _, key := range slices.Sorted(maps.Keys(v)) {
			dot := max(0, strings.LastIndex(key, ".$"))
			switch i := p.named(key); {
			case i >= 0:
				renamed[cond.TermName(i)] = v[key]
			case key == "$and" || key == "$or" || key == "$not":
				if renamed[key], err = p.rename(v[key]); err != nil {
					return nil, err
				}
			case p.named(key[:dot]) >= 0:
				renamed[cond.TermName(p.named(key[:dot]))+key[dot:]] = v[key]
			default:
				return nil, mistake("having", "names %q, which is the alias of no measure or dimension", refuse.Short(key))
			}
		}
		return renamed, nil
	}
	return given, nil
}

// results is the [filter.View] of a query's rows.
type results struct{ q *Query }

func (results) Model() *model.Model                          { return &model.Model{} }
func (results) Rows() cond.Cond                              { return nil }
func (results) CanRead(string) bool                          { return true }
func (results) Shows(string) cond.Cond                       { return nil }
func (results) Follow(string) (*model.Relation, filter.View) { return nil, nil }

func (r results) Field(name string) *model.Field {
	for _, out := range r.q.outputs {
		if out.Column.SQL == name {
			return out.Field
		}
	}
	return nil
}
