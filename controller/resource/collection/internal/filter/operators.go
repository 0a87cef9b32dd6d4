package filter

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// operator is one of the tests on a column.
type operator struct {
	// build returns the positive condition. Its error follows "the value".
	build     func(o operands, value any) (cond.Cond, error)
	kinds     []model.Kind // that it applies to; nil for all
	negative  bool         // it is the exact opposite of what build returns
	flag      bool         // its value is true, or false for the opposite
	takesList bool         // of any length
}

// positiveOf names the operator that a negative one is the opposite of.
// $dateNotBefore and $dateNotAfter are none: they compare, so NULL fails them.
func positiveOf(name string) string {
	switch name {
	case "$ne":
		return "$eq"
	case "$dateNotOn":
		return "$dateOn"
	case "$notILike":
		return "$iLike"
	case "$notBetween", "$notIn", "$notLike", "$notIncludes", "$notStartsWith", "$notEndWith", "$notEmpty", "$notExists":
		return "$" + string(name[4]-'A'+'a') + name[5:]
	}
	return name
}

func lookUp(name string) (operator, bool) {
	positive := positiveOf(name)
	op := operator{negative: positive != name}
	ordered := []model.Kind{model.Text, model.Int, model.Float, model.Time, model.Custom}
	switch positive {
	case "$eq":
		op.build = func(o operands, v any) (cond.Cond, error) { return o.among([]any{v}) }
	case "$in":
		op.build, op.takesList = operands.in, true
	case "$gt", "$gte", "$lt", "$lte":
		op.build, op.kinds = compare(positive), ordered
	case "$between":
		op.build, op.kinds = operands.between, ordered
	case "$like", "$iLike", "$includes", "$startsWith", "$endWith":
		op.build, op.kinds = match(positive), []model.Kind{model.Text}
	case "$empty":
		op.build, op.flag = operands.empty, true
	case "$exists":
		op.build, op.flag = operands.exists, true
	case "$isTruly", "$isFalsy":
		op.build, op.flag, op.kinds = truth(positive == "$isTruly"), true, []model.Kind{model.Bool}
	case "$dateOn", "$dateBefore", "$dateNotBefore", "$dateAfter", "$dateNotAfter":
		op.build, op.kinds = date(positive), []model.Kind{model.Time}
	case "$dateBetween":
		op.build, op.kinds = operands.dateBetween, []model.Kind{model.Time}
	}
	return op, op.build != nil
}

// operands reads values for one column.
type operands struct {
	p      *parser
	column *model.Column
}

func (o operands) read(v any) (any, error) {
	v = model.Plain(v)
	if n, ok := v.(json.Number); ok && o.p.scope && o.column.Kind == model.Text {
		v = string(n)
	}
	switch {
	case v == nil:
		return nil, errors.New("must not be null")
	case o.column.Kind == model.Opaque:
		return nil, errors.New("can only be null for a field of this type")
	}
	return o.column.Operand(v)
}

func (o operands) in(v any) (cond.Cond, error) {
	list, ok := v.([]any)
	if !ok {
		return nil, errors.New("must be a list")
	}
	return o.among(list)
}

func (o operands) among(list []any) (cond.Cond, error) {
	var null cond.Cond
	values := make([]any, 0, len(list))
	for _, item := range list {
		if model.Plain(item) == nil {
			null = cond.Null(o.column)
			continue
		}
		value, err := o.read(item)
		switch {
		case o.p.variable(item), err != nil && o.p.scope:
		case err != nil:
			return nil, err
		case value != nil:
			values = append(values, value)
		}
	}
	if null == nil {
		return cond.In(o.column, values), nil
	}
	return cond.Or(cond.In(o.column, values), null), nil
}

func compare(name string) func(operands, any) (cond.Cond, error) {
	op := map[string]cond.Operator{"$gt": cond.Greater, "$gte": cond.AtLeast, "$lt": cond.Less, "$lte": cond.AtMost}[name]
	return func(o operands, v any) (cond.Cond, error) { return o.compare(op, v) }
}

func (o operands) compare(op cond.Operator, v any) (cond.Cond, error) {
	value, err := o.read(v)
	return cond.Compare(o.column, op, value), err
}

var errPair = errors.New("must be a list of two")

