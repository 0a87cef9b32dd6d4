package filter

import (
	"cmp"
	"encoding/json"
	"errors"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

var (
	scalars = []dialect.Kind{dialect.Text, dialect.Decimal, dialect.Bool}
	asItIs  = []dialect.Kind{dialect.Other}
)

// on builds the operator's positive condition.
func (op operator) on(o operands, value any) (cond.Cond, error) {
	if !o.inside {
		return op.build(o, value)
	}
	return o.eachType(op.inJSON, op.build, value)
}

// eachType builds a condition for each type of JSON that the value can be read as. A string
// may spell a number or a boolean, as anywhere else, and nothing in JSON says which is meant.
func (o operands) eachType(kinds []dialect.Kind, build func(operands, any) (cond.Cond, error), value any) (cond.Cond, error) {
	var alternatives []cond.Cond
	var refusal error
	for _, kind := range kinds {
		o.subject, o.as = o.subject.As(kind), kind
		c, err := build(o, value)
		if refusal = cmp.Or(refusal, err); err == nil {
			alternatives = append(alternatives, c)
		}
	}
	if alternatives == nil {
		return nil, refusal
	}
	return cond.Or(alternatives...), nil
}

var errScalar = errors.New("must be a string, a number or, for equality, a boolean")

func (o operands) readJSON(v any) (any, error) {
	switch v := v.(type) {
	case string:
		if o.as == dialect.Bool {
			return model.Flag(v)
		}
		if err := model.CheckText(v); err != nil {
			return nil, err
		}
		return o.subject.Convert(v)
	case json.Number:
		if o.as == dialect.Decimal {
			return o.subject.Convert(string(v))
		}
	case bool:
		if o.as == dialect.Bool {
			return v, nil
		}
	}
	return nil, errScalar
}

// items returns for each value the condition that an item of the list equals it. One value may stand for a list of it.
func (o operands) items(v any) ([]cond.Cond, error) {
	list, ok := v.([]any)
	if !ok {
		list = []any{v}
	}
	o.subject, o.inside = o.subject.Item(), true
	equal := make([]cond.Cond, len(list))
	for i, item := range list {
		if o.p.variable(item) {
			item = ""
		}
		var err error
		if equal[i], err = o.eachType(scalars, compare("$eq"), item); err != nil {
			return nil, err
		}
	}
	return equal, nil
}

func (o operands) anyOf(v any) (cond.Cond, error) {
	equal, err := o.items(v)
	return o.subject.Any(cond.Or(append(equal, cond.False)...)), err
}

func (o operands) sameItems(v any) (cond.Cond, error) {
	equal, err := o.items(v)
	all := []cond.Cond{o.subject.IsList(), cond.Not(o.subject.Any(cond.Not(cond.Or(append(equal, cond.False)...))))}
	for _, c := range equal {
		all = append(all, o.subject.Any(c))
	}
	return cond.And(all...), err
}

func (o operands) hasItems(any) (cond.Cond, error) { return o.subject.Any(cond.True), nil }
