package filter

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/wire"
)

var (
	scalars = []dialect.Kind{dialect.Text, dialect.Decimal, dialect.Bool}
	asItIs  = []dialect.Kind{dialect.Other}
)

// on builds the operator's positive condition.
func (op operator) on(o operands, value any) (cond.Cond, error) {
	if o.inside || isList(o.column) {
		o.p.inJSON++
	}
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

// items returns for each value the items of a list that equal it. One value may stand for a list of it.
func (o operands) items(v any) ([][]any, error) {
	list, ok := v.([]any)
	if !ok {
		list = []any{v}
	}
	var all [][]any
	seen := map[any]bool{}
	for _, item := range slices.DeleteFunc(slices.Clone(list), o.p.variable) {
		var equal []any
		for _, kind := range scalars {
			o.subject, o.as = o.subject.As(kind), kind
			if value, err := o.readJSON(wire.Plain(item)); err == nil {
				equal = append(equal, value)
			}
		}
		if equal == nil {
			return nil, errors.New("must be a list of strings, numbers and booleans, with no NUL character")
		}
		if !seen[equal[0]] {
			all, seen[equal[0]] = append(all, equal), true
		}
	}
	return all, nil
}

func (o operands) anyOf(v any) (cond.Cond, error) {
	wanted, err := o.items(v)
	return o.subject.Has(dialect.HasSome, slices.Concat(wanted...)), err
}

func (o operands) sameItems(v any) (cond.Cond, error) {
	wanted, err := o.items(v)
	all := []cond.Cond{o.subject.Has(dialect.HasOnly, slices.Concat(wanted...))}
	var plain []any
	for _, equal := range wanted {
		if len(equal) == 1 {
			plain = append(plain, equal[0])
		} else {
			all = append(all, o.subject.Has(dialect.HasSome, equal))
			o.p.inJSON++
		}
	}
	return cond.And(append(all, o.subject.Has(dialect.HasEach, plain))...), err
}

func (o operands) hasItems(any) (cond.Cond, error) {
	return cond.And(o.subject.Has(dialect.HasEach, nil), cond.Not(o.subject.Has(dialect.HasOnly, nil))), nil
}