func (o operands) between(v any) (cond.Cond, error) {
	pair, _ := v.([]any)
	if len(pair) != 2 {
		return nil, errPair
	}
	low, err := o.compare(cond.AtLeast, pair[0])
	if err != nil {
		return nil, err
	}
	high, err := o.compare(cond.AtMost, pair[1])
	return cond.And(low, high), err
}

func (o operands) exists(any) (cond.Cond, error) { return cond.Not(cond.Null(o.column)), nil }

func (o operands) empty(any) (cond.Cond, error) {
	if o.column.Kind == model.Text {
		return cond.Or(cond.Null(o.column), cond.Compare(o.column, cond.Equal, "")), nil
	}
	return cond.Null(o.column), nil
}

func truth(wanted bool) func(operands, any) (cond.Cond, error) {
	return func(o operands, _ any) (cond.Cond, error) {
		c := cond.Compare(o.column, cond.Equal, true)
		if !wanted {
			c = cond.Not(c)
		}
		return c, nil
	}
}

func match(name string) func(operands, any) (cond.Cond, error) {
	return func(o operands, v any) (cond.Cond, error) {
		value, err := o.read(v)
		if err != nil {
			return nil, err
		}
		text, _ := value.(string)
		if utf8.RuneCountInString(text) > MaxPattern {
			return nil, fmt.Errorf("must be at most %d characters long", MaxPattern)
		}
		var pattern []rune
		switch name {
		case "$includes":
			pattern = append(append([]rune{cond.AnyText}, []rune(text)...), cond.AnyText)
		case "$startsWith":
			pattern = append([]rune(text), cond.AnyText)
		case "$endWith":
			pattern = append([]rune{cond.AnyText}, []rune(text)...)
		default:
			pattern, err = wildcards(text)
		}
		return cond.Match(o.column, pattern, name != "$like"), err
	}
}

func wildcards(like string) ([]rune, error) {
	var pattern []rune
	escaped := false
	for _, r := range like {
		switch {
		case escaped:
			escaped = false
		case r == '\\':
			escaped = true
			continue
		case r == '%':
			r = cond.AnyText
		case r == '_':
			r = cond.AnyOne
		}
		pattern = append(pattern, r)
	}
	if escaped {
		return nil, errors.New(`must not end in a lone backslash; write \\ for one`)
	}
	return pattern, nil
}

// period reads a year, a month, a day or an instant, and returns its start and the start of what follows.
func period(v any) (start, end time.Time, err error) {
	text, _ := model.Plain(v).(string)
	for _, unit := range [...]struct {
		layout              string
		years, months, days int
	}{{"2006", 1, 0, 0}, {"2006-01", 0, 1, 0}, {time.DateOnly, 0, 0, 1}} {
		if t, err := time.Parse(unit.layout, text); err == nil && t.Year() >= 1 {
			return t, t.AddDate(unit.years, unit.months, unit.days), nil
		}
	}
	if t, ok := model.ParseTime(text); ok {
		return t, t.Add(time.Microsecond), nil
	}
	return start, end, errors.New("must be a year, month, day or time, such as 2024, 2024-03 or 2024-03-10")
}

func date(name string) func(operands, any) (cond.Cond, error) {
	return func(o operands, v any) (cond.Cond, error) {
		start, end, err := period(v)
		switch name {
		case "$dateBefore":
			return cond.Compare(o.column, cond.Less, start), err
		case "$dateNotBefore":
			return cond.Compare(o.column, cond.AtLeast, start), err
		case "$dateAfter":
			return cond.Compare(o.column, cond.AtLeast, end), err
		case "$dateNotAfter":
			return cond.Compare(o.column, cond.Less, end), err
		}
		return o.during(start, end), err
	}
}

func (o operands) dateBetween(v any) (cond.Cond, error) {
	pair, _ := v.([]any)
	if len(pair) != 2 {
		return nil, errPair
	}
	start, _, err := period(pair[0])
	if err != nil {
		return nil, err
	}
	_, end, err := period(pair[1])
	return o.during(start, end), err
}

func (o operands) during(start, end time.Time) cond.Cond {
	return cond.And(cond.Compare(o.column, cond.AtLeast, start), cond.Compare(o.column, cond.Less, end))
}
